#include "mac/rate/controller.h"

static const psr_controller *const controllers[] = {
    &psr_controller_fixed,
    &psr_controller_minstrel,
    &psr_controller_ideal,
    &psr_controller_adaptive,
};

const psr_controller psr_controller_external = {.name = "external", .adapts = true};

const psr_controller *psr_controller_list(size_t index)
{
    return index < PSR_COUNT(controllers) ? controllers[index] : NULL;
}
