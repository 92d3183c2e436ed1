#include "traces/cells.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"

enum { MAX_TITLE_LINES = 100 };

/* A # before a capital starts a spreadsheet's error, such as #N/A, rather than a comment. */
static void look(psr_cell_reader *reader)
{
    const char *at = reader->text.at;
    reader->ahead = *at == '\0' ? EOF : *at == '#' && !isupper(at[1]) ? '%' : *at;
}

static void advance(psr_cell_reader *reader)
{
    if (reader->ahead == EOF)
        return;
    reader->quoted ^= reader->ahead == '"';
    if (reader->ahead == '\n') {
        reader->line++;
        reader->in_line = reader->quoted = false;
    }
    if (reader->text.end - ++reader->text.at < PSR_TEXT_LOOKAHEAD)
        psr_plain_text_fill(&reader->text);
    look(reader);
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

/* Moves to the next cell or the end of the line. Between numbers it refuses what would shift the
 * samples in silence: an empty cell, and commas that may be decimal or thousands marks. */
static psr_status skip_gap(psr_cell_reader *reader, bool after_number, psr_error *err)
{
    int separator = ' ';
    reader->n_parted = 0;
    reader->bracketed = false;
    for (; is_blank(reader->ahead) || is_separator(reader->ahead); advance(reader)) {
        reader->bracketed = reader->ahead == '(';
        if (is_separator(reader->ahead)) {
            separator = reader->ahead;
            reader->n_parted++;
        }
    }
    if (!after_number || ends_line(reader->ahead))
        return PSR_OK;
    if (reader->n_parted > 1 && separator != reader->headings.separator)
        return PSR_FAIL(err, PSR_ERR_INPUT, "line %zu has an empty cell", reader->line);
    if (reader->separator && reader->separator != separator)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "line %zu parts cells by both '%c' and '%c'; write numbers with one kind "
                        "of decimal mark, best a decimal point, and no thousands marks",
                        reader->line, reader->separator, separator);
    reader->separator = separator;
    return PSR_OK;
}

static bool is_unit(char c)
{
    return c == 'i' || c == 'j' || c == 'I' || c == 'J';
}

static bool is_sign(char c)
{
    return c == '+' || c == '-';
}

/* Whether the blanks at `rest` lie inside the complex number that begins with `cell`. */
static bool goes_on(const char *cell, size_t n, const char *rest)
{
    if (n == 0 || !isdigit(cell[strspn(cell, "+-.")]) || is_unit(cell[n - 1]))
        return false;
    rest += strspn(rest, " \t");
    if (is_sign(cell[n - 1]) || cell[n - 1] == '*' || *rest == '*')
        return true;
    if (is_unit(*rest))
        return !isalnum(rest[1]);
    if (!is_sign(*rest))
        return false;
    size_t length = 1 + strspn(rest + 1, "0123456789.eE+-*");
    if (rest[length] == ',' && isdigit(rest[length + 1]))
        length += 1 + strspn(rest + length + 1, "0123456789eE+-*");
    for (size_t i = 2; i < length; i++)
        if (is_sign(rest[i]) && tolower(rest[i - 1]) != 'e')
            return false;
    return rest[1] == ' ' || is_unit(rest[length]);
}

/* Takes the comma ahead for a decimal mark if it can be one. */
static bool take_decimal_comma(psr_cell_reader *reader, const char *cell, size_t n)
{
    const char *after = reader->text.at + 1;
    if (!reader->decimal_commas || n == 0 || !isdigit(*after) ||
        !(isdigit(cell[n - 1]) || is_sign(cell[n - 1])))
        return false;
    size_t n_before = 0;
    while (n_before < n && isdigit(cell[n - 1 - n_before]))
        n_before++;
    reader->n_commas++;
    reader->has_quoted_comma |= reader->quoted;
    reader->has_sure_comma |= strspn(after, "0123456789") != 3 || tolower(after[3]) == 'e' ||
                              n_before == 0 || n_before > 3 || cell[n - n_before] == '0';
    return true;
}

/* A cell that is too long, or has the other decimal mark, comes back with a '?', so that it is no
 * number. */
static void read_cell(psr_cell_reader *reader, char cell[PSR_CELL_CHARS])
{
    size_t n = 0;
    for (cell[0] = '\0';; advance(reader)) {
        int c = reader->ahead;
        if ((c == ' ' || c == '\t') && goes_on(cell, n, reader->text.at))
            continue;
        if (c == ',' && take_decimal_comma(reader, cell, n))
            c = '.';
        else if (is_blank(c) || is_separator(c) || ends_line(c))
            return;
        else if (c == '.' && reader->n_commas > 0)
            c = '?';
        if (n == PSR_CELL_CHARS - 1) {
            cell[n - 1] = '?';
            return;
        }
        cell[n++] = (char)c;
        cell[n] = '\0';
    }
}

/* As "i", "*I" or Julia's "im". */
static bool is_suffix(const char *text)
{
    text += *text == '*';
    return (is_unit(*text) && text[1] == '\0') || strcmp(text, "im") == 0;
}

static bool append_number(const char *cell, psr_row *row)
{
    char *end;
    double re = 0;
    double last = strtod(cell, &end);
    if (end == cell)
        return false;
    const bool has_two_parts = *end == '+' || *end == '-';
    const bool unit_first = has_two_parts && is_unit(end[1]) && !isalpha(end[2]);
    if (has_two_parts) {
        re = last;
        /* NumPy writes a negative imaginary part as "+-", and engineers write "-j0.5". */
        const double sign = unit_first && *end == '-' ? -1 : 1;
        const char *part =
            end + (unit_first ? 2 + (end[2] == '*') : end[0] == '+' && end[1] == '-');
        last = sign * strtod(part, &end);
        if (end == part)
            return false;
    }
    const bool imaginary = unit_first ? *end == '\0' : is_suffix(end);
    if (!imaginary && (*end != '\0' || has_two_parts))
        return false;
    row->has_imaginary |= imaginary;
    row->cells[row->count++] = imaginary ? __builtin_complex(re, last) : last;
    return true;
}

static void read_title(psr_cell_reader *reader, const char first[PSR_CELL_CHARS])
{
    memcpy(reader->title, first, PSR_CELL_CHARS);
    bool punctuated = is_separator(reader->ahead);
    for (int i = 1;
         i < PSR_ROW_CELLS && skip_gap(reader, false, NULL) == PSR_OK && !ends_line(reader->ahead);
         i++) {
        char word[PSR_CELL_CHARS];
        read_cell(reader, word);
        if (punctuated && append_number(word, &(psr_row){0}))
            reader->mixed_line = reader->line;
        punctuated |= is_separator(reader->ahead);
    }
}

/* At the start of a line above the data. Headings may stand in a comment, as NumPy puts them.
 * Returns whether the line can be the first row under them. */
static bool note_headings(psr_cell_reader *reader)
{
    const psr_headings line = psr_headings_parse(reader->text.at);
    if (line.n_pairs > 0 && line.n_numbers < 2)
        reader->headings = line;
    return line.n_numbers >= 1 && line.separator == reader->headings.separator;
}

static bool allows_words(const psr_headings *headings, size_t column)
{
    for (size_t i = 0; i < headings->n_pairs; i++)
        if (headings->columns[i][0] == column || headings->columns[i][1] == column)
            return false;
    return column < headings->count;
}

/* Under headings an empty cell keeps its place. */
static void add_empty_cells(const psr_cell_reader *reader, psr_row *row)
{
    if (!is_separator(reader->headings.separator))
        return;
    for (int i = row->count > 0; i < reader->n_parted && row->count < PSR_ROW_CELLS; i++)
        row->cells[row->count++] = NAN;
}

static void skip_cell(psr_cell_reader *reader)
{
    while (reader->ahead != '\n' && reader->ahead != EOF &&
           (reader->ahead != reader->headings.separator || reader->quoted))
        advance(reader);
}

static void skip_line(psr_cell_reader *reader)
{
    while (reader->ahead != '\n' && reader->ahead != EOF)
        advance(reader);
    advance(reader);
}

/* The length of the words before the only number of a line such as "Y1" or "Antenna 2:", or 0. */
static size_t stem_length(const char *line)
{
    const size_t n = strcspn(line, "0123456789\n#%,;|");
    if (n >= PSR_CELL_CHARS || !isdigit(line[n]) || !isalpha(line[strspn(line, " \t\"'([")]))
        return 0;
    const char *rest = line + n + strspn(line + n, "0123456789");
    return isdigit(rest[strcspn(rest, "0123456789\n")]) ? 0 : n;
}

static bool at_block_title(const psr_cell_reader *reader)
{
    const size_t n = *reader->stem ? stem_length(reader->text.at) : 0;
    return n > 0 && n == strlen(reader->stem) && memcmp(reader->text.at, reader->stem, n) == 0;
}

/* At the start of a line above the data. Vector signal analysers state the sample period there. */
static void note_title(psr_cell_reader *reader)
{
    const char *line = reader->text.at;
    const size_t n = stem_length(line);
    if (n > 0 && reader->block_line == 0 && psr_headings_parse(line).n_pairs == 0) {
        memcpy(reader->stem, line, n);
        reader->stem[n] = '\0';
    }
    const double period_s =
        strncmp(line, "XDelta", 6) == 0 ? strtod(line + 6 + strspn(line + 6, ",; \t"), NULL) : 0;
    if (period_s > 1e-12 && period_s < 1e-3)
        reader->sample_rate_hz = round(1 / period_s);
}

static bool in_titles(const psr_cell_reader *reader)
{
    return !reader->in_data && reader->line - reader->block_line <= MAX_TITLE_LINES;
}

bool psr_cells_next_block(psr_cell_reader *reader)
{
    while (reader->ahead != EOF && !at_block_title(reader))
        skip_line(reader);
    if (reader->ahead == EOF)
        return false;
    reader->block_line = reader->line;
    reader->in_data = false;
    skip_line(reader);
    return true;
}

static psr_status fill_row(psr_cell_reader *reader, psr_row *row, psr_error *err)
{
    for (bool in_table = reader->in_data;;) {
        if (in_titles(reader)) {
            in_table = note_headings(reader);
            note_title(reader);
        }
        if (reader->in_data && !reader->in_line && at_block_title(reader))
            return reader->stops_at_blocks
                       ? PSR_OK
                       : PSR_FAIL(
                             err, PSR_ERR_INPUT,
                             "line %zu begins another block, and blocks cannot be read side by "
                             "side from a stream; unpack it into a plain file",
                             reader->line);
        const psr_status status = skip_gap(reader, reader->in_line && row->count > 0, err);
        if (status != PSR_OK)
            return status;
        if (ends_line(reader->ahead)) {
            skip_line(reader);
            if (row->count > 0 || reader->ahead == EOF)
                return PSR_OK;
            continue;
        }
        if (in_table)
            add_empty_cells(reader, row);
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
                    reader->mixed_line, reader->title);
            reader->in_data = reader->in_line = true;
        } else if (in_table && allows_words(&reader->headings, row->count)) {
            skip_cell(reader);
            row->cells[row->count++] = NAN;
            reader->in_data = reader->in_line = true;
        } else if (in_titles(reader) && strlen(cell) < PSR_CELL_CHARS - 1) {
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
    if (reader->limit && reader->text.at > reader->limit)
        return PSR_OK;
    const locale_t callers = uselocale(reader->locale);
    const psr_status status = fill_row(reader, row, err);
    (void)uselocale(callers);
    if (ferror(reader->text.file))
        return PSR_FAIL(err, PSR_ERR_IO, "cannot read: %s", strerror(errno));
    return status;
}

psr_cell_reader psr_cells_preview(const psr_cell_reader *reader)
{
    psr_cell_reader preview = *reader;
    if (!reader->text.ended)
        preview.limit =
            reader->text.end - PSR_MIN(reader->text.end - reader->text.at, PSR_TEXT_LOOKAHEAD);
    preview.text.ended = preview.stops_at_blocks = true;
    return preview;
}

/* Whether all its rows can be read, and one of them can hold a sample. */
static bool reads_well(psr_cell_reader *preview)
{
    psr_row row;
    psr_status status;
    bool has_sample = false;
    while ((status = psr_cells_read_row(preview, &row, NULL)) == PSR_OK && row.count > 0)
        has_sample |= row.count > 1 || row.has_imaginary;
    return status == PSR_OK && has_sample;
}

/* A start with neither mark, as of silence, leaves the choice to the first comma that comes. */
static bool has_decimal_commas(const psr_cell_reader *reader)
{
    if (!strpbrk(reader->text.at, ",."))
        return strpbrk(reader->text.at, "; \t|") != NULL;
    psr_cell_reader points = psr_cells_preview(reader);
    psr_cell_reader commas = points;
    commas.decimal_commas = true;
    const bool points_fail = !reads_well(&points);
    const bool commas_fail = !reads_well(&commas);
    /* Where both fail, the one that gets further meets the true fault. */
    return commas.has_sure_comma &&
           (commas_fail ? points_fail && commas.in_data && commas.line > points.line + 1
                        : points_fail || commas.has_quoted_comma);
}

psr_status psr_cells_start(psr_cell_reader *reader, FILE *file, psr_error *err)
{
    *reader = (psr_cell_reader){.line = 1, .locale = newlocale(LC_NUMERIC_MASK, "C", (locale_t)0)};
    if (!reader->locale || psr_plain_text_start(&reader->text, file, err) != PSR_OK)
        return PSR_FAIL_MEMORY(err);
    look(reader);
    /* pandas numbers the columns that have no names, after an empty heading for its index. */
    if (strncmp(reader->text.at, ",0\n", 3) == 0 || strncmp(reader->text.at, ",0,1\n", 5) == 0)
        skip_line(reader);
    reader->decimal_commas = has_decimal_commas(reader);
    return PSR_OK;
}

void psr_cells_finish(psr_cell_reader *reader)
{
    psr_plain_text_finish(&reader->text);
    if (reader->locale)
        freelocale(reader->locale);
}
