/* Joins the files of a recording, and tunes each antenna's samples. */
#include "traces/reader.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/dsp/dc_array.h"
#include "phy/dsp/planes.h"
#include "phy/dsp/resampler.h"
#include "phy/dsp/vector.h"
#include "traces/file.h"
#include "traces/format.h"

struct psr_trace {
    psr_trace_file *files[PSR_MAX_ANTENNAS];
    size_t n_files;
    psr_trace_info info;
    char note[1024];
    double shifts_hz[PSR_MAX_ANTENNAS];
    psr_dc_array early_dc; /* before a frequency shift makes a tone of it */
    psr_resampler *resamplers[PSR_MAX_ANTENNAS];
    psr_dc_array dc;
    int64_t n_shifted;
    bool ended;
    psr_planes tuned; /* what is left of the last block at the output rate */
    size_t n_tuned;
    psr_cf *interleaved; /* with several antennas */
};

static void add_note(psr_trace *trace, const char *name, const char *text)
{
    const size_t used = strlen(trace->note);
    (void)snprintf(trace->note + used, sizeof trace->note - used, "%s%.200s%s%s", used ? "; " : "",
                   trace->n_files > 1 ? name : "", trace->n_files > 1 ? ": " : "", text);
}

/* The trace takes over the file, whether or not this succeeds. */
static psr_status join(psr_trace *trace, psr_trace_file *file, double shift_hz, psr_error *err)
{
    const psr_trace_info *info = psr_trace_file_describe(file);
    const int n_before = trace->info.n_antennas;
    if (trace->n_files == 0)
        trace->info = *info;
    trace->files[trace->n_files++] = file;
    trace->info.n_files = trace->n_files;
    trace->info.is_live |= info->is_live;
    trace->info.note = trace->note;
    if (info->sample_rate_hz != trace->info.sample_rate_hz)
        return PSR_FAIL(
            err, PSR_ERR_INPUT,
            "%.150s has %g MS/s%s, but %.150s has %g%s; the antennas of one radio share a "
            "sample rate, so give the true one with --sample-rate",
            psr_trace_file_name(file), info->sample_rate_hz / 1e6,
            info->rate_assumed ? " (assumed)" : "", psr_trace_file_name(trace->files[0]),
            trace->info.sample_rate_hz / 1e6, trace->info.rate_assumed ? " (assumed)" : "");
    if (n_before + info->n_antennas > PSR_MAX_ANTENNAS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s: the files hold more than %d antennas together",
                        psr_trace_file_name(file), PSR_MAX_ANTENNAS);
    trace->info.n_antennas = n_before + info->n_antennas;
    for (int a = n_before; a < trace->info.n_antennas; a++)
        trace->shifts_hz[a] = shift_hz;
    return PSR_OK;
}

static psr_status prepare_resamplers(psr_trace *trace, double output_rate_hz, psr_error *err)
{
    const double rate_hz = trace->info.sample_rate_hz;
    if (output_rate_hz == 0 || output_rate_hz == rate_hz)
        return PSR_OK;
    psr_error cause;
    psr_status status = PSR_OK;
    for (int a = 0; a < trace->info.n_antennas && status == PSR_OK; a++)
        status = psr_resampler_create(rate_hz, output_rate_hz, PSR_FILE_BLOCK_SAMPLES,
                                      &trace->resamplers[a], &cause);
    if (status == PSR_OK)
        return PSR_OK;
    return PSR_FAIL(err, status, "%s: %s%s", psr_trace_file_name(trace->files[0]), cause.message,
                    status == PSR_ERR_INPUT ? "; give the true rate, such as --sample-rate 40MHz"
                                            : "");
}

/* For the DC removal, which copes with a 20 MHz channel at up to twice its rate. */
static int pace_of(double rate_hz)
{
    return rate_hz >= 160e6 ? 8 : rate_hz >= 80e6 ? 4 : rate_hz > 40e6 ? 2 : 1;
}

static psr_status prepare(psr_trace *trace, const psr_trace_options *options, psr_error *err)
{
    for (size_t i = 0; i < trace->n_files; i++)
        if (*psr_trace_file_describe(trace->files[i])->note)
            add_note(trace, psr_trace_file_name(trace->files[i]),
                     psr_trace_file_describe(trace->files[i])->note);
    const int n_antennas = trace->info.n_antennas;
    const double rate_hz = trace->info.sample_rate_hz;
    bool shifts = false;
    for (int a = 0; a < n_antennas; a++)
        shifts |= trace->shifts_hz[a] != 0;
    psr_status status = prepare_resamplers(trace, options->output_rate_hz, err);
    if (status == PSR_OK && options->remove_dc)
        status = psr_dc_array_init(
            &trace->dc, n_antennas,
            pace_of(options->output_rate_hz != 0 ? options->output_rate_hz : rate_hz), err);
    if (status == PSR_OK && options->remove_dc && shifts)
        status = psr_dc_array_init(&trace->early_dc, n_antennas, pace_of(rate_hz), err);
    if (status != PSR_OK || n_antennas == 1)
        return status;
    trace->interleaved = malloc((size_t)n_antennas * PSR_DC_MAX_PUSH * sizeof(psr_cf));
    return trace->interleaved ? PSR_OK : PSR_FAIL_MEMORY(err);
}

/* Takes over `stream`, which stands in for the first file unless it is NULL. */
static psr_status create(const char *const *paths, FILE *stream, const psr_trace_options *options,
                         size_t n_files, psr_trace **out, psr_error *err)
{
    *out = NULL;
    psr_trace *trace = calloc(1, sizeof *trace);
    if (!trace && stream)
        (void)fclose(stream);
    if (!trace)
        return PSR_FAIL_MEMORY(err);
    psr_status status = PSR_OK;
    for (size_t i = 0; i < n_files && status == PSR_OK; i++) {
        psr_trace_file *file = NULL;
        status = psr_trace_file_open(paths[i], i ? NULL : stream, &options[i], &file, err);
        if (status == PSR_OK)
            status = join(trace, file, options[i].frequency_shift_hz, err);
    }
    if (status == PSR_OK)
        status = prepare(trace, options, err);
    if (status == PSR_OK)
        *out = trace;
    else
        psr_trace_close(trace);
    return status;
}

psr_status psr_trace_open(const char *path, const psr_trace_options *options, psr_trace **out,
                          psr_error *err)
{
    return create(&path, NULL, options, 1, out, err);
}

psr_status psr_trace_open_files(const char *const *paths, const psr_trace_options *options,
                                size_t n_files, psr_trace **out, psr_error *err)
{
    *out = NULL;
    if (n_files < 1 || n_files > PSR_MAX_ANTENNAS)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "a recording has 1 to %d files, one for each antenna, not %zu",
                        PSR_MAX_ANTENNAS, n_files);
    return create(paths, NULL, options, n_files, out, err);
}

psr_status psr_trace_open_samples(psr_cf *samples, size_t n_samples,
                                  const psr_trace_options *options, psr_trace **out, psr_error *err)
{
    psr_trace_options own = *options;
    own.format =
        __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? psr_format_cf32_be.name : psr_format_cf32.name;
    FILE *file = fmemopen(samples, n_samples * sizeof *samples, "rb");
    *out = NULL;
    return file ? create((const char *[]){"samples"}, file, &own, 1, out, err)
                : PSR_FAIL_MEMORY(err);
}

psr_capture psr_trace_capture_at(const psr_trace *trace, int64_t sample)
{
    const psr_trace_info *info = &trace->info;
    psr_capture here =
        psr_capture_at(info->captures, info->n_captures, sample, info->sample_rate_hz);
    if (here.frequency_hz != 0)
        here.frequency_hz -= trace->shifts_hz[0];
    return here;
}

const psr_trace_info *psr_trace_describe(const psr_trace *trace)
{
    return &trace->info;
}

typedef psr_status stage_fn(psr_trace *trace, psr_planes *samples, size_t *n, psr_error *err);

static void note_short_file(psr_trace *trace, const psr_trace_file *file)
{
    char text[96];
    (void)snprintf(text, sizeof text,
                   "ends early, after %lld samples, and is taken for silent then",
                   (long long)psr_trace_file_describe(file)->samples_read);
    add_note(trace, psr_trace_file_name(file), text);
}

static psr_status read_files(psr_trace *trace, psr_planes *samples, size_t *n, psr_error *err)
{
    psr_planes blocks[PSR_MAX_ANTENNAS];
    size_t counts[PSR_MAX_ANTENNAS];
    *n = 0;
    for (size_t i = 0; i < trace->n_files; i++) {
        const psr_status status = psr_trace_file_read(trace->files[i], &blocks[i], &counts[i], err);
        if (status != PSR_OK)
            return status;
        *n = PSR_MAX(*n, counts[i]);
    }
    samples->n_antennas = 0;
    for (size_t i = 0; i < trace->n_files; i++) {
        if (counts[i] < *n &&
            psr_trace_file_describe(trace->files[i])->samples_read >= trace->info.samples_read)
            note_short_file(trace, trace->files[i]);
        for (int a = 0; a < blocks[i].n_antennas; a++) {
            memset(blocks[i].at[a] + counts[i], 0, (*n - counts[i]) * sizeof(psr_cf));
            samples->at[samples->n_antennas++] = blocks[i].at[a];
        }
    }
    trace->info.samples_read += (int64_t)*n;
    return PSR_OK;
}

/* What `stage` gives, through `dc` if that is in use. */
static psr_status read_cleaned(psr_trace *trace, stage_fn *stage, psr_dc_array *dc,
                               psr_planes *samples, size_t *n, psr_error *err)
{
    if (dc->n_antennas == 0)
        return stage(trace, samples, n, err);
    for (bool ended = false; (*n = psr_dc_array_pull(dc, ended, samples)) == 0 && !ended;) {
        const psr_status status = stage(trace, samples, n, err);
        if (status != PSR_OK)
            return status;
        psr_dc_array_push(dc, samples, *n);
        ended = *n == 0;
    }
    return PSR_OK;
}

/* Shifts and resamples one antenna's block, or with no samples ends its stream. */
static size_t tune(psr_trace *trace, int antenna, psr_cf **block, size_t n)
{
    const double turns = trace->shifts_hz[antenna] / trace->info.sample_rate_hz;
    if (turns != 0)
        psr_vector_kernels_for(PSR_CPU_ANY)
            ->rotate(*block, n, 2 * M_PI * fmod(turns * (double)trace->n_shifted, 1),
                     2 * M_PI * turns, *block);
    psr_resampler *resampler = trace->resamplers[antenna];
    if (!resampler)
        return n;
    /* The resampler's output is only read from here on. */
    union {
        const psr_cf *given;
        psr_cf *plane;
    } output = {0};
    n = n ? psr_resampler_push(resampler, *block, n, &output.given)
          : psr_resampler_finish(resampler, &output.given);
    *block = output.plane;
    return n;
}

/* At most PSR_DC_MAX_PUSH at a time. */
static psr_status read_tuned(psr_trace *trace, psr_planes *samples, size_t *n, psr_error *err)
{
    while (trace->n_tuned == 0 && !trace->ended) {
        const psr_status status =
            read_cleaned(trace, read_files, &trace->early_dc, &trace->tuned, n, err);
        if (status != PSR_OK)
            return status;
        for (int a = 0; a < trace->info.n_antennas; a++)
            trace->n_tuned = tune(trace, a, &trace->tuned.at[a], *n);
        trace->n_shifted += (int64_t)*n;
        trace->ended = *n == 0;
    }
    *samples = trace->tuned;
    *n = PSR_MIN(trace->n_tuned, PSR_DC_MAX_PUSH);
    for (int a = 0; a < trace->info.n_antennas; a++)
        trace->tuned.at[a] += *n;
    trace->n_tuned -= *n;
    return PSR_OK;
}

psr_status psr_trace_next_planes(psr_trace *trace, psr_planes *samples, size_t *n_samples,
                                 psr_error *err)
{
    const psr_status status = read_cleaned(trace, read_tuned, &trace->dc, samples, n_samples, err);
    if (status != PSR_OK)
        *n_samples = 0;
    return status;
}

psr_status psr_trace_next(psr_trace *trace, const psr_cf **samples, size_t *n_samples,
                          psr_error *err)
{
    psr_planes planes = {0};
    const psr_status status = psr_trace_next_planes(trace, &planes, n_samples, err);
    *samples = trace->interleaved ? trace->interleaved : planes.at[0];
    if (trace->interleaved)
        psr_planes_interleave(&planes, 0, *n_samples, trace->interleaved);
    return status;
}

void psr_trace_cut(psr_trace *trace)
{
    for (size_t i = 0; i < trace->n_files; i++)
        psr_trace_file_cut(trace->files[i]);
}

psr_status psr_trace_protect(const psr_trace *trace, const char *path, psr_error *err)
{
    for (size_t i = 0; i < trace->n_files; i++)
        if (psr_trace_file_is_at(trace->files[i], path))
            return PSR_FAIL(err, PSR_ERR_INPUT,
                            "%s is an input and would be overwritten; choose another name", path);
    return PSR_OK;
}

void psr_trace_close(psr_trace *trace)
{
    if (!trace)
        return;
    for (size_t i = 0; i < PSR_MAX_ANTENNAS; i++) {
        psr_trace_file_close(trace->files[i]);
        psr_resampler_destroy(trace->resamplers[i]);
    }
    psr_dc_array_release(&trace->early_dc);
    psr_dc_array_release(&trace->dc);
    free(trace->interleaved);
    free(trace);
}
