/* MATLAB files, through libmatio: one complex vector, or a matrix with a column per radio. */
#include <stdlib.h>
#include <string.h>

#include <matio.h>
#include <zlib.h>

#include "base/error.h"
#include "traces/format.h"

/* libmatio inflates a variable from its start for every read, so reads are few and large. */
enum { SLAB_SAMPLES = 1 << 23, HEADER_BYTES = 128, MAX_CHANNELS = 64 };

typedef struct {
    mat_t *file;
    matvar_t *variable;
    int time_axis;
    size_t channel;
    size_t n_samples;
    size_t position;
    mat_complex_split_t slab;
    size_t slab_start;
    size_t slab_end;
} mat_state;

static psr_match recognise_mat(const uint8_t *head, size_t n_bytes)
{
    return n_bytes >= 7 && memcmp(head, "MATLAB ", 7) == 0 ? PSR_MATCH_SURE : PSR_MATCH_NONE;
}

/* Inflates the compressed element at the file's position to its end, where zlib has a checksum. */
static psr_status check_compressed(FILE *file, psr_error *err)
{
    uint8_t in[1 << 14];
    uint8_t out[1 << 16];
    z_stream stream = {0};
    if (inflateInit(&stream) != Z_OK)
        return PSR_FAIL_MEMORY(err);
    int outcome = Z_OK;
    while (outcome == Z_OK) {
        if (stream.avail_in == 0) {
            stream.next_in = in;
            stream.avail_in = (uInt)fread(in, 1, sizeof in, file);
        }
        stream.next_out = out;
        stream.avail_out = sizeof out;
        outcome = inflate(&stream, Z_NO_FLUSH);
    }
    (void)inflateEnd(&stream);
    return outcome == Z_STREAM_END
               ? PSR_OK
               : PSR_FAIL(err, PSR_ERR_INPUT,
                          "is damaged: a compressed variable fails its checksum");
}

/* libmatio reads what is missing or damaged as zeros, so walk the file's elements first. */
static psr_status check_layout(const psr_trace_source *source, psr_error *err)
{
    uint8_t header[HEADER_BYTES];
    if (source->size_bytes < 0 || fread(header, 1, sizeof header, source->file) != sizeof header ||
        (memcmp(header + 126, "IM", 2) != 0 && memcmp(header + 126, "MI", 2) != 0))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "is truncated or not a MAT-file; save it with save -v7");
    const bool big_endian = header[126] == 'M';
    if (header[big_endian ? 124 : 125] != 1)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "is a version 7.3 (HDF5) MAT-file; save it with save -v7");
    off_t at = HEADER_BYTES;
    uint8_t tag[8];
    while (fseeko(source->file, at, SEEK_SET) == 0 &&
           fread(tag, 1, sizeof tag, source->file) == sizeof tag) {
        off_t length = 0;
        for (int i = 0; i < 4; i++)
            length = length << 8 | tag[big_endian ? 4 + i : 7 - i];
        at += (off_t)sizeof tag + length;
        const bool compressed = tag[big_endian ? 3 : 0] == MAT_T_COMPRESSED;
        const psr_status status =
            compressed && at <= source->size_bytes ? check_compressed(source->file, err) : PSR_OK;
        if (status != PSR_OK)
            return status;
    }
    if (at > source->size_bytes)
        return PSR_FAIL(err, PSR_ERR_INPUT, "is truncated: its last variable lacks %lld bytes",
                        (long long)(at - source->size_bytes));
    return PSR_OK;
}

static bool holds_samples(const matvar_t *variable)
{
    const enum matio_classes type = variable->class_type;
    return variable->name && variable->isComplex && variable->rank == 2 && variable->dims &&
           variable->dims[0] * variable->dims[1] > 1 &&
           (type == MAT_C_DOUBLE || type == MAT_C_SINGLE || type == MAT_C_INT16);
}

static psr_status find_variable(mat_state *mat, const char *wanted, psr_error *err)
{
    char names[256] = "";
    size_t n_matches = 0;
    for (matvar_t *next = Mat_VarReadNextInfo(mat->file); next;
         next = Mat_VarReadNextInfo(mat->file)) {
        if (holds_samples(next)) {
            const size_t used = strlen(names);
            (void)snprintf(names + used, sizeof names - used, "%s%s", used ? ", " : "", next->name);
            if ((!wanted || strcmp(wanted, next->name) == 0) && n_matches++ == 0) {
                mat->variable = next;
                continue;
            }
        }
        Mat_VarFree(next);
    }
    if (!*names)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "holds no complex vector; save one, such as complex(I, Q)");
    if (n_matches != 1)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "choose one of its complex variables with --variable: %s", names);
    return PSR_OK;
}

static psr_status open_mat(psr_trace_source *source, psr_error *err)
{
    mat_state *mat = source->state = calloc(1, sizeof *mat);
    if (!mat)
        return PSR_FAIL_MEMORY(err);
    psr_status status = check_layout(source, err);
    if (status != PSR_OK)
        return status;
    mat->file = Mat_Open(source->path, MAT_ACC_RDONLY);
    if (!mat->file)
        return PSR_FAIL(err, PSR_ERR_INPUT, "is a damaged MAT-file");
    status = find_variable(mat, source->options->variable, err);
    if (status != PSR_OK)
        return status;

    const size_t *dims = mat->variable->dims;
    mat->time_axis = dims[1] > dims[0];
    mat->n_samples = dims[mat->time_axis];
    /* Deflate shrinks by 1032 at most, and a stored sample takes two bytes or more. */
    if (dims[!mat->time_axis] > MAX_CHANNELS || dims[0] * dims[1] > INT_MAX ||
        dims[0] * dims[1] / 516 > (size_t)source->size_bytes)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s is %zu by %zu, which is not a recording",
                        mat->variable->name, dims[0], dims[1]);
    mat->slab.Re = calloc(PSR_MIN(mat->n_samples, SLAB_SAMPLES), sizeof(double));
    mat->slab.Im = calloc(PSR_MIN(mat->n_samples, SLAB_SAMPLES), sizeof(double));
    if (!mat->slab.Re || !mat->slab.Im)
        return PSR_FAIL_MEMORY(err);
    return psr_source_choose_channel(source, dims[!mat->time_axis], &mat->channel, err);
}

static psr_status load_slab(mat_state *mat, psr_error *err)
{
    /* Arrays are stored column by column. */
    const size_t n = PSR_MIN(mat->n_samples - mat->position, SLAB_SAMPLES);
    const size_t n_rows = mat->variable->dims[0];
    const size_t stride = mat->time_axis == 0 ? 1 : n_rows;
    const size_t first = mat->position * stride + mat->channel * (mat->time_axis == 0 ? n_rows : 1);
    if (Mat_VarReadDataLinear(mat->file, mat->variable, &mat->slab, (int)first, (int)stride,
                              (int)n) != 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the variable %s is damaged", mat->variable->name);
    mat->slab_start = mat->position;
    mat->slab_end = mat->position + n;
    return PSR_OK;
}

static float element(enum matio_classes type, const void *parts, size_t i)
{
    if (type == MAT_C_DOUBLE)
        return (float)((const double *)parts)[i];
    return type == MAT_C_SINGLE ? ((const float *)parts)[i]
                                : (float)((const int16_t *)parts)[i] / 32768;
}

static psr_status read_mat(psr_trace_source *source, psr_cf *out, size_t capacity, size_t *n,
                           psr_error *err)
{
    mat_state *mat = source->state;
    if (mat->position == mat->slab_end && mat->position < mat->n_samples) {
        const psr_status status = load_slab(mat, err);
        if (status != PSR_OK)
            return status;
    }
    const enum matio_classes type = mat->variable->class_type;
    const size_t first = mat->position - mat->slab_start;
    *n = PSR_MIN(capacity, mat->slab_end - mat->position);
    for (size_t i = 0; i < *n; i++)
        out[i] = psr_complex(element(type, mat->slab.Re, first + i),
                             element(type, mat->slab.Im, first + i));
    mat->position += *n;
    return PSR_OK;
}

static void close_mat(void *state)
{
    mat_state *mat = state;
    Mat_VarFree(mat->variable);
    if (mat->file)
        (void)Mat_Close(mat->file);
    free(mat->slab.Re);
    free(mat->slab.Im);
    free(mat);
}

const psr_trace_format psr_format_mat = {
    .name = "mat",
    .endings = {".mat"},
    .recognise = recognise_mat,
    .open = open_mat,
    .read = read_mat,
    .close = close_mat,
};
