/* Takes the place of the `trace` fidelity in libpsr-core, which has no readers of recordings. */
#include "base/error.h"
#include "sim/fidelity/fidelity.h"

static psr_status create(const psr_scenario *scenario, void **out, psr_error *err)
{
    (void)scenario;
    *out = NULL;
    return PSR_FAIL(err, PSR_ERR_INPUT,
                    "libpsr-core reads no recordings; for trace fidelity, link libpsr instead");
}

static void destroy(void *state)
{
    (void)state;
}

const psr_fidelity psr_fidelity_trace = {.create = create, .destroy = destroy};
