/* One pass of the joint receiver over one frame: observe, decode softly, subtract the new estimate.
 */
#ifndef PSR_COLLISION_SOFT_PASS_H
#define PSR_COLLISION_SOFT_PASS_H

#include "phy/collision/echo.h"

typedef struct {
    bool everywhere; /* otherwise only where a symbol is in doubt and something has changed */
    bool in_pairs;   /* demap symbols that line up with another frame's together with those */
    psr_echo *echo;  /* if not NULL, records what is heard and adds what it is linked to */
} psr_pass_options;

/* The frame must be built whole. Updates its bits, and returns how many symbols were worked on. */
int psr_soft_pass(psr_scene *scene, psr_model *model, psr_pass_options options);

#endif
