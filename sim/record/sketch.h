/* The small records from which a report draws a run: who hears whom, and its first frames. */
#ifndef PSR_SIM_RECORD_SKETCH_H
#define PSR_SIM_RECORD_SKETCH_H

#include "analysis/records.h"
#include "sim/air/outcome.h"

enum { PSR_TIMELINE_FRAMES = 128 };

/* The ends of each flow and, in a small network, every pair that senses each other. A pair may come
 * twice. The caller frees *out. */
psr_status psr_sketch_paths(const psr_scenario *scenario, psr_path_record **out, size_t *n_paths,
                            psr_error *err);

psr_frame_record psr_sketch_frame(const psr_outcome *outcome);

#endif
