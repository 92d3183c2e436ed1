#include "sim/air/air.h"

#include <stdlib.h>

/* Frames are reused, so a run stops allocating once it has seen its busiest moment. */
psr_shared_frame *psr_air_take(psr_air *air)
{
    psr_shared_frame *shared = air->spare;
    if (shared) {
        air->spare = shared->next_spare;
    } else {
        shared = malloc(sizeof *shared);
        if (!shared)
            return NULL;
        shared->next_made = air->made;
        air->made = shared;
    }
    shared->n_holders = 1;
    shared->serial = air->n_begun++;
    return shared;
}

void psr_air_clear(psr_air *air)
{
    while (air->made) {
        psr_shared_frame *next = air->made->next_made;
        free(air->made);
        air->made = next;
    }
    free(air->arrivals);
    free(air->unfinished);
}
