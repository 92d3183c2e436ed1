/* A campaign over MPI. The first rank alone writes the database; it deals a run to each rank that
 * is idle, and works too. */
#ifndef PSR_CAMPAIGN_CLUSTER_H
#define PSR_CAMPAIGN_CLUSTER_H

#include "campaign/dispatch.h"

typedef struct psr_cluster psr_cluster;

/* "" or a line that says that this build lacks MPI. */
extern const char psr_cluster_caveat[];

/* Whether mpirun or srun started this process as one of several. */
bool psr_cluster_is_launched(void);

/* Once in a process. Refuses in a build without MPI. */
psr_status psr_cluster_join(psr_cluster **out, psr_error *err);

bool psr_cluster_leads(const psr_cluster *cluster);

/* The leader's part, for psr_dispatch_options. */
psr_status psr_cluster_serve(psr_cluster *cluster, psr_dispatch *dispatch, psr_error *err);

/* The others' part: works until the leader leaves. */
psr_status psr_cluster_work(psr_cluster *cluster, const psr_campaign *campaign, psr_error *err);

/* After a failure the other ranks may be waiting, so this one must exit with an error, on which the
 * launcher ends them. Accepts NULL. */
void psr_cluster_leave(psr_cluster *cluster, bool failed);

#endif
