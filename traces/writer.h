/* Writes a stream of samples as cf32, cs16, cs8 or a SigMF pair. */
#ifndef PSR_TRACES_WRITER_H
#define PSR_TRACES_WRITER_H

#include "phy/dsp/antennas.h"
#include "traces/reader.h"
#include "traces/sigmf_meta.h"

typedef struct psr_trace_writer psr_trace_writer;

typedef struct {
    const char *path;
    const char *format; /* NULL: the name decides, and "-" is cf32 */
    double sample_rate_hz;
    double gain_db;
    int n_antennas;           /* 0 stands for 1 */
    psr_trace *const *inputs; /* whose files must not be replaced */
    size_t n_inputs;
    const psr_capture *captures; /* only SigMF keeps these and the annotations */
    size_t n_captures;
    const psr_annotation *annotations;
    size_t n_annotations;
} psr_writer_options;

psr_status psr_writer_create(const psr_writer_options *options, psr_trace_writer **out,
                             psr_error *err);

/* `n_samples` for each antenna, interleaved. */
psr_status psr_writer_push(psr_trace_writer *writer, const psr_cf *samples, size_t n_samples,
                           psr_error *err);

psr_status psr_writer_push_planes(psr_trace_writer *writer, const psr_planes *samples,
                                  size_t n_samples, psr_error *err);

/* Puts the files in place. Refuses if an integer format has clipped or all but lost the signal. */
psr_status psr_writer_commit(psr_trace_writer *writer, psr_error *err);

/* Without a commit, existing files stay as they were. Accepts NULL. */
void psr_writer_destroy(psr_trace_writer *writer);

#endif
