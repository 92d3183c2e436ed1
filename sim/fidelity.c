#include "sim/fidelity.h"

static const psr_fidelity *const fidelities[] = {
    &psr_fidelity_symbol,
};

const psr_fidelity *psr_fidelity_list(size_t index)
{
    return index < PSR_COUNT(fidelities) ? fidelities[index] : NULL;
}
