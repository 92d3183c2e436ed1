#include "campaign/cluster.h"

#include <stdlib.h>
#include <string.h>

bool psr_cluster_is_launched(void)
{
    const char *size = getenv("OMPI_COMM_WORLD_SIZE");
    size = size ? size : getenv("PMI_SIZE");
    return size ? strcmp(size, "1") != 0 : getenv("PMIX_RANK") != NULL;
}
