/* Moves a table's losses until the model agrees with known cases. */
#ifndef PSR_LAB_CALIBRATE_FIT_H
#define PSR_LAB_CALIBRATE_FIT_H

#include "lab/calibrate/cases.h"
#include "sim/fidelity/table_file.h"

/* Cases of one receiver. */
typedef struct {
    size_t entry; /* of the table */
    bool lone;
    size_t count;
    psr_known_case *cases;
} psr_case_group;

/* First the shared losses, on the lone frames, and then each receiver's. A loss of which the cases
 * tell little stays near the value that it has. The result does not depend on the threads. */
psr_status psr_table_fit(psr_table *table, const psr_case_group *groups, size_t n_groups,
                         size_t n_threads, psr_error *err);

#endif
