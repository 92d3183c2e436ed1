/* Saves what happens on the air of one run: a pcap for each node, and collisions as SigMF. */
#ifndef PSR_SIM_RECORD_RECORDER_H
#define PSR_SIM_RECORD_RECORDER_H

#include "sim/air/tap.h"

typedef struct psr_recorder psr_recorder;

/* A folder is made if it is missing; NULL saves nothing of that kind. */
typedef struct {
    const char *pcap_folder;
    const char *sigmf_folder;
    int64_t sigmf_from_ns; /* the earliest start of a frame to save; negative: the warm-up's end */
    int64_t sigmf_count;   /* the most receptions to save */
} psr_recording_plan;

/* File names begin with `prefix`. The plan, the prefix and the scenario outlive the recorder. */
psr_status psr_recorder_create(const psr_recording_plan *plan, const char *prefix,
                               const psr_scenario *scenario, psr_recorder **out, psr_error *err);

psr_tap psr_recorder_tap(psr_recorder *recorder);

/* Puts the pcaps in place. */
psr_status psr_recorder_commit(psr_recorder *recorder, psr_error *err);

/* Accepts NULL. */
void psr_recorder_destroy(psr_recorder *recorder);

#endif
