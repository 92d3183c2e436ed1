/* What the joint receiver remembers of earlier receptions.
 *
 * It keeps the code words of the last decoded frames, so that a repeat of one cancels at once, and
 * the samples and models of the last collisions that it could not decode. When a frame of those
 * collides again, both collisions are worked on in turn, each clearing more of the other, which is
 * the soft form of ZigZag decoding (Gollakota and Katabi, 2008). */
#ifndef PSR_COLLISION_MEMORY_H
#define PSR_COLLISION_MEMORY_H

#include "phy/collision/echo.h"

enum { PSR_MEMORY_COLLISIONS = 3 };

typedef struct psr_memory psr_memory;

psr_status psr_memory_create(psr_workshop *shop, psr_memory **out, psr_error *err);
void psr_memory_clear(psr_memory *memory);
void psr_memory_destroy(psr_memory *memory);

/* The record of a frame of the present scene or of a remembered one; NULL if it cannot have one. */
psr_echo *psr_memory_echo(psr_memory *memory, const psr_model *model);

/* Looks for an earlier reception of an open frame, and links the two. Returns whether it did. */
bool psr_memory_link(psr_memory *memory, const psr_scene *scene, const psr_model *model);

/* Undoes every link, for one may be wrong. Returns whether there were any. */
bool psr_memory_unlink(psr_memory *memory);

/* Remembered collision `index`, if one of its frames is linked to the present; else NULL. */
psr_scene *psr_memory_linked_scene(psr_memory *memory, int index);

/* Notes that a frame's FCS has passed. */
void psr_memory_confirm(psr_memory *memory, const psr_model *model);

/* Remembers the scene's undecoded frames, if they collided. */
void psr_memory_keep(psr_memory *memory, psr_scene *scene);

#endif
