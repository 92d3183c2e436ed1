/* The text formats: txt has columns of I and Q, matlab-csv has complex cells. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "traces/blocks.h"
#include "traces/cells.h"
#include "traces/format.h"

typedef struct {
    psr_cell_reader reader;
    psr_row row; /* the next one to deliver */
    size_t n_columns;
    size_t pairs[PSR_MAX_HEADED_PAIRS][2]; /* txt: the columns of each channel's I and Q */
    size_t n_needed;                       /* txt: the columns up to the last of those */
    bool ragged;                           /* txt: headed columns after I and Q may be left empty */
    bool indexed;                          /* txt: the first column counts samples or time */
    bool one_line;                         /* matlab-csv: a row vector */
    size_t n_taken;                        /* of a row vector's current row */
} text_state;

static bool is_digit(int c)
{
    return c >= '0' && c <= '9';
}

static int character_at(const uint8_t *head, size_t n_units, psr_encoding encoding, size_t index)
{
    const uint64_t unit = index < n_units
                              ? psr_bytes_number(head + index * encoding.unit_bytes,
                                                 encoding.unit_bytes, encoding.big_endian)
                              : '\n';
    return unit < 0x80 ? (int)unit : '?';
}

/* What follows a word on its line is no complex cell, since a heading may be "ch1 I". */
static psr_match recognise_text(const uint8_t *head, size_t n_bytes, bool complex_cells)
{
    psr_encoding encoding;
    if (!psr_head_is_text(head, n_bytes, &encoding))
        return PSR_MATCH_NONE;
    const size_t n = n_bytes / encoding.unit_bytes;
    size_t digits = 0;
    size_t imaginary_parts = 0;
    bool in_words = false;
    int last = '\n'; /* that is not a blank or a star */
    for (size_t i = 0; i < n; i++) {
        const int c = character_at(head, n, encoding, i);
        const int next = character_at(head, n, encoding, i + 1);
        digits += is_digit(c);
        if (strchr("ijIJ", c) && !in_words)
            imaginary_parts += is_digit(last)
                                   ? next < '0' || strchr(";|]m", next)
                                   : strchr("+-", last) && (is_digit(next) || next == '*');
        in_words = c != '\n' && c != '\r' &&
                   (in_words || c == '#' || c == '%' || (isalpha(c) && !strchr("eEijIJm", c)));
        last = c == ' ' || c == '*' ? last : c;
    }
    const bool is_table = digits >= 4 && digits >= n / 8 && head[0] != '{';
    return is_table && complex_cells == (imaginary_parts > 0) ? PSR_MATCH_SURE : PSR_MATCH_NONE;
}

static psr_match recognise_txt(const uint8_t *head, size_t n_bytes)
{
    return recognise_text(head, n_bytes, false);
}

static psr_match recognise_matlab_csv(const uint8_t *head, size_t n_bytes)
{
    return recognise_text(head, n_bytes, true);
}

/* Sets `done` if nothing is left to do, since the file is one of several blocks. */
static psr_status open_text(psr_trace_source *source, bool *done, psr_error *err)
{
    text_state *text = source->state = calloc(1, sizeof *text);
    if (!text)
        return PSR_FAIL_MEMORY(err);
    psr_status status = psr_cells_start(&text->reader, source->file, err);
    if (status == PSR_OK)
        status = psr_cells_read_row(&text->reader, &text->row, err);
    text->reader.stops_at_blocks = source->block > 0;
    for (size_t i = 1; i < source->block && status == PSR_OK; i++)
        if (psr_cells_next_block(&text->reader) && i + 1 == source->block)
            status = psr_cells_read_row(&text->reader, &text->row, err);
    if (status == PSR_OK && text->row.count == 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "holds no samples: no line starts with a number");
    text->n_columns = text->row.count;
    source->sample_rate_hz = text->reader.sample_rate_hz;
    if (status == PSR_OK && *text->reader.stem && source->size_bytes > 0 && source->block == 0)
        return psr_blocks_open(source, done, err);
    return status;
}

static psr_status check_width(const text_state *text, psr_error *err)
{
    const size_t count = text->row.count;
    if (!text->row.continues &&
        (count == text->n_columns ||
         (text->ragged && count >= text->n_needed && count <= text->reader.headings.count)))
        return PSR_OK;
    return PSR_FAIL(err, PSR_ERR_INPUT,
                    "line %zu does not have the %zu cells of the first; it is truncated or damaged",
                    text->row.line, text->n_columns);
}

/* What the first rows show of each column. */
typedef struct {
    bool rises[PSR_ROW_CELLS];
    bool is_size[PSR_ROW_CELLS]; /* the magnitude or the power of the two before it */
} survey;

static survey survey_columns(const text_state *text)
{
    survey seen = {0};
    for (size_t k = 0; k < text->n_columns; k++) {
        seen.rises[k] = true;
        seen.is_size[k] = k >= 2;
    }
    psr_cell_reader preview = psr_cells_preview(&text->reader);
    psr_row row = text->row;
    for (bool more = true; more;) {
        const psr_row last = row;
        more = psr_cells_read_row(&preview, &row, NULL) == PSR_OK && row.count == text->n_columns;
        for (size_t k = 0; k < text->n_columns; k++) {
            const double value = creal(last.cells[k]);
            const double size =
                k < 2 ? 0 : hypot(creal(last.cells[k - 2]), creal(last.cells[k - 1]));
            /* Three digits are enough, or whole numbers, or four decimals. */
            const double slack = 0.02 * value + (value == floor(value) && size > 1 ? 1 : 2e-4);
            seen.rises[k] &= !more || creal(row.cells[k]) > value;
            seen.is_size[k] &= fabs(value - size) <= slack || fabs(value - size * size) <= slack;
        }
    }
    return seen;
}

/* An index column often has no heading, or an empty one that the rows do not repeat. */
static psr_status follow_headings(psr_trace_source *source, text_state *text, psr_error *err)
{
    const psr_headings *headings = &text->reader.headings;
    const size_t shift = text->n_columns == headings->count + 1;
    const psr_status status = psr_source_choose_channels(source, headings->n_pairs, err);
    for (size_t c = source->first_channel; c < source->first_channel + source->n_chosen; c++) {
        for (size_t part = 0; part < 2; part++) {
            text->pairs[c][part] = headings->columns[c][part] + shift;
            text->n_needed = PSR_MAX(text->n_needed, text->pairs[c][part] + 1);
        }
    }
    text->ragged = !shift && !isspace(headings->separator);
    return status;
}

static bool headings_fit(const text_state *text)
{
    const psr_headings *headings = &text->reader.headings;
    const size_t n = text->n_columns;
    if (headings->n_pairs == 0 || n > headings->count + 1)
        return false;
    const size_t *last = headings->columns[headings->n_pairs - 1];
    return n >= headings->count || (!isspace(headings->separator) && n > PSR_MAX(last[0], last[1]));
}

/* Without headings, each channel's I and Q stand side by side from column `first` on. */
static psr_status pair_up(psr_trace_source *source, text_state *text, size_t first, size_t n_pairs,
                          psr_error *err)
{
    for (size_t i = 0; i < 2 * n_pairs; i++)
        text->pairs[i / 2][i % 2] = first + i;
    text->indexed = first > 0;
    return psr_source_choose_channels(source, n_pairs, err);
}

static psr_status open_txt(psr_trace_source *source, psr_error *err)
{
    bool done = false;
    const psr_status status = open_text(source, &done, err);
    if (status != PSR_OK || done)
        return status;
    text_state *text = source->state;
    if (headings_fit(text))
        return follow_headings(source, text, err);
    const size_t n = text->n_columns;
    const size_t n_antennas = (size_t)source->options->n_antennas;
    if (n_antennas > 1 && !text->row.continues && n / 2 == n_antennas)
        return pair_up(source, text, n % 2, n_antennas, err);
    const survey seen = survey_columns(text);
    size_t first = 0;
    while (first + 2 < n && seen.rises[first] && !seen.is_size[first + 2])
        first++;
    if (n < 2 || text->row.continues || (first + 2 < n && n > 3 && !seen.is_size[first + 2]))
        return PSR_FAIL(
            err, PSR_ERR_INPUT,
            "line %zu has %zu%s cells; give I and Q with decimal points, after an index "
            "at most, or put the headings I and Q above them, or give --antennas for a pair each",
            text->row.line, n, text->row.continues ? " or more" : "");
    return pair_up(source, text, n == 3 && !seen.is_size[2] ? 1 : first, 1, err);
}

static psr_status read_txt(psr_trace_source *source, psr_cf *const *out, size_t capacity, size_t *n,
                           psr_error *err)
{
    text_state *text = source->state;
    psr_row *row = &text->row;
    for (*n = 0; *n < capacity && row->count > 0; ++*n) {
        if (row->has_imaginary)
            return PSR_FAIL(err, PSR_ERR_INPUT,
                            "line %zu has complex cells; use --format matlab-csv", row->line);
        psr_status status = check_width(text, err);
        if (status != PSR_OK)
            return status;
        for (size_t c = 0; c < source->n_chosen; c++) {
            const size_t *pair = text->pairs[source->first_channel + c];
            out[c][*n] =
                psr_complex((float)creal(row->cells[pair[0]]), (float)creal(row->cells[pair[1]]));
            if (isnan(crealf(out[c][*n])) || isnan(cimagf(out[c][*n])))
                return PSR_FAIL(err, PSR_ERR_INPUT, "line %zu: I or Q is empty or not a number",
                                row->line);
        }
        const double index = creal(row->cells[0]);
        status = psr_cells_read_row(&text->reader, row, err);
        if (status != PSR_OK)
            return status;
        if (text->indexed && row->count > 0 && !(creal(row->cells[0]) > index))
            return PSR_FAIL(err, PSR_ERR_INPUT,
                            "line %zu: the first column is not a rising index; put "
                            "headings above I and Q",
                            row->line);
    }
    return PSR_OK;
}

/* A short first line is taken for a row of a matrix with a column per radio, a long one for the
 * whole recording. */
static psr_status open_matlab_csv(psr_trace_source *source, psr_error *err)
{
    bool done = false;
    const psr_status status = open_text(source, &done, err);
    if (status != PSR_OK || done)
        return status;
    text_state *text = source->state;
    text->one_line = text->row.continues || text->reader.ahead == EOF;
    return psr_source_choose_channels(source, text->one_line ? 1 : text->n_columns, err);
}

static psr_status read_matlab_csv(psr_trace_source *source, psr_cf *const *out, size_t capacity,
                                  size_t *n, psr_error *err)
{
    text_state *text = source->state;
    psr_row *row = &text->row;
    for (*n = 0; *n < capacity && row->count > 0;) {
        psr_status status = text->one_line ? PSR_OK : check_width(text, err);
        if (status != PSR_OK)
            return status;
        for (size_t c = 0; c < source->n_chosen; c++)
            out[c][*n] =
                (psr_cf)row->cells[text->one_line ? text->n_taken++ : source->first_channel + c];
        ++*n;
        if (text->one_line && text->n_taken < row->count)
            continue;
        const size_t line = row->line;
        text->n_taken = 0;
        status = psr_cells_read_row(&text->reader, row, err);
        if (status != PSR_OK)
            return status;
        if (text->one_line && row->count > 0 && row->line != line)
            return PSR_FAIL(
                err, PSR_ERR_INPUT,
                "line %zu follows a whole row of samples; save one row, or a column per radio",
                row->line);
    }
    return PSR_OK;
}

static void close_text(void *state)
{
    text_state *text = state;
    psr_cells_finish(&text->reader);
    free(text);
}

const psr_trace_format psr_format_txt = {
    .name = "txt",
    .endings = {".txt", ".tsv"},
    .recognise = recognise_txt,
    .open = open_txt,
    .read = read_txt,
    .close = close_text,
};

const psr_trace_format psr_format_matlab_csv = {
    .name = "matlab-csv",
    .endings = {".csv"},
    .recognise = recognise_matlab_csv,
    .open = open_matlab_csv,
    .read = read_matlab_csv,
    .close = close_text,
};
