#include "traces/unpack.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "traces/archive.h"
#include "traces/output.h"
#include "traces/sigmf_meta.h"
#include "traces/signature.h"

typedef struct {
    size_t n_files, n_arrays, n_recordings;
    bool is_sigmf;
    size_t n_chosen;
    psr_name_list names;
} contents;

const char *psr_unpack_ending(size_t index)
{
    static const char *const endings[] = {".gz",  ".bz2", ".xz",   ".zst",
                                          ".lz4", ".lz",  ".zstd", ".gzip"};
    return index < PSR_COUNT(endings) ? endings[index] : NULL;
}

/* A recording may come with notes or a licence, which a lone member of a binary format outranks. */
static void note_member(psr_trace_source *source, const char *name, contents *seen)
{
    const char *wanted = source->options->variable;
    const psr_trace_format *format = psr_format_of_path(name);
    const bool binary = format && format != &psr_format_txt;
    seen->n_files++;
    seen->n_arrays += format == &psr_format_npy;
    seen->is_sigmf |= psr_path_ends_with(name, PSR_SIGMF_META);
    psr_name_list_add(&seen->names, name);
    if (wanted && (strcmp(wanted, name) == 0 || strcmp(wanted, psr_path_base(name)) == 0))
        seen->n_chosen++;
    else if (seen->n_chosen > 0 || (binary ? seen->n_recordings++ > 0 : seen->n_files > 1))
        return;
    (void)snprintf(source->name, sizeof source->name, "%s", name);
}

static psr_status list_members(psr_trace_source *source, contents *seen, psr_error *err)
{
    psr_archive *archive;
    const char *name = NULL;
    psr_status status = psr_archive_open(source->path, &archive, err);
    while (status == PSR_OK && !seen->is_sigmf &&
           (status = psr_archive_next(archive, &name, err)) == PSR_OK && name) {
        note_member(source, name, seen);
        if (!*name)
            break;
    }
    psr_archive_close(archive);
    return status;
}

static void drop_ending(psr_trace_source *source)
{
    size_t length = strlen(source->path);
    for (size_t i = 0; psr_unpack_ending(i); i++)
        if (psr_path_ends_with(source->path, psr_unpack_ending(i)))
            length -= strlen(psr_unpack_ending(i));
    (void)snprintf(source->name, sizeof source->name, "%.*s", (int)length, source->path);
}

psr_status psr_unpack_source(psr_trace_source *source, psr_error *err)
{
    uint8_t head[512];
    const ssize_t n_bytes =
        source->size_bytes > 0 ? pread(fileno(source->file), head, sizeof head, 0) : 0;
    if (n_bytes <= 0 || !psr_head_is_packed(head, (size_t)n_bytes))
        return PSR_OK;
    contents seen = {0};
    psr_status status = list_members(source, &seen, err);
    if (status != PSR_OK)
        return status;
    if (seen.n_files == 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "is empty: it unpacks to nothing");
    if (seen.is_sigmf || seen.n_arrays == seen.n_files) {
        source->format = seen.is_sigmf ? &psr_format_sigmf : &psr_format_npy;
        source->is_archive = true;
        return PSR_OK;
    }
    if (seen.n_files > 1 && seen.n_chosen != 1 && seen.n_recordings != 1)
        return PSR_FAIL(err, PSR_ERR_INPUT, "choose one of its files with --variable: %s",
                        seen.names.text);
    source->variable = seen.n_chosen > 0 ? NULL : source->variable;
    (void)fclose(source->file);
    status = psr_archive_stream(source->path, source->name, &source->damage, &source->file, err);
    source->size_bytes = -1;
    source->can_rewind = true;
    if (!*source->name)
        drop_ending(source);
    return status;
}

psr_status psr_unpack_spool(FILE **file, int64_t *size_bytes, char path[PATH_MAX], psr_error *err)
{
    const char *folder = getenv("TMPDIR");
    folder = folder && *folder ? folder : "/tmp";
    char name[PATH_MAX];
    (void)snprintf(name, sizeof name, "%s/psrsim-XXXXXX", folder);
    const int descriptor = mkstemp(name);
    if (descriptor >= 0 && path)
        memcpy(path, name, sizeof name);
    else if (descriptor >= 0)
        (void)unlink(name);
    FILE *copy = descriptor >= 0 ? fdopen(descriptor, "w+b") : NULL;
    const bool copied = copy && psr_stream_copy(*file, copy);
    const int cause = errno;
    if (!copy && descriptor >= 0)
        (void)close(descriptor);
    (void)fclose(*file);
    *file = copy;
    if (!copied)
        return PSR_FAIL(err, PSR_ERR_IO,
                        "cannot copy it to %.200s: %s; set TMPDIR to another folder", folder,
                        strerror(cause));
    *size_bytes = ftello(copy);
    if (fseek(copy, 0, SEEK_SET) != 0)
        return PSR_FAIL(err, PSR_ERR_IO, "cannot read its copy in %.200s: %s", folder,
                        strerror(errno));
    return PSR_OK;
}

psr_status psr_unpack_member(psr_trace_source *source, const char *path, const char *name,
                             FILE **out, int64_t *size_bytes, psr_error *err)
{
    const psr_status status = psr_archive_stream(path, name, &source->damage, out, err);
    return status ? status : psr_unpack_spool(out, size_bytes, NULL, err);
}
