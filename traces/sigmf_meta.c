#include "traces/sigmf_meta.h"

#include <stdlib.h>
#include <string.h>

#include <jansson.h>

#include "base/error.h"
#include "traces/format.h"

/* Leaves *out alone if the key is absent. */
static psr_status read_count(const json_t *object, const char *key, int64_t least, int64_t *out,
                             psr_error *err)
{
    const json_t *value = json_object_get(object, key);
    if (!value || json_is_null(value))
        return PSR_OK;
    const double number = json_number_value(value);
    if (!json_is_number(value) || number < (double)least || number > 0x1p53 ||
        number != floor(number))
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s must be a whole number from %lld up", key,
                        (long long)least);
    *out = (int64_t)number;
    return PSR_OK;
}

static psr_status read_layout(const json_t *global, const json_t *captures, psr_sigmf_meta *meta,
                              psr_error *err)
{
    psr_status status = read_count(global, "core:num_channels", 1, &meta->n_channels, err);
    if (status == PSR_OK)
        status = read_count(global, "core:trailing_bytes", 0, &meta->trailing_bytes, err);
    for (size_t i = 0; status == PSR_OK && i < json_array_size(captures); i++) {
        int64_t header_bytes = 0;
        status =
            read_count(json_array_get(captures, i), "core:header_bytes", 0, &header_bytes, err);
        if (i > 0 && header_bytes > 0)
            return PSR_FAIL(
                err, PSR_ERR_INPUT,
                "has headers between its captures (core:header_bytes); remove them first");
        meta->header_bytes += header_bytes;
    }
    const char *dataset = json_string_value(json_object_get(global, "core:dataset"));
    if (dataset && (strchr(dataset, '/') || strlen(dataset) >= sizeof meta->dataset))
        return PSR_FAIL(err, PSR_ERR_INPUT, "core:dataset must name a file in the same folder");
    (void)snprintf(meta->dataset, sizeof meta->dataset, "%s", dataset ? dataset : "");
    return status;
}

/* SigMF counts samples from core:offset. Those of a capture that is out of order are ignored. */
static psr_status read_captures(const json_t *global, const json_t *captures, psr_sigmf_meta *meta,
                                psr_error *err)
{
    meta->captures = calloc(json_array_size(captures) + 1, sizeof *meta->captures);
    if (!meta->captures)
        return PSR_FAIL_MEMORY(err);
    int64_t offset = 0;
    (void)read_count(global, "core:offset", 0, &offset, NULL);
    for (size_t i = 0; i < json_array_size(captures); i++) {
        const json_t *item = json_array_get(captures, i);
        psr_capture *capture = &meta->captures[meta->n_captures];
        *capture = (psr_capture){.frequency_hz =
                                     json_number_value(json_object_get(item, "core:frequency"))};
        (void)read_count(item, "core:sample_start", 0, &capture->start_sample, NULL);
        capture->start_sample = PSR_MAX(capture->start_sample - offset, 0);
        const char *date = json_string_value(json_object_get(item, "core:datetime"));
        meta->has_bad_date |= date && !psr_date_parse(date, &capture->time_ns);
        meta->n_captures += i == 0 || capture->start_sample > capture[-1].start_sample;
    }
    return PSR_OK;
}

static psr_status read_document(const json_t *root, const char *datatype, psr_sigmf_meta *meta,
                                psr_error *err)
{
    /* Some published data sets nest the whole document under this key. */
    if (json_object_get(root, "_metadata"))
        root = json_object_get(root, "_metadata");
    const json_t *global = json_object_get(root, "global");
    if (!datatype)
        datatype = json_string_value(json_object_get(global, "core:datatype"));
    if (!datatype)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the metadata has no core:datatype under global");
    const json_t *rate = json_object_get(global, "core:sample_rate");
    *meta = (psr_sigmf_meta){.sample_rate_hz = json_number_value(rate), .n_channels = 1};
    if (rate && !json_is_null(rate) && !(meta->sample_rate_hz > 0))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "core:sample_rate must be a number above 0, without quotes");
    const json_t *captures = json_object_get(root, "captures");
    psr_status status = psr_datatype_parse(datatype, &meta->type, err);
    if (status == PSR_OK)
        status = read_captures(global, captures, meta, err);
    return status ? status : read_layout(global, captures, meta, err);
}

psr_status psr_sigmf_meta_parse(const char *json, size_t n_bytes, const char *datatype,
                                psr_sigmf_meta *out, psr_error *err)
{
    const size_t mark_bytes = n_bytes >= 3 && memcmp(json, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    json_error_t cause;
    json_t *root =
        json_loadb(json + mark_bytes, n_bytes - mark_bytes, JSON_DECODE_INT_AS_REAL, &cause);
    if (!root)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the metadata is not UTF-8 JSON at line %d: %s",
                        cause.line, cause.text);
    const psr_status status = read_document(root, datatype, out, err);
    json_decref(root);
    return status;
}

static json_t *pack_capture(const psr_capture *capture)
{
    char date[PSR_DATE_CHARS];
    psr_date_format(PSR_MAX(capture->time_ns, 0), date);
    return json_pack("{s:I, s:o*, s:s*}", "core:sample_start", (json_int_t)capture->start_sample,
                     "core:frequency",
                     capture->frequency_hz != 0 ? json_real(capture->frequency_hz) : NULL,
                     "core:datetime", capture->time_ns > 0 ? date : NULL);
}

psr_status psr_sigmf_meta_write(FILE *file, const char *datatype, double sample_rate_hz,
                                int n_channels, const psr_capture *captures, size_t n_captures,
                                const psr_annotation *annotations, size_t n_annotations,
                                psr_error *err)
{
    json_t *root = json_pack("{s:{s:s, s:f, s:s, s:s}, s:[], s:[]}", "global", "core:datatype",
                             datatype, "core:sample_rate", sample_rate_hz, "core:version", "1.2.0",
                             "core:recorder", "psrsim " PSR_VERSION, "captures", "annotations");
    if (!root)
        return PSR_FAIL_MEMORY(err);
    bool failed =
        n_channels > 1 && json_object_set_new(json_object_get(root, "global"), "core:num_channels",
                                              json_integer(n_channels)) != 0;
    for (size_t i = 0; i < PSR_MAX(n_captures, 1) && !failed; i++)
        failed =
            json_array_append_new(json_object_get(root, "captures"),
                                  pack_capture(n_captures ? &captures[i] : &(psr_capture){0})) != 0;
    for (size_t i = 0; i < n_annotations && !failed; i++) {
        const psr_annotation *note = &annotations[i];
        json_t *item =
            json_pack("{s:I, s:I, s:s, s:s}", "core:sample_start", (json_int_t)note->start_sample,
                      "core:sample_count", (json_int_t)note->n_samples, "core:label", note->label,
                      "core:comment", note->comment);
        failed = json_array_append_new(json_object_get(root, "annotations"), item) != 0;
    }
    failed = failed || json_dumpf(root, file, JSON_INDENT(2)) != 0 || fputc('\n', file) == EOF;
    json_decref(root);
    return failed ? PSR_FAIL(err, PSR_ERR_IO, "cannot write the SigMF metadata") : PSR_OK;
}

psr_status psr_sigmf_path(const char *path, const char *ending, char out[PATH_MAX], psr_error *err)
{
    size_t stem = strlen(path);
    if (psr_path_ends_with(path, PSR_SIGMF_META) || psr_path_ends_with(path, PSR_SIGMF_DATA))
        stem -= strlen(PSR_SIGMF_META);
    if (snprintf(out, PATH_MAX, "%.*s%s", (int)stem, path, ending) >= PATH_MAX)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the path is too long");
    return PSR_OK;
}
