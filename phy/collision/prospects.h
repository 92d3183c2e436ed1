/* Tells, from the receiver's own estimates, where an overlap is too deep for soft passes.
 *
 * A symbol's shortfall is what its code carries beyond the capacity of its observation, in bits a
 * carrier. Where frames all fall far short, none can uncover another: only a front that comes from
 * outside can get there. */
#ifndef PSR_COLLISION_PROSPECTS_H
#define PSR_COLLISION_PROSPECTS_H

#include "phy/receiver/scene.h"

/* Whether the undecoded frames carry so many bits together that some symbols may be buried. */
bool psr_prospects_are_doubtful(const psr_scene *scene);

/* Sets the shortfalls of a frame whose data symbols were the last to be observed. */
void psr_prospects_measure(const psr_scene *scene, psr_model *model);

/* Marks the data symbols that are buried, and not next to any that is not. Returns how many. */
int psr_prospects_find_buried(const psr_scene *scene, const psr_model *model, bool *buried);

typedef enum {
    PSR_PROSPECTS_NONE,
    PSR_PROSPECTS_POOR, /* every undecoded frame has buried symbols, but a front may get through */
    PSR_PROSPECTS_OPEN
} psr_prospects;

psr_prospects psr_prospects_of(const psr_scene *scene);

#endif
