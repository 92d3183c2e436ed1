#include "traces/cells.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"

enum { MAX_TITLE_LINES = 100, DOS_END_OF_FILE = 0x1a };

/* The next character, with line ends and the typographic signs of UTF-8 made plain. */
static int next_character(FILE *file)
{
    const int c = getc_unlocked(file);
    if (c == '\r') {
        const int following = getc_unlocked(file);
        if (following != '\n')
            (void)ungetc(following, file);
        return '\n';
    }
    /* A # before a capital starts a spreadsheet's error, such as #N/A, rather than a comment. */
    if (c == '#') {
        const int following = ungetc(getc_unlocked(file), file);
        return following >= 'A' && following <= 'Z' ? '#' : '%';
    }
    if (c < 0xc2 || c > 0xef)
        return c == DOS_END_OF_FILE ? ' ' : c;
    const int n_more = c < 0xe0 ? 1 : 2;
    int code = c & (n_more == 1 ? 0x1f : 0x0f);
    for (int i = 0; i < n_more; i++) {
        const int more = getc_unlocked(file);
        if ((more & 0xc0) != 0x80) {
            (void)ungetc(more, file);
            return '?';
        }
        code = code << 6 | (more & 0x3f);
    }
    const int minus_sign = 0x2212;
    const int byte_order_mark = 0xfeff;
    const int no_break_space = 0xa0;
    if (code == minus_sign)
        return '-';
    return code == byte_order_mark || code == no_break_space ? ' ' : '?';
}

static void advance(psr_cell_reader *reader)
{
    if (reader->ahead == '\n') {
        reader->line++;
        reader->in_line = false;
    }
    reader->ahead = next_character(reader->file);
}

static bool is_blank(int c)
{
    return c == ' ' || c == '\t' || c == '"' || c == '\'' || c == '(' || c == ')' || c == '[' ||
           c == ']';
}

static bool is_separator(int c)
{
    return c == ',' || c == ';' || c == '|';
}

static bool ends_line(int c)
{
    return c == '\n' || c == EOF || c == '%';
}

psr_status psr_cells_start(psr_cell_reader *reader, FILE *file, psr_error *err)
{
    *reader = (psr_cell_reader){.file = file, .line = 1, .ahead = next_character(file)};
    if (reader->ahead == 0xff || reader->ahead == 0xfe)
        return PSR_FAIL(err, PSR_ERR_INPUT, "is UTF-16 or not text; save it as UTF-8");
    reader->locale = newlocale(LC_NUMERIC_MASK, "C", (locale_t)0);
    return reader->locale ? PSR_OK : PSR_FAIL_MEMORY(err);
}

/* Moves to the next cell or the end of the line. Between numbers it refuses what would shift the
 * samples in silence: an empty cell, and commas that may be decimal or thousands marks. */
static psr_status skip_gap(psr_cell_reader *reader, bool after_number, psr_error *err)
{
    int separator = ' ';
    int count = 0;
    reader->bracketed = false;
    for (; is_blank(reader->ahead) || is_separator(reader->ahead); advance(reader)) {
        reader->bracketed = reader->ahead == '(';
        if (is_separator(reader->ahead)) {
            separator = reader->ahead;
            count++;
        }
    }
    if (!after_number || ends_line(reader->ahead))
        return PSR_OK;
    if (count > 1)
        return PSR_FAIL(err, PSR_ERR_INPUT, "line %zu has an empty cell", reader->line);
    if (reader->separator && reader->separator != separator)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "line %zu parts cells by both '%c' and '%c'; write numbers with a decimal "
                        "point and no thousands marks",
                        reader->line, reader->separator, separator);
    reader->separator = separator;
    return PSR_OK;
}

/* A cell that is too long or unprintable comes back with a '?', so that it is no number. */
static void read_cell(psr_cell_reader *reader, char cell[PSR_CELL_CHARS])
{
    size_t n = 0;
    for (; !is_blank(reader->ahead) && !is_separator(reader->ahead) && !ends_line(reader->ahead);
         advance(reader)) {
        if (n == PSR_CELL_CHARS - 1) {
            cell[n - 1] = '?';
            break;
        }
        cell[n++] = (char)(reader->ahead > ' ' && reader->ahead <= '~' ? reader->ahead : '?');
    }
    cell[n] = '\0';
}

static bool append_number(const char *cell, psr_row *row)
{
    char *end;
    double re = 0;
    double last = strtod(cell, &end);
    if (end == cell)
        return false;
    const bool has_two_parts = *end == '+' || *end == '-';
    if (has_two_parts) {
        re = last;
        /* NumPy writes a negative imaginary part as "+-". */
        last = strtod(end + (end[0] == '+' && end[1] == '-'), &end);
    }
    const bool imaginary = *end != '\0' && strchr("ijIJ", *end) && end[1] == '\0';
    if (!imaginary && (*end != '\0' || has_two_parts))
        return false;
    row->has_imaginary |= imaginary;
    row->cells[row->count++] = imaginary ? __builtin_complex(re, last) : last;
    return true;
}

static void read_title(psr_cell_reader *reader, const char first[PSR_CELL_CHARS])
{
    memcpy(reader->headings[0], first, PSR_CELL_CHARS);
    reader->n_headings = 1;
    bool punctuated = is_separator(reader->ahead);
    while (skip_gap(reader, false, NULL) == PSR_OK && !ends_line(reader->ahead) &&
           reader->n_headings < PSR_ROW_CELLS) {
        char *heading = reader->headings[reader->n_headings++];
        read_cell(reader, heading);
        if (punctuated && append_number(heading, &(psr_row){0}))
            reader->mixed_line = reader->line;
        punctuated |= is_separator(reader->ahead);
    }
}

static void skip_line(psr_cell_reader *reader)
{
    while (reader->ahead != '\n' && reader->ahead != EOF)
        advance(reader);
    advance(reader);
}

static psr_status fill_row(psr_cell_reader *reader, psr_row *row, psr_error *err)
{
    for (;;) {
        const psr_status status = skip_gap(reader, reader->in_line && row->count > 0, err);
        if (status != PSR_OK)
            return status;
        if (ends_line(reader->ahead)) {
            skip_line(reader);
            if (row->count > 0 || reader->ahead == EOF)
                return PSR_OK;
            continue;
        }
        if (row->count == PSR_ROW_CELLS) {
            row->continues = true;
            return PSR_OK;
        }
        char cell[PSR_CELL_CHARS] = "";
        read_cell(reader, cell);
        row->line = reader->line;
        if (append_number(cell, row)) {
            if (reader->bracketed && reader->ahead == ')' && !row->has_imaginary)
                return PSR_FAIL(
                    err, PSR_ERR_INPUT,
                    "line %zu: write (%s) without brackets, and with a minus if it is negative",
                    reader->line, cell);
            if (reader->mixed_line != 0 && reader->mixed_line + 1 == reader->line)
                return PSR_FAIL(
                    err, PSR_ERR_INPUT,
                    "line %zu: '%s' is not a number; start the line with %% if it is a title",
                    reader->mixed_line, reader->headings[0]);
            reader->in_data = reader->in_line = true;
        } else if (!reader->in_data && reader->line <= MAX_TITLE_LINES &&
                   strlen(cell) < PSR_CELL_CHARS - 1) {
            read_title(reader, cell);
            skip_line(reader);
        } else {
            return PSR_FAIL(err, PSR_ERR_INPUT,
                            "line %zu: '%s' is not a number such as -12, 0.5 or 0.5-0.25i",
                            reader->line, cell);
        }
    }
}

psr_status psr_cells_read_row(psr_cell_reader *reader, psr_row *row, psr_error *err)
{
    row->count = 0;
    row->has_imaginary = row->continues = false;
    const locale_t callers = uselocale(reader->locale);
    const psr_status status = fill_row(reader, row, err);
    (void)uselocale(callers);
    if (ferror(reader->file))
        return PSR_FAIL(err, PSR_ERR_IO, "cannot read: %s", strerror(errno));
    return status;
}

void psr_cells_finish(psr_cell_reader *reader)
{
    if (reader->locale)
        freelocale(reader->locale);
}
