/* NumPy files: one array in .npy, or several in .npz. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "traces/archive.h"
#include "traces/npy_header.h"
#include "traces/unpack.h"

enum { BUFFER_BYTES = 1 << 16 };

typedef struct {
    psr_array arrays[PSR_MAX_ARRAYS];
    size_t n_arrays;
    psr_array_choice choice;
    FILE *members[2]; /* of an archive, for each part */
    psr_npy_header headers[2];
    size_t position;
    uint8_t bytes[BUFFER_BYTES];
} npy_state;

static psr_match recognise_npy(const uint8_t *head, size_t n_bytes)
{
    return n_bytes >= 6 && memcmp(head, PSR_NPY_MARK, 6) == 0 ? PSR_MATCH_SURE : PSR_MATCH_NONE;
}

static size_t element_bytes(const psr_npy_header *header, const psr_array *array)
{
    return header->type.part_bytes * (array->is_complex ? 2 : 1);
}

/* Members that hold no numbers are passed over. */
static void describe_member(npy_state *npy, const char *name, size_t n_bytes)
{
    psr_array *array = &npy->arrays[npy->n_arrays];
    psr_npy_header header;
    FILE *file = fmemopen(npy->bytes, n_bytes, "rb");
    if (!file)
        return;
    if (psr_npy_header_read(file, &header, array, NULL) == PSR_OK) {
        (void)snprintf(array->name, sizeof array->name, "%.*s", (int)strlen(name) - 4, name);
        if (psr_array_is_rate(array))
            array->value = psr_datatype_value(header.type, npy->bytes + header.n_bytes);
        npy->n_arrays++;
    }
    (void)fclose(file);
}

static psr_status list_members(const psr_trace_source *source, npy_state *npy, psr_error *err)
{
    psr_archive *archive;
    const char *name = NULL;
    psr_status status = psr_archive_open(source->path, &archive, err);
    while (status == PSR_OK && npy->n_arrays < PSR_MAX_ARRAYS &&
           (status = psr_archive_next(archive, &name, err)) == PSR_OK && name) {
        size_t n_bytes = 0;
        status = psr_archive_read(archive, npy->bytes, BUFFER_BYTES, &n_bytes, err);
        if (status == PSR_OK)
            describe_member(npy, name, n_bytes);
    }
    psr_archive_close(archive);
    return status;
}

static psr_status open_array(FILE *file, int64_t size_bytes, psr_npy_header *header,
                             psr_array *array, psr_error *err)
{
    const psr_status status = psr_npy_header_read(file, header, array, err);
    if (status != PSR_OK)
        return status;
    const size_t count = array->rows * array->columns;
    const size_t held = (size_t)(size_bytes - header->n_bytes) / element_bytes(header, array);
    if (held < count)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "is truncated: its header announces %zu numbers, but it holds %zu", count,
                        held);
    return PSR_OK;
}

static psr_status open_member(psr_trace_source *source, npy_state *npy, size_t part, psr_error *err)
{
    psr_array *array = &npy->arrays[npy->choice.parts[part].array];
    char name[sizeof array->name + 4];
    (void)snprintf(name, sizeof name, "%s.npy", array->name);
    int64_t size_bytes = 0;
    const psr_status status =
        psr_unpack_member(source, source->path, name, &npy->members[part], &size_bytes, err);
    return status ? status
                  : open_array(npy->members[part], size_bytes, &npy->headers[part], array, err);
}

static psr_status open_npy(psr_trace_source *source, psr_error *err)
{
    npy_state *npy = source->state = calloc(1, sizeof *npy);
    if (!npy)
        return PSR_FAIL_MEMORY(err);
    psr_status status = source->is_archive
                            ? list_members(source, npy, err)
                            : open_array(source->file, source->size_bytes, &npy->headers[0],
                                         &npy->arrays[npy->n_arrays++], err);
    npy->headers[1] = npy->headers[0];
    if (status == PSR_OK)
        status = psr_arrays_choose(source, npy->arrays, npy->n_arrays, &npy->choice, err);
    for (size_t i = 0; source->is_archive && status == PSR_OK && i < npy->choice.n_parts; i++)
        status = open_member(source, npy, i, err);
    return status;
}

static psr_status read_part(const psr_trace_source *source, size_t index, size_t channel, size_t n,
                            psr_cf *out, psr_error *err)
{
    npy_state *npy = source->state;
    const psr_array_part *part = &npy->choice.parts[index];
    const psr_npy_header *header = &npy->headers[index];
    FILE *file = source->is_archive ? npy->members[index] : source->file;
    const size_t size = element_bytes(header, &npy->arrays[part->array]);
    const size_t stride = part->stride * size;
    const int64_t offset =
        header->n_bytes +
        (int64_t)((part->first + channel * part->across) * size + npy->position * stride);
    if (fseeko(file, offset, SEEK_SET) != 0 ||
        fread(npy->bytes, (n - 1) * stride + size, 1, file) != 1)
        return PSR_FAIL(err, PSR_ERR_IO, "cannot read: %s", strerror(errno));
    if (npy->choice.n_parts == 1)
        psr_datatype_decode(header->type, npy->bytes, stride, n, out);
    for (size_t k = 0; k < n && npy->choice.n_parts == 2; k++)
        ((float *)out)[2 * k + index] = psr_datatype_part(header->type, npy->bytes + k * stride);
    return PSR_OK;
}

static psr_status read_npy(psr_trace_source *source, psr_cf *const *out, size_t capacity, size_t *n,
                           psr_error *err)
{
    npy_state *npy = source->state;
    const psr_array_choice *choice = &npy->choice;
    *n = PSR_MIN(capacity, choice->n_samples - npy->position);
    for (size_t i = 0; i < choice->n_parts; i++) {
        const size_t size = element_bytes(&npy->headers[i], &npy->arrays[choice->parts[i].array]);
        *n = PSR_MIN(*n, BUFFER_BYTES / (choice->parts[i].stride * size));
    }
    psr_status status = PSR_OK;
    for (size_t c = 0; *n > 0 && c < source->n_chosen; c++)
        for (size_t i = 0; i < choice->n_parts && status == PSR_OK; i++)
            status = read_part(source, i, c, *n, out[c], err);
    npy->position += *n;
    return status;
}

static int64_t skip_npy(psr_trace_source *source, int64_t n_samples)
{
    npy_state *npy = source->state;
    npy->position = PSR_MIN((size_t)n_samples, npy->choice.n_samples);
    return (int64_t)npy->position;
}

static void close_npy(void *state)
{
    npy_state *npy = state;
    for (size_t i = 0; i < PSR_COUNT(npy->members); i++)
        if (npy->members[i])
            (void)fclose(npy->members[i]);
    free(npy);
}

const psr_trace_format psr_format_npy = {
    .name = "npy",
    .alias = "npz",
    .endings = {".npy", ".npz"},
    .access = PSR_ACCESS_SEEK,
    .recognise = recognise_npy,
    .open = open_npy,
    .read = read_npy,
    .skip = skip_npy,
    .close = close_npy,
};
