#include "api/stop.h"

#include <stdlib.h>

#include "api/arguments.h"

psr_status psr_stop_create(psr_stop **out, psr_error *err)
{
    if (!out)
        return PSR_FAIL_NULL(err);
    *out = calloc(1, sizeof **out);
    return *out ? PSR_OK : PSR_FAIL_MEMORY(err);
}

void psr_stop_raise(psr_stop *stop)
{
    if (stop)
        stop->raised = true;
}

void psr_stop_destroy(psr_stop *stop)
{
    free(stop);
}
