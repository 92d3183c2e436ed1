/* SigMF recordings: a pair of files, or such a pair in an archive that libarchive can read. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include <archive.h>
#include <archive_entry.h>

#include "base/error.h"
#include "traces/format.h"
#include "traces/sigmf_meta.h"

enum { BUFFER_BYTES = 1 << 16, MAX_META_BYTES = 64 << 20, MAX_CHANNELS = 1024 };

/* One file of the recording, on disk or in the archive. */
typedef struct {
    FILE *file;
    struct archive *archive;
    int64_t size_bytes;
} member;

typedef struct {
    const char *archive_path; /* NULL for a plain pair */
    member current;
    psr_sigmf_meta meta;
    size_t channel;
    int64_t samples_left;
    uint8_t bytes[BUFFER_BYTES];
} sigmf_state;

static void close_member(member *file)
{
    if (file->file)
        (void)fclose(file->file);
    if (file->archive)
        (void)archive_read_free(file->archive);
    *file = (member){0};
}

static psr_status refuse_archive(struct archive *archive, psr_error *err)
{
    const char *cause = archive_error_string(archive);
    return PSR_FAIL(err, PSR_ERR_INPUT, "is truncated or not a SigMF archive: %s",
                    cause ? cause : "it ends early");
}

static psr_status rewind_archive(sigmf_state *sigmf, psr_error *err)
{
    close_member(&sigmf->current);
    struct archive *archive = sigmf->current.archive = archive_read_new();
    if (!archive)
        return PSR_FAIL_MEMORY(err);
    (void)archive_read_support_filter_gzip(archive);
    (void)archive_read_support_filter_xz(archive);
    (void)archive_read_support_format_tar(archive);
    (void)archive_read_support_format_zip(archive);
    if (archive_read_open_filename(archive, sigmf->archive_path, BUFFER_BYTES) != ARCHIVE_OK)
        return refuse_archive(archive, err);
    return PSR_OK;
}

/* *name is NULL at the end of the archive. */
static psr_status next_member(member *file, const char **name, psr_error *err)
{
    struct archive_entry *entry;
    const int outcome = archive_read_next_header(file->archive, &entry);
    *name = NULL;
    if (outcome == ARCHIVE_EOF)
        return PSR_OK;
    if (outcome != ARCHIVE_OK && outcome != ARCHIVE_WARN)
        return refuse_archive(file->archive, err);
    *name = archive_entry_pathname(entry) ? archive_entry_pathname(entry) : "";
    file->size_bytes = archive_entry_size(entry);
    return PSR_OK;
}

static const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static psr_status find_recording(sigmf_state *sigmf, const char *wanted, char meta_path[PATH_MAX],
                                 psr_error *err)
{
    char names[256] = "";
    size_t n_matches = 0;
    psr_status status = rewind_archive(sigmf, err);
    const char *path;
    while (status == PSR_OK && (status = next_member(&sigmf->current, &path, err)) == PSR_OK &&
           path) {
        char stem[PATH_MAX];
        /* macOS adds a hidden twin of every file. */
        if (!psr_path_ends_with(path, PSR_SIGMF_META) || strncmp(base_name(path), "._", 2) == 0 ||
            psr_sigmf_path(base_name(path), "", stem, NULL) != PSR_OK)
            continue;
        const size_t used = strlen(names);
        (void)snprintf(names + used, sizeof names - used, "%s%.100s", used ? ", " : "", stem);
        if ((!wanted || strcmp(wanted, stem) == 0) && n_matches++ == 0)
            status = psr_sigmf_path(path, PSR_SIGMF_META, meta_path, err);
    }
    if (status != PSR_OK || n_matches == 1)
        return status;
    if (!*names)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the archive holds no " PSR_SIGMF_META " file");
    return PSR_FAIL(err, PSR_ERR_INPUT, "choose one of its recordings with --variable: %s", names);
}

static psr_status open_member(sigmf_state *sigmf, const char *path, psr_error *err)
{
    member *file = &sigmf->current;
    if (sigmf->archive_path) {
        psr_status status = rewind_archive(sigmf, err);
        const char *name;
        while (status == PSR_OK && (status = next_member(file, &name, err)) == PSR_OK && name)
            if (strcmp(name, path) == 0)
                return PSR_OK;
        return status ? status : PSR_FAIL(err, PSR_ERR_INPUT, "the archive lacks %s", path);
    }
    close_member(file);
    struct stat about;
    file->file = fopen(path, "rb");
    if (!file->file || fstat(fileno(file->file), &about) != 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "cannot open %s: %s", path, strerror(errno));
    file->size_bytes = about.st_size;
    return PSR_OK;
}

static psr_status read_exactly(member *file, void *out, size_t n_bytes, psr_error *err)
{
    if (file->file)
        return fread(out, 1, n_bytes, file->file) == n_bytes
                   ? PSR_OK
                   : PSR_FAIL(err, PSR_ERR_IO, "cannot read the recording to its end");
    for (size_t done = 0; done < n_bytes;) {
        const la_ssize_t n = archive_read_data(file->archive, (char *)out + done, n_bytes - done);
        if (n <= 0)
            return refuse_archive(file->archive, err);
        done += (size_t)n;
    }
    return PSR_OK;
}

static psr_status load_meta(sigmf_state *sigmf, const char *path, psr_error *err)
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
        status = psr_sigmf_meta_parse(json, n_bytes, &sigmf->meta, err);
    free(json);
    return status;
}

/* The bytes of one sample of every channel. */
static size_t stride_bytes(const psr_sigmf_meta *meta)
{
    return 2 * meta->type.part_bytes * (size_t)meta->n_channels;
}

static psr_status open_data(sigmf_state *sigmf, const char *path, psr_error *err)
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
    if (!psr_path_ends_with(source->path, PSR_SIGMF_META) &&
        !psr_path_ends_with(source->path, PSR_SIGMF_DATA))
        sigmf->archive_path = source->path;
    char meta_path[PATH_MAX] = "";
    char data_path[PATH_MAX] = "";
    psr_status status = sigmf->archive_path
                            ? find_recording(sigmf, source->options->variable, meta_path, err)
                            : psr_sigmf_path(source->path, PSR_SIGMF_META, meta_path, err);
    if (status == PSR_OK)
        status = load_meta(sigmf, meta_path, err);
    if (status == PSR_OK)
        status = psr_sigmf_path(meta_path, PSR_SIGMF_DATA, data_path, err);
    if (status != PSR_OK)
        return status;
    if (*sigmf->meta.dataset) {
        const size_t folder = (size_t)(base_name(data_path) - data_path);
        (void)snprintf(data_path + folder, PATH_MAX - folder, "%s", sigmf->meta.dataset);
    }
    if (!sigmf->archive_path) {
        memcpy(source->companions[0], meta_path, PATH_MAX);
        memcpy(source->companions[1], data_path, PATH_MAX);
    }
    source->sample_rate_hz = sigmf->meta.sample_rate_hz;
    status = open_data(sigmf, data_path, err);
    return status ? status
                  : psr_source_choose_channel(source, (size_t)sigmf->meta.n_channels,
                                              &sigmf->channel, err);
}

static psr_status read_sigmf(psr_trace_source *source, psr_cf *out, size_t capacity, size_t *n,
                             psr_error *err)
{
    sigmf_state *sigmf = source->state;
    const psr_datatype type = sigmf->meta.type;
    const size_t stride = stride_bytes(&sigmf->meta);
    *n = PSR_MIN(PSR_MIN(capacity, BUFFER_BYTES / stride), (size_t)sigmf->samples_left);
    sigmf->samples_left -= (int64_t)*n;
    const psr_status status = read_exactly(&sigmf->current, sigmf->bytes, *n * stride, err);
    if (status == PSR_OK)
        psr_datatype_decode(type, sigmf->bytes + sigmf->channel * 2 * type.part_bytes, stride, *n,
                            out);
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
