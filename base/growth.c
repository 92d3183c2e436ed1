#include "base/growth.h"

#include <stdlib.h>
#include <string.h>

bool psr_grow(psr_growth *memory, size_t n_bytes)
{
    if (n_bytes <= memory->n_bytes)
        return true;
    void *larger = calloc(1, n_bytes + n_bytes / 2);
    if (!larger)
        return false;
    if (memory->at)
        memcpy(larger, memory->at, memory->n_bytes);
    free(memory->at);
    *memory = (psr_growth){larger, n_bytes + n_bytes / 2};
    return true;
}
