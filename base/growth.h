/* Memory that grows to the largest size asked of it, and is then reused. */
#ifndef PSR_BASE_GROWTH_H
#define PSR_BASE_GROWTH_H

#include <stdbool.h>
#include <stddef.h>

/* It starts as all zeros, and free(at) ends it. */
typedef struct {
    void *at;
    size_t n_bytes;
} psr_growth;

/* Keeps what is there and adds zeros. False, with nothing changed, if memory runs out. */
bool psr_grow(psr_growth *memory, size_t n_bytes);

#endif
