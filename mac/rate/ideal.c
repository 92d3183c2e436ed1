/* Knows what the link loses at each rate while nothing else is on the air, and keeps to the rate
 * that then carries the most. No real sender can; it is a bound for those that have to find out. */
#include "mac/rate/controller.h"

typedef struct {
    psr_controller_setup setup;
    size_t rung;
    bool chosen;
} ideal_state;

static size_t state_bytes(const psr_ladder *ladder)
{
    (void)ladder;
    return sizeof(ideal_state);
}

static void init(void *state, const psr_controller_setup *setup)
{
    ((ideal_state *)state)->setup = *setup;
}

/* From the top down, so that no rung is asked about that could not win. */
static size_t best_rung(const psr_controller_setup *setup)
{
    size_t best = 0;
    double most = 0;
    for (size_t i = setup->ladder->n_rungs; i-- > 0;) {
        const psr_txvector *rung = &setup->ladder->rungs[i];
        const double goodput = psr_rung_goodput(rung, setup->timing, 0);
        if (goodput <= most)
            break;
        const double carried =
            goodput * (1 - setup->oracle.lone_loss(setup->oracle.context, setup->peer, rung));
        if (carried > most) {
            most = carried;
            best = i;
        }
    }
    return best;
}

static psr_rate_choice choose(void *state, int failures, int64_t now_ns)
{
    (void)failures;
    (void)now_ns;
    ideal_state *self = state;
    if (!self->chosen)
        self->rung = best_rung(&self->setup);
    self->chosen = true;
    return (psr_rate_choice){.rung = self->rung, .longest_ns = PSR_NEVER};
}

const psr_controller psr_controller_ideal = {.name = "ideal",
                                             .adapts = true,
                                             .knows_link = true,
                                             .state_bytes = state_bytes,
                                             .init = init,
                                             .choose = choose};
