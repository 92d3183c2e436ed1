/* Maps in which any value may be a list, read as every combination of the lists' items. */
#ifndef PSR_BASE_SWEEP_H
#define PSR_BASE_SWEEP_H

#include "base/config_fields.h"

enum { PSR_MAX_SWEEP_POINTS = 4096, PSR_SWEEP_LABEL_BYTES = 256 };

typedef struct {
    psr_config_node *map;
    psr_config_node *defaults; /* for keys that `map` lacks, and gains their fallbacks; or NULL */
    const psr_field *fields;
} psr_sweep;

/* The number of combinations, 1 to PSR_MAX_SWEEP_POINTS. */
psr_status psr_sweep_count(const psr_sweep *sweep, size_t *out, psr_error *err);

/* Fills `out` with one combination of a counted sweep; the table's last key changes fastest.
 * `label` gets the swept values, as in "snr=10dB gamma=0.5". */
psr_status psr_sweep_read(const psr_sweep *sweep, size_t index, void *out,
                          char label[PSR_SWEEP_LABEL_BYTES], psr_error *err);

#endif
