/* SigMF recordings: a pair of files, or such a pair in an archive that libarchive can read. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "traces/archive.h"
#include "traces/sigmf_meta.h"
#include "traces/unpack.h"

enum { BUFFER_BYTES = 1 << 16, MAX_META_BYTES = 64 << 20, MAX_CHANNELS = 1024 };

/* One file of the recording, on disk or in the archive. */
typedef struct {
    FILE *file;
    psr_archive *archive;
    int64_t size_bytes;
} member;

typedef struct {
    psr_trace_source *source;
    const char *archive_path; /* NULL for a plain pair */
    member current;
    psr_sigmf_meta meta;
    int64_t samples_left;
    uint8_t bytes[BUFFER_BYTES];
} sigmf_state;

static void close_member(member *file)
{
    if (file->file)
        (void)fclose(file->file);
    psr_archive_close(file->archive);
    *file = (member){0};
}

static psr_status find_recording(const sigmf_state *sigmf, const char *wanted,
                                 char meta_path[PATH_MAX], psr_error *err)
{
    psr_name_list names = {""};
    size_t n_matches = 0;
    psr_archive *archive;
    psr_status status = psr_archive_open(sigmf->archive_path, &archive, err);
    const char *path;
    while (status == PSR_OK && (status = psr_archive_next(archive, &path, err)) == PSR_OK && path) {
        char stem[PATH_MAX];
        if (!psr_path_ends_with(path, PSR_SIGMF_META) ||
            psr_sigmf_path(psr_path_base(path), "", stem, NULL) != PSR_OK)
            continue;
        psr_name_list_add(&names, stem);
        if ((!wanted || strcmp(wanted, stem) == 0) && n_matches++ == 0)
            status = psr_sigmf_path(path, PSR_SIGMF_META, meta_path, err);
    }
    psr_archive_close(archive);
    if (status != PSR_OK || n_matches == 1)
        return status;
    if (!*names.text)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "is truncated or not a SigMF archive: it holds no " PSR_SIGMF_META " file");
    return PSR_FAIL(err, PSR_ERR_INPUT, "choose one of its recordings with --variable: %s",
                    names.text);
}

/* A file of a pair may have been compressed in its place, and `path` then becomes its new name. */
static psr_status open_member(sigmf_state *sigmf, char path[PATH_MAX], psr_error *err)
{
    member *file = &sigmf->current;
    close_member(file);
    if (sigmf->archive_path) {
        const psr_status status =
            psr_archive_open_member(sigmf->archive_path, path, &file->archive, err);
        file->size_bytes = status == PSR_OK ? psr_archive_size(file->archive) : 0;
        return status;
    }
    for (size_t i = 0; psr_unpack_ending(i) && access(path, F_OK) != 0; i++) {
        char packed[PATH_MAX];
        if (snprintf(packed, sizeof packed, "%s%s", path, psr_unpack_ending(i)) < PATH_MAX &&
            access(packed, F_OK) == 0)
            return psr_unpack_member(sigmf->source, memcpy(path, packed, PATH_MAX), "", &file->file,
                                     &file->size_bytes, err);
    }
    struct stat about;
    file->file = fopen(path, "rb");
    if (!file->file || fstat(fileno(file->file), &about) != 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "cannot open %s: %s", path, strerror(errno));
    file->size_bytes = about.st_size;
    return PSR_OK;
}

static psr_status read_exactly(member *file, void *out, size_t n_bytes, psr_error *err)
{
    size_t n = file->file ? fread(out, 1, n_bytes, file->file) : 0;
    const psr_status status =
        file->file ? PSR_OK : psr_archive_read(file->archive, out, n_bytes, &n, err);
    if (status != PSR_OK || n == n_bytes)
        return status;
    return PSR_FAIL(err, PSR_ERR_INPUT, "is truncated: the recording cannot be read to its end");
}

static psr_status load_meta(sigmf_state *sigmf, char path[PATH_MAX], psr_error *err)
{
    psr_status status = open_member(sigmf, path, err);
    if (status != PSR_OK)
        return status;
    const size_t n_bytes = (size_t)sigmf->current.size_bytes;
    if (n_bytes > MAX_META_BYTES)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the metadata is larger than %d MB",
                        MAX_META_BYTES >> 20);
    char *json = malloc(n_bytes + 1);
    if (!json)
        return PSR_FAIL_MEMORY(err);
    status = read_exactly(&sigmf->current, json, n_bytes, err);
    if (status == PSR_OK)
        status = psr_sigmf_meta_parse(json, n_bytes, sigmf->source->options->datatype, &sigmf->meta,
                                      err);
    sigmf->source->captures = sigmf->meta.captures;
    sigmf->source->n_captures = sigmf->meta.n_captures;
    if (sigmf->meta.has_bad_date)
        psr_source_note(sigmf->source,
                        "a core:datetime is not like 2024-05-01T12:00:00Z, and was left out");
    free(json);
    return status;
}

/* The bytes of one sample of every channel. */
static size_t stride_bytes(const psr_sigmf_meta *meta)
{
    return 2 * meta->type.part_bytes * (size_t)meta->n_channels;
}

static psr_status open_data(sigmf_state *sigmf, char path[PATH_MAX], psr_error *err)
{
    const psr_sigmf_meta *meta = &sigmf->meta;
    if (meta->n_channels > MAX_CHANNELS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "has more than %d channels", MAX_CHANNELS);
    psr_status status = open_member(sigmf, path, err);
    if (status != PSR_OK)
        return status;
    const int64_t n_bytes = sigmf->current.size_bytes - meta->header_bytes - meta->trailing_bytes;
    const int64_t stride = (int64_t)stride_bytes(meta);
    if (n_bytes < 0 || n_bytes % stride != 0)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "%s ends inside a sample; it is truncated, or core:datatype is wrong",
                        path);
    sigmf->samples_left = n_bytes / stride;
    for (int64_t left = meta->header_bytes; left > 0 && status == PSR_OK; left -= BUFFER_BYTES)
        status =
            read_exactly(&sigmf->current, sigmf->bytes, (size_t)PSR_MIN(left, BUFFER_BYTES), err);
    return status;
}

static psr_status open_sigmf(psr_trace_source *source, psr_error *err)
{
    sigmf_state *sigmf = source->state = calloc(1, sizeof *sigmf);
    if (!sigmf)
        return PSR_FAIL_MEMORY(err);
    sigmf->source = source;
    if (source->is_archive || (!psr_path_ends_with(source->name, PSR_SIGMF_META) &&
                               !psr_path_ends_with(source->name, PSR_SIGMF_DATA)))
        sigmf->archive_path = source->path;
    char *meta_path = source->companions[0];
    char *data_path = source->companions[1];
    psr_status status = sigmf->archive_path
                            ? find_recording(sigmf, source->variable, meta_path, err)
                            : psr_sigmf_path(source->name, PSR_SIGMF_META, meta_path, err);
    if (status == PSR_OK)
        status = psr_sigmf_path(meta_path, PSR_SIGMF_DATA, data_path, err);
    if (status == PSR_OK)
        status = load_meta(sigmf, meta_path, err);
    if (status != PSR_OK)
        return status;
    if (*sigmf->meta.dataset) {
        const size_t folder = (size_t)(psr_path_base(data_path) - data_path);
        (void)snprintf(data_path + folder, PATH_MAX - folder, "%s", sigmf->meta.dataset);
    }
    source->sample_rate_hz = sigmf->meta.sample_rate_hz;
    status = open_data(sigmf, data_path, err);
    if (sigmf->archive_path)
        *meta_path = *data_path = '\0';
    return status ? status
                  : psr_source_choose_channels(source, (size_t)sigmf->meta.n_channels, err);
}

static psr_status read_sigmf(psr_trace_source *source, psr_cf *const *out, size_t capacity,
                             size_t *n, psr_error *err)
{
    sigmf_state *sigmf = source->state;
    const psr_datatype type = sigmf->meta.type;
    const size_t stride = stride_bytes(&sigmf->meta);
    *n = PSR_MIN(PSR_MIN(capacity, BUFFER_BYTES / stride), (size_t)sigmf->samples_left);
    sigmf->samples_left -= (int64_t)*n;
    const psr_status status = read_exactly(&sigmf->current, sigmf->bytes, *n * stride, err);
    for (size_t c = 0; c < source->n_chosen && status == PSR_OK; c++)
        psr_datatype_decode(type, sigmf->bytes + (source->first_channel + c) * 2 * type.part_bytes,
                            stride, *n, out[c]);
    return status;
}

static int64_t skip_sigmf(psr_trace_source *source, int64_t n_samples)
{
    sigmf_state *sigmf = source->state;
    const int64_t n = PSR_MIN(n_samples, sigmf->samples_left);
    FILE *file = sigmf->current.file;
    if (!file || fseeko(file, n * (int64_t)stride_bytes(&sigmf->meta), SEEK_CUR) != 0)
        return 0;
    sigmf->samples_left -= n;
    return n;
}

static void close_sigmf(void *state)
{
    sigmf_state *sigmf = state;
    close_member(&sigmf->current);
    free(sigmf);
}

const psr_trace_format psr_format_sigmf = {
    .name = "sigmf",
    .endings = {PSR_SIGMF_META, PSR_SIGMF_DATA, ".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"},
    .open = open_sigmf,
    .read = read_sigmf,
    .skip = skip_sigmf,
    .close = close_sigmf,
};
