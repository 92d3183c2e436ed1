/* The leader sends a task, or one numbered -1 to end. A worker answers with the bytes of a database
 * that holds the outcome. MPI's own errors end the job, as they do by default. */
#include "campaign/cluster.h"

#include <limits.h>
#include <stdlib.h>
#include <time.h>

#include <mpi.h>

#include "analysis/merge/merge.h"
#include "base/error.h"

enum { LEADER = 0, TAG = 1 };

const char psr_cluster_caveat[] = "";

struct psr_cluster {
    int rank;
    int size;
    psr_database *parcel;
};

psr_status psr_cluster_join(psr_cluster **out, psr_error *err)
{
    psr_cluster *cluster = calloc(1, sizeof *cluster);
    *out = cluster;
    if (!cluster)
        return PSR_FAIL_MEMORY(err);
    int provided = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &cluster->rank);
    MPI_Comm_size(MPI_COMM_WORLD, &cluster->size);
    if (provided < MPI_THREAD_SERIALIZED)
        return PSR_FAIL(err, PSR_ERR_INTERNAL, "this MPI does not allow threads; use --shard");
    return psr_database_open("a run from another rank", PSR_DATABASE_MEMORY, &cluster->parcel, err);
}

bool psr_cluster_leads(const psr_cluster *cluster)
{
    return cluster->rank == LEADER;
}

/* MPI's blocking calls spin, which would take a core from a run. */
static MPI_Status await_message(void)
{
    MPI_Status message;
    for (int arrived = 0;; (void)nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL)) {
        MPI_Iprobe(MPI_ANY_SOURCE, TAG, MPI_COMM_WORLD, &arrived, &message);
        if (arrived)
            return message;
    }
}

static void send_task(psr_task task, int rank)
{
    MPI_Send((int64_t[]){task.number, task.run_id}, 2, MPI_INT64_T, rank, TAG, MPI_COMM_WORLD);
}

static bool deal(psr_dispatch *dispatch, int rank)
{
    psr_task task;
    const bool dealt = psr_dispatch_take(dispatch, &task);
    if (dealt)
        send_task(task, rank);
    return dealt;
}

psr_status psr_cluster_serve(psr_cluster *cluster, psr_dispatch *dispatch, psr_error *err)
{
    int n_busy = 0;
    for (int rank = LEADER + 1; rank < cluster->size; rank++)
        n_busy += deal(dispatch, rank);
    psr_status status = PSR_OK;
    while (n_busy > 0 && status == PSR_OK) {
        const MPI_Status message = await_message();
        int n_bytes = 0;
        MPI_Get_count(&message, MPI_BYTE, &n_bytes);
        void *bytes = malloc((size_t)n_bytes);
        if (!bytes)
            return PSR_FAIL_MEMORY(err);
        MPI_Recv(bytes, n_bytes, MPI_BYTE, message.MPI_SOURCE, TAG, MPI_COMM_WORLD,
                 MPI_STATUS_IGNORE);
        n_busy -= !deal(dispatch, message.MPI_SOURCE);
        status = psr_database_unpack(cluster->parcel, bytes, (size_t)n_bytes, err);
        free(bytes);
        if (status == PSR_OK)
            status = psr_dispatch_hand_in(dispatch, cluster->parcel, err);
    }
    return status;
}

static psr_status send_outcome(psr_database *database, psr_error *err)
{
    void *bytes = NULL;
    size_t n_bytes = 0;
    psr_status status = psr_database_pack(database, &bytes, &n_bytes, err);
    if (status == PSR_OK && n_bytes > INT_MAX)
        status = PSR_FAIL(err, PSR_ERR_INPUT,
                          "a run's results are over 2 GB, too much for MPI; use --shard");
    if (status == PSR_OK)
        MPI_Send(bytes, (int)n_bytes, MPI_BYTE, LEADER, TAG, MPI_COMM_WORLD);
    psr_database_free_packed(bytes);
    return status == PSR_OK ? psr_database_clear(database, err) : status;
}

psr_status psr_cluster_work(psr_cluster *cluster, const psr_campaign *campaign, psr_error *err)
{
    psr_staging staging = {.database = cluster->parcel, .lock = PTHREAD_MUTEX_INITIALIZER};
    psr_status status = PSR_OK;
    while (status == PSR_OK) {
        int64_t task[2];
        await_message();
        MPI_Recv(task, 2, MPI_INT64_T, LEADER, TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        if (task[0] < 0)
            break;
        status = psr_task_perform(campaign, (psr_task){task[0], task[1]}, 1, &staging, err);
        if (status == PSR_OK)
            status = send_outcome(staging.database, err);
    }
    return status;
}

void psr_cluster_leave(psr_cluster *cluster, bool failed)
{
    if (!cluster)
        return;
    for (int rank = LEADER + 1; !failed && cluster->rank == LEADER && rank < cluster->size; rank++)
        send_task((psr_task){-1, 0}, rank);
    if (!failed)
        MPI_Finalize();
    psr_database_close(cluster->parcel);
    free(cluster);
}
