/* In a build without MPI no cluster can be joined, so only that function is ever reached. */
#include "campaign/cluster.h"

#include "base/error.h"

const char psr_cluster_caveat[] = "\nThis psrsim was built without MPI.";

static psr_status refuse(psr_error *err)
{
    return PSR_FAIL(
        err, PSR_ERR_INPUT,
        "this psrsim was built without MPI; install Open MPI and build again, or use --shard");
}

psr_status psr_cluster_join(psr_cluster **out, psr_error *err)
{
    *out = NULL;
    return refuse(err);
}

bool psr_cluster_leads(const psr_cluster *cluster)
{
    return !cluster;
}

psr_status psr_cluster_serve(psr_cluster *cluster, psr_dispatch *dispatch, psr_error *err)
{
    (void)cluster;
    (void)dispatch;
    return refuse(err);
}

psr_status psr_cluster_work(psr_cluster *cluster, const psr_campaign *campaign, psr_error *err)
{
    (void)cluster;
    (void)campaign;
    return refuse(err);
}

void psr_cluster_leave(psr_cluster *cluster, bool failed)
{
    (void)cluster;
    (void)failed;
}
