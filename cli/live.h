/* A recording that is still being made: Ctrl-C ends it, and decoding must keep up with it. */
#ifndef PSR_CLI_LIVE_H
#define PSR_CLI_LIVE_H

#include "traces/reader.h"

typedef struct {
    psr_trace *trace;
    double mark_s;       /* where the stretch that is being timed began */
    double lag_s;        /* work beyond the samples' own time, since there last was none */
    double behind_for_s; /* of samples, likewise */
    double next_word_s;
    int64_t n_counted;
} cli_live;

/* From now on the first SIGINT or SIGTERM ends the trace, and a second the process. */
void cli_live_begin(cli_live *live, psr_trace *trace);

/* As psr_trace_next_planes. Says so on the standard error if the work between calls falls behind.
 */
psr_status cli_live_next(cli_live *live, psr_planes *samples, size_t *n_samples, psr_error *err);

/* Before the trace is closed. */
void cli_live_end(void);

#endif
