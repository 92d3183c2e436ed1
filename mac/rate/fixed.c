/* Sends everything at the one rate of its ladder. */
#include "mac/rate/controller.h"

static psr_rate_choice choose(void *state, int failures, int64_t now_ns)
{
    (void)state;
    (void)failures;
    (void)now_ns;
    return (psr_rate_choice){.rung = 0, .longest_ns = PSR_NEVER};
}

const psr_controller psr_controller_fixed = {.name = "fixed", .choose = choose};
