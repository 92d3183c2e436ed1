#include "traces/format.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/error.h"
#include "traces/peek.h"
#include "traces/signature.h"

static const psr_trace_format *const formats[] = {
    &psr_format_cf32,    &psr_format_cs16,       &psr_format_cs8,  &psr_format_wav,
    &psr_format_txt,     &psr_format_matlab_csv, &psr_format_mat,  &psr_format_sigmf,
    &psr_format_npy,     &psr_format_hdf5,       &psr_format_cf64, &psr_format_cu8,
    &psr_format_cf32_be, &psr_format_cs16_be,    &psr_format_tdms,
};

enum { N_FORMATS = sizeof formats / sizeof(const psr_trace_format *) };

void psr_name_list_add(psr_name_list *list, const char *name)
{
    const size_t used = strlen(list->text);
    (void)snprintf(list->text + used, sizeof list->text - used, "%s%s", used ? ", " : "", name);
}

static psr_name_list list_names(void)
{
    psr_name_list list = {""};
    for (size_t i = 0; i < N_FORMATS; i++)
        psr_name_list_add(&list, formats[i]->name);
    return list;
}

const psr_trace_format *psr_format_list(size_t index)
{
    return index < N_FORMATS ? formats[index] : NULL;
}

psr_status psr_format_find(const char *name, const psr_trace_format **out, psr_error *err)
{
    for (size_t i = 0; i < N_FORMATS; i++) {
        *out = formats[i];
        if (strcasecmp(name, formats[i]->name) == 0 ||
            (formats[i]->alias && strcasecmp(name, formats[i]->alias) == 0))
            return PSR_OK;
    }
    *out = NULL;
    const psr_name_list known = list_names();
    return PSR_FAIL(err, PSR_ERR_INPUT, "unknown format '%s'; use one of %s", name, known.text);
}

const char *psr_path_base(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

bool psr_path_ends_with(const char *path, const char *ending)
{
    const size_t n = strlen(path);
    return n >= strlen(ending) && strcasecmp(path + n - strlen(ending), ending) == 0;
}

const psr_trace_format *psr_format_of_path(const char *path)
{
    for (size_t i = 0; i < N_FORMATS; i++)
        for (const char *const *ending = formats[i]->endings; *ending; ending++)
            if (psr_path_ends_with(path, *ending))
                return formats[i];
    return NULL;
}

const psr_trace_format *psr_format_of_file(const char *name, const uint8_t *head, size_t n_bytes,
                                           bool *guessed)
{
    const psr_trace_format *named = psr_format_of_path(name);
    const psr_trace_format *leader = NULL;
    int best = PSR_MATCH_NONE;
    for (size_t i = 0; i < N_FORMATS; i++) {
        int score = formats[i] == named ? PSR_MATCH_NAME : PSR_MATCH_NONE;
        if (formats[i]->recognise && n_bytes > 0)
            score += (int)formats[i]->recognise(head, n_bytes);
        if (score >= best)
            leader = score > best ? formats[i] : NULL;
        best = PSR_MAX(best, score);
    }
    if (guessed)
        *guessed = best == PSR_MATCH_LIKELY;
    return leader;
}

static psr_status read_head(FILE *file, uint8_t *head, size_t *n_bytes, psr_error *err)
{
    *n_bytes = fread(head, 1, PSR_HEAD_BYTES, file);
    if (ferror(file) || fseek(file, 0, SEEK_SET) != 0)
        return PSR_FAIL(err, PSR_ERR_IO, "cannot read: %s", strerror(errno));
    return PSR_OK;
}

psr_status psr_format_detect(psr_trace_source *source, bool *guessed, psr_error *err)
{
    uint8_t *head = calloc(PSR_HEAD_BYTES, 1);
    if (!head)
        return PSR_FAIL_MEMORY(err);
    size_t n_bytes = 0;
    const psr_status status =
        source->can_rewind ? read_head(source->file, head, &n_bytes, err)
                           : psr_stream_peek(&source->file, head, PSR_HEAD_BYTES, &n_bytes, err);
    source->format = psr_format_of_file(source->name, head, n_bytes, guessed);
    free(head);
    if (status != PSR_OK)
        return status;
    if (source->format)
        return PSR_OK;
    const psr_name_list known = list_names();
    return PSR_FAIL(err, PSR_ERR_INPUT, "cannot tell the format; give --format with one of %s",
                    known.text);
}

void psr_source_note(psr_trace_source *source, const char *format, ...)
{
    char text[sizeof source->note / 2];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    const size_t used = strlen(source->note);
    (void)snprintf(source->note + used, sizeof source->note - used, "%s%s", used ? "; " : "", text);
}

psr_status psr_source_refuse_channels(size_t n_channels, psr_error *err)
{
    return PSR_FAIL(
        err, PSR_ERR_INPUT,
        "holds %zu channels, but a radio has up to %d antennas; choose one with --channel",
        n_channels, PSR_MAX_ANTENNAS);
}

psr_status psr_source_choose_channels(psr_trace_source *source, size_t n_channels, psr_error *err)
{
    const int64_t wanted = source->options->channel;
    source->n_channels = n_channels;
    if (wanted == 0 && n_channels > PSR_MAX_CHANNELS_READ)
        return psr_source_refuse_channels(n_channels, err);
    if (wanted < 0 || (uint64_t)wanted > n_channels)
        return PSR_FAIL(err, PSR_ERR_INPUT, "has no channel %lld; it holds %zu, counted from 1",
                        (long long)wanted, n_channels);
    source->first_channel = wanted ? (size_t)wanted - 1 : 0;
    source->n_chosen = wanted ? 1 : n_channels;
    return PSR_OK;
}
