/* Arrays that grow. */
#ifndef PSR_BASE_ARRAY_H
#define PSR_BASE_ARRAY_H

#include <stdlib.h>

/* Makes room for `count` items, at least one, and returns where the array now is. NULL if memory
 * runs out, which leaves the array as it was. */
static inline void *psr_array_reserve(void *items, size_t *capacity, size_t count,
                                      size_t item_bytes)
{
    if (count <= *capacity)
        return items;
    const size_t larger = count + count / 2;
    void *moved = reallocarray(items, larger, item_bytes);
    if (moved)
        *capacity = larger;
    return moved;
}

#endif
