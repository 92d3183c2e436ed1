#include "traces/reader.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "phy/dsp/dc.h"
#include "phy/dsp/resampler.h"
#include "phy/dsp/vector.h"
#include "phy/wifi/rates.h"
#include "traces/format.h"
#include "traces/output.h"
#include "traces/unpack.h"

enum { BLOCK_SAMPLES = 16384 };

/* No recording is this loud, and sums of squares of larger values would overflow a float. */
#define MAX_AMPLITUDE 1e12F

struct psr_trace {
    psr_trace_source source;
    psr_trace_options options;
    psr_trace_info info;
    psr_dc *early_dc; /* before a frequency shift makes a tone of it */
    psr_resampler *resampler;
    psr_dc *dc;
    int64_t n_shifted;
    int64_t position; /* in the file, of the next sample */
    bool file_ended, ended;
    const psr_cf *tuned; /* what is left of the last block at the output rate */
    size_t n_tuned;
    psr_cf block[BLOCK_SAMPLES];
    psr_cf shifted[BLOCK_SAMPLES];
    char path[];
};

static psr_status open_file(psr_trace_source *source, psr_error *err)
{
    struct stat about;
    source->file = fopen(source->path, "rb");
    if (!source->file || fstat(fileno(source->file), &about) != 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "cannot open: %s", strerror(errno));
    if (S_ISDIR(about.st_mode))
        return PSR_FAIL(err, PSR_ERR_INPUT, "is a folder, not a trace");
    source->size_bytes = S_ISREG(about.st_mode) ? about.st_size : -1;
    if (source->size_bytes == 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the file is empty");
    source->can_rewind = source->size_bytes > 0;
    return psr_unpack_source(source, err);
}

static psr_status open_format(psr_trace *trace, psr_error *err)
{
    psr_trace_source *source = &trace->source;
    const psr_trace_format *named = NULL;
    psr_status status = source->file ? PSR_OK : open_file(source, err);
    if (status == PSR_OK && trace->options.format)
        status = psr_format_find(trace->options.format, &named, err);
    if (status != PSR_OK)
        return status;
    if (named && source->is_archive && named != source->format)
        return PSR_FAIL(err, PSR_ERR_INPUT, "is an archive of %s, not %s; leave out --format",
                        source->format->name, named->name);
    if (named)
        source->format = named;
    if (!source->format && (status = psr_format_detect(source, &trace->info.format_guessed, err)))
        return status;
    const psr_trace_format *format = source->format;
    trace->info.format = format->name;
    if (source->size_bytes < 0 && format->access != PSR_ACCESS_STREAM)
        status = psr_unpack_spool(&source->file, &source->size_bytes,
                                  format->access == PSR_ACCESS_PATH ? source->copy : NULL, err);
    if (status == PSR_OK)
        status = format->open(source, err);
    if (*source->copy)
        (void)unlink(source->copy);
    trace->info.note = source->note;
    trace->info.captures = source->captures;
    trace->info.n_captures = source->n_captures;
    return status;
}

/* Damage in a compressed file is behind whatever its format then made of it. */
static psr_status fail(const psr_trace *trace, psr_status status, const psr_error *cause,
                       psr_error *err)
{
    if (*trace->source.damage.message)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s: %s", trace->path, trace->source.damage.message);
    return PSR_FAIL(err, status, "%s: %s", trace->path, cause->message);
}

static psr_status settle_rates(psr_trace *trace, psr_error *err)
{
    const psr_trace_options *options = &trace->options;
    double rate_hz =
        options->sample_rate_hz != 0 ? options->sample_rate_hz : trace->source.sample_rate_hz;
    trace->info.rate_assumed = rate_hz == 0;
    if (trace->info.rate_assumed)
        rate_hz = PSR_SAMPLE_RATE_HZ;
    trace->info.sample_rate_hz = rate_hz;
    if (!(rate_hz > 0) || !isfinite(rate_hz))
        return PSR_FAIL(err, PSR_ERR_INPUT, "the sample rate must be above 0, not %g", rate_hz);
    if (!(fabs(options->frequency_shift_hz) <= rate_hz / 2))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "a frequency shift of %g MHz is beyond half the sample rate of %g MS/s",
                        options->frequency_shift_hz / 1e6, rate_hz / 1e6);
    if (options->output_rate_hz == 0 || options->output_rate_hz == rate_hz)
        return PSR_OK;
    psr_error cause;
    const psr_status status = psr_resampler_create(rate_hz, options->output_rate_hz, BLOCK_SAMPLES,
                                                   &trace->resampler, &cause);
    if (status == PSR_OK)
        return PSR_OK;
    return PSR_FAIL(err, status, "%s%s", cause.message,
                    status == PSR_ERR_INPUT ? "; give the true rate, such as --sample-rate 40MHz"
                                            : "");
}

static psr_status start(psr_trace *trace, psr_error *err)
{
    psr_trace_source *source = &trace->source;
    const psr_trace_options *options = &trace->options;
    if (options->first_sample < 0 ||
        (options->end_sample != 0 && options->end_sample <= options->first_sample))
        return PSR_FAIL(err, PSR_ERR_INPUT, "the range %lld:%lld holds no samples",
                        (long long)options->first_sample, (long long)options->end_sample);
    psr_status status = open_format(trace, err);
    size_t channel;
    if (status == PSR_OK)
        status = psr_source_choose_channel(source, source->n_channels, &channel, err);
    if (status == PSR_OK && options->first_sample > 0 && source->format->skip)
        trace->position = source->format->skip(source, options->first_sample);
    if (status == PSR_OK && options->remove_dc)
        status = psr_dc_create(&trace->dc, err);
    if (status == PSR_OK && options->remove_dc && options->frequency_shift_hz != 0)
        status = psr_dc_create(&trace->early_dc, err);
    return status ? status : settle_rates(trace, err);
}

/* Takes over `file`, which stands in for the one at `path` unless it is NULL. */
static psr_status create(const char *path, FILE *file, const psr_trace_options *options,
                         psr_trace **out, psr_error *err)
{
    *out = NULL;
    psr_trace *trace = calloc(1, sizeof *trace + strlen(path) + 1);
    if (!trace && file)
        (void)fclose(file);
    if (!trace)
        return PSR_FAIL_MEMORY(err);
    trace->source =
        (psr_trace_source){.file = file, .size_bytes = -1, .variable = options->variable};
    (void)snprintf(trace->source.name, sizeof trace->source.name, "%s", path);
    trace->options = *options;
    trace->info.first_sample = options->first_sample;
    trace->info.end_sample = options->end_sample;
    trace->source.path = memcpy(trace->path, path, strlen(path) + 1);
    trace->source.options = &trace->options;
    trace->source.n_channels = 1;
    psr_error cause;
    const psr_status status = start(trace, &cause);
    if (status != PSR_OK) {
        const psr_status reported = fail(trace, status, &cause, err);
        psr_trace_close(trace);
        return reported;
    }
    *out = trace;
    return PSR_OK;
}

psr_status psr_trace_open(const char *path, const psr_trace_options *options, psr_trace **out,
                          psr_error *err)
{
    return create(path, NULL, options, out, err);
}

psr_status psr_trace_open_samples(psr_cf *samples, size_t n_samples,
                                  const psr_trace_options *options, psr_trace **out, psr_error *err)
{
    psr_trace_options own = *options;
    own.format =
        __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? psr_format_cf32_be.name : psr_format_cf32.name;
    FILE *file = fmemopen(samples, n_samples * sizeof *samples, "rb");
    *out = NULL;
    return file ? create("samples", file, &own, out, err) : PSR_FAIL_MEMORY(err);
}

psr_capture psr_trace_capture_at(const psr_trace *trace, int64_t sample)
{
    const psr_trace_info *info = &trace->info;
    psr_capture here =
        psr_capture_at(info->captures, info->n_captures, sample, info->sample_rate_hz);
    if (here.frequency_hz != 0)
        here.frequency_hz -= trace->options.frequency_shift_hz;
    return here;
}

const psr_trace_info *psr_trace_describe(const psr_trace *trace)
{
    return &trace->info;
}

static psr_status check_values(const psr_trace *trace, const psr_cf *samples, size_t n,
                               int64_t position, psr_error *err)
{
    const float *parts = (const float *)samples;
    int all_sound = 1;
    for (size_t i = 0; i < 2 * n; i++)
        all_sound &= fabsf(parts[i]) <= MAX_AMPLITUDE;
    for (size_t i = 0; !all_sound && i < 2 * n; i++)
        if (!(fabsf(parts[i]) <= MAX_AMPLITUDE))
            return PSR_FAIL(err, PSR_ERR_INPUT,
                            "sample %lld is %s; the file is damaged, or its format is not %s",
                            (long long)position + (long long)(i / 2),
                            isnan(parts[i])   ? "not a number (NaN)"
                            : isinf(parts[i]) ? "infinite"
                                              : "implausibly large",
                            trace->info.format);
    return PSR_OK;
}

/* The next samples of the range, at the file's own rate. */
static psr_status read_block(psr_trace *trace, psr_cf **samples, size_t *n, psr_error *err)
{
    const int64_t first = trace->options.first_sample;
    const int64_t end = trace->options.end_sample ? trace->options.end_sample : INT64_MAX;
    int64_t from;
    do {
        const size_t wanted = (size_t)PSR_MIN(end - trace->position, BLOCK_SAMPLES);
        *n = 0;
        const psr_status status =
            wanted ? trace->source.format->read(&trace->source, trace->block, wanted, n, err)
                   : PSR_OK;
        if (status != PSR_OK)
            return status;
        from = trace->position;
        trace->position += (int64_t)*n;
    } while (*n > 0 && trace->position <= first);

    if (trace->position == 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "is empty: it holds no samples");
    if (trace->position <= first)
        return PSR_FAIL(err, PSR_ERR_INPUT, "holds only %lld samples, but the range starts at %lld",
                        (long long)trace->position, (long long)first);
    const int64_t skipped = PSR_MAX(first - from, 0);
    *samples = trace->block + skipped;
    *n -= (size_t)skipped;
    trace->info.samples_read += (int64_t)*n;
    trace->file_ended = *n == 0;
    return check_values(trace, *samples, *n, from + skipped, err);
}

typedef psr_status stage_fn(psr_trace *trace, const psr_cf **samples, size_t *n, psr_error *err);

static psr_status read_swapped(psr_trace *trace, const psr_cf **samples, size_t *n, psr_error *err)
{
    psr_cf *block = trace->block;
    *n = 0;
    const psr_status status = trace->file_ended ? PSR_OK : read_block(trace, &block, n, err);
    for (size_t k = 0; status == PSR_OK && k < *n && trace->options.swap_iq; k++)
        block[k] = psr_complex(cimagf(block[k]), crealf(block[k]));
    *samples = block;
    return status;
}

/* What `stage` gives, through `dc` if there is one. */
static psr_status read_cleaned(psr_trace *trace, stage_fn *stage, psr_dc *dc,
                               const psr_cf **samples, size_t *n, psr_error *err)
{
    if (!dc)
        return stage(trace, samples, n, err);
    psr_cf *cleaned;
    for (bool ended = false; (*n = psr_dc_pull(dc, ended, &cleaned)) == 0 && !ended;) {
        const psr_status status = stage(trace, samples, n, err);
        if (status != PSR_OK)
            return status;
        psr_dc_push(dc, *samples, *n);
        ended = *n == 0;
    }
    *samples = cleaned;
    return PSR_OK;
}

/* Shifted and resampled, at most PSR_DC_MAX_PUSH at a time. */
static psr_status read_tuned(psr_trace *trace, const psr_cf **samples, size_t *n, psr_error *err)
{
    while (trace->n_tuned == 0 && !trace->ended) {
        const psr_cf *block;
        const psr_status status =
            read_cleaned(trace, read_swapped, trace->early_dc, &block, n, err);
        if (status != PSR_OK)
            return status;
        const double turns = trace->options.frequency_shift_hz / trace->info.sample_rate_hz;
        if (turns != 0) {
            psr_vector_kernels_for(PSR_CPU_ANY)
                ->rotate(block, *n, 2 * M_PI * fmod(turns * (double)trace->n_shifted, 1),
                         2 * M_PI * turns, trace->shifted);
            block = trace->shifted;
        }
        trace->n_shifted += (int64_t)*n;
        trace->ended = *n == 0;
        trace->tuned = block;
        trace->n_tuned = *n;
        if (trace->resampler)
            trace->n_tuned = trace->ended
                                 ? psr_resampler_finish(trace->resampler, &trace->tuned)
                                 : psr_resampler_push(trace->resampler, block, *n, &trace->tuned);
    }
    *samples = trace->tuned;
    *n = PSR_MIN(trace->n_tuned, PSR_DC_MAX_PUSH);
    trace->tuned += *n;
    trace->n_tuned -= *n;
    return PSR_OK;
}

psr_status psr_trace_next(psr_trace *trace, const psr_cf **samples, size_t *n_samples,
                          psr_error *err)
{
    psr_error cause;
    const psr_status status =
        read_cleaned(trace, read_tuned, trace->dc, samples, n_samples, &cause);
    if (status == PSR_OK)
        return PSR_OK;
    *n_samples = 0;
    return fail(trace, status, &cause, err);
}

psr_status psr_trace_protect(const psr_trace *trace, const char *path, psr_error *err)
{
    const char *const own[] = {trace->path, trace->source.companions[0],
                               trace->source.companions[1]};
    for (size_t i = 0; i < PSR_COUNT(own); i++)
        if (psr_is_same_file(own[i], path))
            return PSR_FAIL(err, PSR_ERR_INPUT,
                            "%s is an input and would be overwritten; choose another name", path);
    return PSR_OK;
}

void psr_trace_close(psr_trace *trace)
{
    if (!trace)
        return;
    if (trace->source.state)
        trace->source.format->close(trace->source.state);
    if (trace->source.file)
        (void)fclose(trace->source.file);
    psr_dc_destroy(trace->early_dc);
    psr_dc_destroy(trace->dc);
    psr_resampler_destroy(trace->resampler);
    free(trace->source.captures);
    free(trace);
}
