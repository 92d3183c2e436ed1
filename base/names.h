/* One lasting copy of each text, so that equal texts have equal addresses. */
#ifndef PSR_BASE_NAMES_H
#define PSR_BASE_NAMES_H

#include <stdbool.h>

/* All zeros is an empty set. */
typedef struct {
    void *tree;
} psr_names;

/* Points *text, unless it is NULL, to the set's own copy. False if memory runs out. */
bool psr_names_keep(psr_names *names, const char **text);

bool psr_names_has(const psr_names *names, const char *text);

void psr_names_free(psr_names *names);

#endif
