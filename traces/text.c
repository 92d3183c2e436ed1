/* The text formats: txt has columns of I and Q, matlab-csv has complex cells. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/error.h"
#include "traces/cells.h"
#include "traces/format.h"

typedef struct {
    psr_cell_reader reader;
    psr_row row; /* the next one to deliver */
    size_t n_columns;
    size_t column;   /* of I, or of the chosen channel */
    size_t q_column; /* txt */
    bool indexed;    /* txt: the first column counts samples or time */
    bool one_line;   /* matlab-csv: a row vector */
    size_t n_taken;  /* of a row vector's current row */
} text_state;

static bool is_digit(int c)
{
    return c >= '0' && c <= '9';
}

static psr_match recognise_text(const uint8_t *head, size_t n_bytes, bool complex_cells)
{
    size_t digits = 0;
    size_t imaginary_parts = 0;
    for (size_t i = 0; i < n_bytes; i++) {
        if (head[i] < '\t')
            return PSR_MATCH_NONE;
        digits += is_digit(head[i]);
        imaginary_parts +=
            i > 0 && is_digit(head[i - 1]) && strchr("ijIJ", head[i]) &&
            (i + 1 == n_bytes || head[i + 1] < '0' || head[i + 1] == ';' || head[i + 1] == '|');
    }
    const bool is_table = digits >= 4 && digits >= n_bytes / 8 && head[0] != '{';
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

static psr_status open_text(psr_trace_source *source, psr_error *err)
{
    text_state *text = source->state = calloc(1, sizeof *text);
    if (!text)
        return PSR_FAIL_MEMORY(err);
    psr_status status = psr_cells_start(&text->reader, source->file, err);
    if (status == PSR_OK)
        status = psr_cells_read_row(&text->reader, &text->row, err);
    if (status == PSR_OK && text->row.count == 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "holds no samples: no line starts with a number");
    text->n_columns = text->row.count;
    return status;
}

static psr_status check_width(const text_state *text, psr_error *err)
{
    if (text->row.count == text->n_columns && !text->row.continues)
        return PSR_OK;
    return PSR_FAIL(err, PSR_ERR_INPUT,
                    "line %zu does not have the %zu cells of the first; it is truncated or damaged",
                    text->row.line, text->n_columns);
}

/* The column whose heading is one of the names, or n_columns. Headings align to the right, since
 * an index column often has none. */
static size_t find_heading(const text_state *text, const char *const names[3])
{
    const psr_cell_reader *reader = &text->reader;
    if (reader->n_headings == text->n_columns || reader->n_headings + 1 == text->n_columns)
        for (size_t i = 0; i < reader->n_headings; i++)
            for (size_t k = 0; k < 3; k++)
                if (strcasecmp(reader->headings[i], names[k]) == 0)
                    return i + text->n_columns - reader->n_headings;
    return text->n_columns;
}

static psr_status open_txt(psr_trace_source *source, psr_error *err)
{
    const psr_status status = open_text(source, err);
    if (status != PSR_OK)
        return status;
    text_state *text = source->state;
    text->column = find_heading(text, (const char *const[]){"i", "re", "real"});
    text->q_column = find_heading(text, (const char *const[]){"q", "im", "imag"});
    if (text->column < text->n_columns && text->q_column < text->n_columns)
        return PSR_OK;
    if (text->n_columns != 2 && text->n_columns != 3)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "line %zu should hold I and Q with decimal points, after an index at most, "
                        "but has %zu%s cells",
                        text->row.line, text->n_columns, text->row.continues ? " or more" : "");
    text->indexed = text->n_columns == 3;
    text->column = text->n_columns - 2;
    text->q_column = text->n_columns - 1;
    return PSR_OK;
}

static psr_status read_txt(psr_trace_source *source, psr_cf *out, size_t capacity, size_t *n,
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
        out[*n] = psr_complex((float)creal(row->cells[text->column]),
                              (float)creal(row->cells[text->q_column]));
        const double index = creal(row->cells[0]);
        status = psr_cells_read_row(&text->reader, row, err);
        if (status != PSR_OK)
            return status;
        if (text->indexed && row->count > 0 && !(creal(row->cells[0]) > index))
            return PSR_FAIL(err, PSR_ERR_INPUT,
                            "line %zu: the first of three columns is not a rising index; put "
                            "headings above I and Q",
                            row->line);
    }
    return PSR_OK;
}

/* A short first line is taken for a row of a matrix with a column per radio, a long one for the
 * whole recording. */
static psr_status open_matlab_csv(psr_trace_source *source, psr_error *err)
{
    const psr_status status = open_text(source, err);
    if (status != PSR_OK)
        return status;
    text_state *text = source->state;
    text->one_line = text->row.continues || text->reader.ahead == EOF;
    return psr_source_choose_channel(source, text->one_line ? 1 : text->n_columns, &text->column,
                                     err);
}

static psr_status read_matlab_csv(psr_trace_source *source, psr_cf *out, size_t capacity, size_t *n,
                                  psr_error *err)
{
    text_state *text = source->state;
    psr_row *row = &text->row;
    for (*n = 0; *n < capacity && row->count > 0;) {
        psr_status status = text->one_line ? PSR_OK : check_width(text, err);
        if (status != PSR_OK)
            return status;
        out[(*n)++] = (psr_cf)row->cells[text->one_line ? text->n_taken++ : text->column];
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
