#include "sim/fidelity/fidelity.h"

static const psr_fidelity *const fidelities[] = {
    [PSR_FIDELITY_SYMBOL] = &psr_fidelity_symbol,
    [PSR_FIDELITY_TRACE] = &psr_fidelity_trace,
    [PSR_FIDELITY_TABLE] = &psr_fidelity_table,
};

const psr_fidelity *psr_fidelity_of(const psr_scenario *scenario)
{
    return fidelities[scenario->phy.fidelity];
}

/* All that is on the air at `time_ns` but `except`. */
static double power_at_mw(const psr_reception *reception, int64_t time_ns,
                          const psr_arrival *except)
{
    double sum_mw = 0;
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        const psr_arrival *other = reception->arrivals[i];
        if (other != except && other->frame->start_ns <= time_ns && other->frame->end_ns > time_ns)
            sum_mw += other->power_mw;
    }
    return sum_mw;
}

void psr_reception_measure(const psr_reception *reception)
{
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        psr_arrival *arrival = reception->arrivals[i];
        arrival->interference_mw = 0;
        /* The sum peaks when some frame begins. */
        for (size_t k = 0; k < reception->n_arrivals; k++) {
            const int64_t time_ns = reception->arrivals[k]->frame->start_ns;
            if (time_ns >= arrival->frame->start_ns && time_ns < arrival->frame->end_ns &&
                time_ns < reception->until_ns)
                arrival->interference_mw =
                    fmax(arrival->interference_mw, power_at_mw(reception, time_ns, arrival));
        }
    }
}
