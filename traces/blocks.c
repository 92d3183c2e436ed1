#define _GNU_SOURCE /* NOLINT: for fopencookie */
#include "traces/blocks.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/error.h"
#include "traces/cells.h"

typedef struct {
    psr_trace_options options;
    psr_trace_source blocks[PSR_MAX_ANTENNAS];
} blocks_state;

typedef struct {
    int descriptor;
    off_t position;
} view;

static ssize_t read_view(void *cookie, char *out, size_t size)
{
    view *self = cookie;
    const ssize_t n = pread(self->descriptor, out, size, self->position);
    self->position += PSR_MAX(n, 0);
    return n;
}

static int close_view(void *cookie)
{
    free(cookie);
    return 0;
}

/* The file from its start, with a position of its own. */
static FILE *open_view(FILE *file)
{
    view *self = malloc(sizeof *self);
    if (!self)
        return NULL;
    *self = (view){fileno(file), 0};
    FILE *stream =
        fopencookie(self, "r", (cookie_io_functions_t){.read = read_view, .close = close_view});
    if (!stream)
        free(self);
    return stream;
}

static psr_status count_blocks(FILE *file, size_t *n_blocks, psr_error *err)
{
    FILE *stream = open_view(file);
    if (!stream)
        return PSR_FAIL_MEMORY(err);
    psr_cell_reader reader;
    psr_status status = psr_cells_start(&reader, stream, err);
    if (status == PSR_OK)
        status = psr_cells_read_row(&reader, &(psr_row){0}, err);
    for (*n_blocks = 1; status == PSR_OK && psr_cells_next_block(&reader);)
        ++*n_blocks;
    psr_cells_finish(&reader);
    (void)fclose(stream);
    return status;
}

static psr_status read_blocks(psr_trace_source *source, psr_cf *const *out, size_t capacity,
                              size_t *n, psr_error *err)
{
    blocks_state *state = source->state;
    for (size_t c = 0; c < source->n_chosen; c++) {
        psr_trace_source *block = &state->blocks[c];
        size_t own = 0;
        const psr_status status = block->format->read(block, out + c, capacity, &own, err);
        if (status != PSR_OK)
            return status;
        if (c > 0 && own != *n)
            return PSR_FAIL(err, PSR_ERR_INPUT,
                            "block %zu is %s than the first, so they are not antennas; choose one "
                            "with --channel",
                            c + 1, own < *n ? "shorter" : "longer");
        *n = own;
    }
    return PSR_OK;
}

static void close_blocks(void *state)
{
    psr_trace_source *blocks = ((blocks_state *)state)->blocks;
    for (size_t c = 0; c < PSR_MAX_ANTENNAS; c++) {
        if (blocks[c].state)
            blocks[c].format->close(blocks[c].state);
        if (blocks[c].file)
            (void)fclose(blocks[c].file);
    }
    free(state);
}

static psr_status open_block(const psr_trace_source *source, const psr_trace_format *format,
                             size_t c, psr_error *err)
{
    blocks_state *state = source->state;
    psr_trace_source *block = &state->blocks[c];
    block->format = format;
    block->options = &state->options;
    block->block = source->first_channel + c + 1;
    block->file = open_view(source->file);
    const psr_status status = block->file ? format->open(block, err) : PSR_FAIL_MEMORY(err);
    if (status == PSR_OK && block->n_channels > 1)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "block %zu holds %zu channels; save a block or a column for each antenna, "
                        "not both",
                        block->block, block->n_channels);
    return status;
}

psr_status psr_blocks_open(psr_trace_source *source, bool *taken, psr_error *err)
{
    static const psr_trace_format side_by_side = {.read = read_blocks, .close = close_blocks};
    size_t n_blocks = 1;
    psr_status status = count_blocks(source->file, &n_blocks, err);
    *taken = status == PSR_OK && n_blocks > 1;
    if (!*taken)
        return status;
    const psr_trace_format *format = source->format;
    format->close(source->state);
    source->format = &side_by_side;
    source->state = calloc(1, sizeof(blocks_state));
    status =
        source->state ? psr_source_choose_channels(source, n_blocks, err) : PSR_FAIL_MEMORY(err);
    if (status == PSR_OK && source->n_chosen > PSR_MAX_ANTENNAS)
        return psr_source_refuse_channels(n_blocks, err);
    for (size_t c = 0; c < source->n_chosen && status == PSR_OK; c++)
        status = open_block(source, format, c, err);
    return status;
}
