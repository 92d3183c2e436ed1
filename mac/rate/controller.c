#include "mac/rate/controller.h"

static const psr_controller *const controllers[] = {
    &psr_controller_fixed,
    &psr_controller_minstrel,
};

const psr_controller *psr_controller_list(size_t index)
{
    return index < PSR_COUNT(controllers) ? controllers[index] : NULL;
}
