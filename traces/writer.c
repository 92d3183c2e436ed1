#include "traces/writer.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "phy/dsp/planes.h"
#include "traces/format.h"
#include "traces/output.h"
#include "traces/signature.h"

enum { BLOCK_SAMPLES = 8192 };

struct psr_trace_writer {
    psr_output data;
    psr_output meta; /* SigMF only */
    psr_datatype type;
    double gain_db;
    int n_antennas;
    float peak; /* of I or Q, after the gain */
    psr_cf interleaved[BLOCK_SAMPLES];
    psr_cf scaled[BLOCK_SAMPLES];
    uint8_t bytes[BLOCK_SAMPLES * sizeof(psr_cf)];
};

/* Samples have no header, so the name or the statistics must speak for them, and nothing else for
 * another kind. */
static bool is_samples(const char *path, const char *head, size_t n_bytes)
{
    const uint8_t *bytes = (const uint8_t *)head;
    const psr_trace_format *format = psr_format_of_file(path, bytes, n_bytes, NULL);
    return !psr_head_is_marked(bytes, n_bytes) && format &&
           (format->datatype ||
            (format == &psr_format_sigmf && psr_path_ends_with(path, PSR_SIGMF_DATA)));
}

static bool is_metadata(const char *path, const char *head, size_t n_bytes)
{
    (void)path;
    (void)n_bytes;
    return head[strspn(head, "\xef\xbb\xbf \t\r\n")] == '{' && strstr(head, "\"core:");
}

static const psr_output_kind samples_kind = {"a file of bare samples", is_samples};
static const psr_output_kind metadata_kind = {"SigMF metadata", is_metadata};

static psr_status open_output(const psr_writer_options *options, const char *path,
                              const psr_output_kind *kind, psr_output *output, psr_error *err)
{
    psr_status status = PSR_OK;
    for (size_t i = 0; i < options->n_inputs && status == PSR_OK; i++)
        status = psr_trace_protect(options->inputs[i], path, err);
    return status ? status : psr_output_open(output, path, kind, err);
}

static psr_status start_sigmf(psr_trace_writer *writer, const psr_writer_options *options,
                              psr_error *err)
{
    const char *datatype = psr_format_cf32.datatype;
    char data_path[PATH_MAX];
    char meta_path[PATH_MAX];
    if (psr_format_of_path(options->path) == &psr_format_sigmf &&
        !psr_path_ends_with(options->path, PSR_SIGMF_META) &&
        !psr_path_ends_with(options->path, PSR_SIGMF_DATA))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "%s: SigMF is written as a pair of files; name it NAME" PSR_SIGMF_META,
                        options->path);
    psr_status status = psr_datatype_parse(datatype, &writer->type, err);
    if (status == PSR_OK)
        status = psr_sigmf_path(options->path, PSR_SIGMF_DATA, data_path, err);
    if (status == PSR_OK)
        status = psr_sigmf_path(options->path, PSR_SIGMF_META, meta_path, err);
    if (status == PSR_OK)
        status = open_output(options, data_path, &samples_kind, &writer->data, err);
    if (status == PSR_OK)
        status = open_output(options, meta_path, &metadata_kind, &writer->meta, err);
    if (status == PSR_OK)
        status = psr_sigmf_meta_write(writer->meta.file, datatype, options->sample_rate_hz,
                                      writer->n_antennas, options->captures, options->n_captures,
                                      options->annotations, options->n_annotations, err);
    return status ? status : psr_output_flush(&writer->meta, err);
}

static psr_status start(psr_trace_writer *writer, const psr_writer_options *options, psr_error *err)
{
    const bool piped = strcmp(options->path, PSR_STANDARD_STREAM) == 0;
    const psr_trace_format *format = piped ? &psr_format_cf32 : psr_format_of_path(options->path);
    psr_status status = options->format ? psr_format_find(options->format, &format, err) : PSR_OK;
    if (status != PSR_OK)
        return status;
    if (piped && (!format->writable || isatty(STDOUT_FILENO)))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "the standard output takes cf32, cs16 or cs8, for a pipe or a file");
    if (format == &psr_format_sigmf)
        return start_sigmf(writer, options, err);
    if (!format || !format->writable)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "%s: name the output .cf32, .cs16, .cs8 or " PSR_SIGMF_META
                        ", or give --output-format cf32, cs16, cs8 or sigmf",
                        options->path);
    status = psr_datatype_parse(format->datatype, &writer->type, err);
    return status ? status : open_output(options, options->path, &samples_kind, &writer->data, err);
}

psr_status psr_writer_create(const psr_writer_options *options, psr_trace_writer **out,
                             psr_error *err)
{
    *out = NULL;
    if (!(fabs(options->gain_db) <= 300))
        return PSR_FAIL(err, PSR_ERR_INPUT, "the gain must be within 300 dB of 0, not %g dB",
                        options->gain_db);
    psr_trace_writer *writer = calloc(1, sizeof *writer);
    if (!writer)
        return PSR_FAIL_MEMORY(err);
    writer->gain_db = options->gain_db;
    writer->n_antennas = PSR_MAX(options->n_antennas, 1);
    const psr_status status = start(writer, options, err);
    if (status == PSR_OK)
        *out = writer;
    else
        psr_writer_destroy(writer);
    return status;
}

psr_status psr_writer_push(psr_trace_writer *writer, const psr_cf *samples, size_t n_samples,
                           psr_error *err)
{
    const float gain = (float)sqrt(psr_db_to_ratio(writer->gain_db));
    const size_t n_values = n_samples * (size_t)writer->n_antennas;
    for (size_t done = 0; done < n_values; done += BLOCK_SAMPLES) {
        const size_t n = PSR_MIN(n_values - done, BLOCK_SAMPLES);
        const float *parts = (const float *)(samples + done);
        float *scaled = (float *)writer->scaled;
        float peak = writer->peak;
        for (size_t i = 0; i < 2 * n; i++) {
            scaled[i] = gain * parts[i];
            peak = PSR_MAX(fabsf(scaled[i]), peak);
        }
        writer->peak = peak;
        psr_datatype_encode(writer->type, writer->scaled, n, writer->bytes);
        if (fwrite(writer->bytes, 2 * writer->type.part_bytes, n, writer->data.file) != n)
            return psr_output_flush(&writer->data, err);
    }
    return PSR_OK;
}

psr_status psr_writer_push_planes(psr_trace_writer *writer, const psr_planes *samples,
                                  size_t n_samples, psr_error *err)
{
    const size_t step = BLOCK_SAMPLES / (size_t)writer->n_antennas;
    psr_status status = PSR_OK;
    for (size_t done = 0; done < n_samples && status == PSR_OK; done += step) {
        const size_t n = PSR_MIN(n_samples - done, step);
        psr_planes_interleave(samples, done, n, writer->interleaved);
        status = psr_writer_push(writer, writer->interleaved, n, err);
    }
    return status;
}

psr_status psr_writer_commit(psr_trace_writer *writer, psr_error *err)
{
    const double peak = writer->peak;
    const double four_steps = ldexp(4, 1 - 8 * (int)writer->type.part_bytes);
    if (writer->type.kind != 'f' && (peak > 1 || (peak > 0 && peak < four_steps)))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "%s: samples that peak at %.3g of full scale would %s; give --gain %.0fdB, "
                        "or write cf32",
                        writer->data.path, peak, peak > 1 ? "clip" : "round away",
                        floor(writer->gain_db - 20 * log10(peak) - 0.01));
    const psr_status status = psr_output_commit(&writer->data, err);
    return status == PSR_OK && writer->meta.file ? psr_output_commit(&writer->meta, err) : status;
}

void psr_writer_destroy(psr_trace_writer *writer)
{
    if (!writer)
        return;
    psr_output_close(&writer->data);
    psr_output_close(&writer->meta);
    free(writer);
}
