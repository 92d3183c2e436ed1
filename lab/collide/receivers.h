/* The `receivers` of a collision experiment: each a name, or a map whose options may be lists. */
#ifndef PSR_LAB_COLLIDE_RECEIVERS_H
#define PSR_LAB_COLLIDE_RECEIVERS_H

#include "base/sweep.h"
#include "lab/collide/source.h"

typedef struct {
    char label[2 * PSR_SWEEP_LABEL_BYTES]; /* no two are the same */
    psr_receiver_options options;
    bool genie;
} psr_receiver_entry;

typedef struct {
    psr_receiver_entry entries[PSR_MAX_CONTESTANTS];
    size_t count;
} psr_receiver_lineup;

/* `node` is a list, one receiver, or "all". */
psr_status psr_lineup_read(psr_config_node *node, psr_receiver_lineup *out, psr_error *err);

/* The caller destroys out->receiver, which is NULL on failure. */
psr_status psr_contestant_create(const psr_receiver_entry *entry, int n_antennas, psr_width band,
                                 psr_contestant *out, psr_error *err);

#endif
