/* Many allocations that fail together and are freed together. */
#ifndef PSR_BASE_ARENA_H
#define PSR_BASE_ARENA_H

#include <stdbool.h>
#include <stddef.h>

/* All zeros is an empty arena. */
typedef struct {
    struct psr_arena_block *last;
    bool failed; /* some allocation gave NULL */
} psr_arena;

/* Zeroed. */
void *psr_arena_take(psr_arena *arena, size_t count, size_t size);

#define PSR_TAKE(arena, pointer, count) \
    ((pointer) = psr_arena_take((arena), (count), sizeof *(pointer)))

void psr_arena_free(psr_arena *arena);

#endif
