/* Makes a table by putting random receptions to the real receivers. */
#ifndef PSR_LAB_CALIBRATE_CALIBRATION_H
#define PSR_LAB_CALIBRATE_CALIBRATION_H

#include "sim/fidelity/table_file.h"

typedef struct {
    const psr_receiver_info *receivers[PSR_TABLE_MAX_RECEIVERS];
    int n_trials[PSR_TABLE_MAX_RECEIVERS]; /* of overlaps, for each receiver */
    size_t n_receivers;
    int n_lone_trials;
    uint64_t seed;
    const char *traces;      /* a folder of recordings, or NULL for `symbol` fidelity */
    const char *trace_index; /* NULL for the folder's own */
    size_t n_threads;
    void (*on_progress)(double share); /* may be NULL */
} psr_calibration;

/* The table does not depend on the number of threads. The caller frees *out. */
psr_status psr_calibrate(const psr_calibration *plan, psr_table **out, psr_error *err);

#endif
