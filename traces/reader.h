/* Reads a recording of any format, from one antenna or several, as a stream in constant memory.
 * Messages name the file. */
#ifndef PSR_TRACES_READER_H
#define PSR_TRACES_READER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "phy/dsp/antennas.h"
#include "psr/error.h"
#include "traces/capture.h"

typedef struct psr_trace psr_trace;

/* Zero or NULL is the default of each. The texts are used only while opening. */
typedef struct {
    const char *format;    /* default: the name and contents decide */
    double sample_rate_hz; /* default: what the file states, or else 20 MS/s */
    const char *variable;  /* which array of a MATLAB or NumPy file, or part of an archive */
    const char *datatype;  /* in place of the one in SigMF metadata */
    int64_t channel;       /* which radio, from 1, in a file that holds several; default: all */
    int n_antennas; /* that a raw file interleaves, or any other must have; default: 1, or any */
    int64_t first_sample; /* the part to read, at the file's own rate */
    int64_t end_sample;
    double frequency_shift_hz; /* moves the spectrum up, before resampling */
    bool swap_iq;              /* which mirrors the spectrum, before it is moved */
    bool remove_dc;            /* the radio's own, for whatever decodes or mixes the samples */
    double output_rate_hz;     /* default: the file's own */
} psr_trace_options;

typedef struct {
    const char *format;
    bool format_guessed; /* from the statistics of a file with no header or telling name */
    double sample_rate_hz;
    int n_antennas;
    size_t n_files;              /* if there are several, the note names those that it speaks of */
    bool is_live;                /* a pipe or device that is read as its samples come */
    bool rate_assumed;           /* neither the file nor the options gave one */
    int64_t first_sample;        /* of the range */
    int64_t end_sample;          /* 0 if it has none */
    int64_t samples_read;        /* so far, at the file's own rate */
    const char *note;            /* for the user, on what was assumed or mended; may be empty */
    const psr_capture *captures; /* as the file states them */
    size_t n_captures;
} psr_trace_info;

psr_status psr_trace_open(const char *path, const psr_trace_options *options, psr_trace **out,
                          psr_error *err);

/* Files of one sample rate as the antennas of one radio, with options for each. The first's decide
 * the DC removal and the output rate, and it gives the description. One that ends early is silent
 * from then on. */
psr_status psr_trace_open_files(const char *const *paths, const psr_trace_options *options,
                                size_t n_files, psr_trace **out, psr_error *err);

/* As psr_trace_open, for samples that stay in the caller's memory. */
psr_status psr_trace_open_samples(psr_cf *samples, size_t n_samples,
                                  const psr_trace_options *options, psr_trace **out,
                                  psr_error *err);

const psr_trace_info *psr_trace_describe(const psr_trace *trace);

/* The time of a sample of the file, and the frequency that the options bring to the centre. */
psr_capture psr_trace_capture_at(const psr_trace *trace, int64_t sample);

/* The next `n_samples` of each antenna, interleaved and valid until the next call; none at the end.
 * Binary integers are scaled to a full scale of 1. An empty or truncated file or a non-finite
 * sample gives PSR_ERR_INPUT. */
psr_status psr_trace_next(psr_trace *trace, const psr_cf **samples, size_t *n_samples,
                          psr_error *err);

/* The same with each antenna's samples in an array of their own, which is only to be read. */
psr_status psr_trace_next_planes(psr_trace *trace, psr_planes *samples, size_t *n_samples,
                                 psr_error *err);

/* Ends a live trace after the samples that are waiting in its pipe. A signal handler may call it,
 * which must have SA_RESTART and run on the reading thread. */
void psr_trace_cut(psr_trace *trace);

/* Refuses `path` as an output if it is one of the trace's files, under any name. */
psr_status psr_trace_protect(const psr_trace *trace, const char *path, psr_error *err);

/* Accepts NULL. */
void psr_trace_close(psr_trace *trace);

#endif
