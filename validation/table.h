/* Compares the built-in table with `symbol` on cases that no calibration has seen. Each part prints
 * rows of Markdown, and ends the program if it cannot go on. */
#ifndef PSR_VALIDATION_TABLE_H
#define PSR_VALIDATION_TABLE_H

#include "sim/fidelity/table_file.h"

typedef struct {
    const psr_table *table;
    const char *receiver;
    uint64_t seed;
    int count;
} table_check;

void check_require(psr_status status, const psr_error *err);

/* Ends the program if it is NULL. */
void *check_memory(void *allocated);

psr_model check_model(const table_check *check);

psr_scenario *check_scenario(const char *yaml);

void check_lone_frames(const table_check *check);
void check_overlaps(const table_check *check);
void check_networks(const table_check *check);

#endif
