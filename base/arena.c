#include "base/arena.h"

#include <stdint.h>
#include <stdlib.h>

struct psr_arena_block {
    struct psr_arena_block *previous;
    max_align_t contents[];
};

void *psr_arena_take(psr_arena *arena, size_t count, size_t size)
{
    struct psr_arena_block *block =
        count < SIZE_MAX / 2 / size ? calloc(1, sizeof *block + count * size) : NULL;
    arena->failed |= !block;
    if (!block)
        return NULL;
    block->previous = arena->last;
    arena->last = block;
    return block->contents;
}

void psr_arena_free(psr_arena *arena)
{
    while (arena->last) {
        struct psr_arena_block *block = arena->last;
        arena->last = block->previous;
        free(block);
    }
}
