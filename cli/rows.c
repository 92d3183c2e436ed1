#include "cli/rows.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include <jansson.h>

#include "base/error.h"
#include "base/numeric.h"

enum { NUMBER_BYTES = 48 };

typedef struct {
    size_t width;
    bool has_text; /* and so is aligned to the left */
    char *name;
} column;

typedef struct {
    FILE *out;
    column *columns;
    size_t n_columns;
    size_t n_rows; /* without the names */
} printer;

/* The text of a cell, which may be put in `buffer`. Unless rounded, numbers read back exactly. */
static const char *cell_text(const psr_cell *cell, bool rounded, char buffer[NUMBER_BYTES])
{
    if (cell->type == PSR_CELL_TEXT)
        return cell->text;
    buffer[0] = '\0';
    if (cell->type == PSR_CELL_INTEGER)
        (void)snprintf(buffer, NUMBER_BYTES, "%" PRId64, cell->integer);
    if (cell->type != PSR_CELL_REAL)
        return buffer;
    const double size = fabs(cell->real);
    if (rounded && (size == 0 || (size >= 1e-3 && size < 1e12))) {
        (void)snprintf(buffer, NUMBER_BYTES, "%.4f", cell->real);
        return buffer;
    }
    for (int digits = rounded ? 3 : 15; digits <= 17; digits++) {
        (void)snprintf(buffer, NUMBER_BYTES, "%.*g", digits, cell->real);
        if (rounded || strtod(buffer, NULL) == cell->real)
            break;
    }
    return buffer;
}

static size_t count_characters(const char *text)
{
    size_t count = 0;
    for (; *text; text++)
        count += ((unsigned char)*text & 0xc0) != 0x80;
    return count;
}

static psr_status add_columns(printer *self, const psr_cell *names, size_t n_names, psr_error *err)
{
    self->columns = calloc(n_names, sizeof *self->columns);
    if (!self->columns)
        return PSR_FAIL_MEMORY(err);
    self->n_columns = n_names;
    for (size_t i = 0; i < n_names; i++) {
        self->columns[i].name = strdup(names[i].text);
        if (!self->columns[i].name)
            return PSR_FAIL_MEMORY(err);
    }
    return PSR_OK;
}

static psr_status measure_row(void *context, size_t row, const psr_cell *cells, size_t n_cells,
                              psr_error *err)
{
    printer *self = context;
    const psr_status status = row == 0 ? add_columns(self, cells, n_cells, err) : PSR_OK;
    for (size_t i = 0; i < n_cells && status == PSR_OK; i++) {
        char buffer[NUMBER_BYTES];
        const size_t width = count_characters(cell_text(&cells[i], true, buffer));
        self->columns[i].width = PSR_MAX(self->columns[i].width, width);
        self->columns[i].has_text |= row > 0 && cells[i].type == PSR_CELL_TEXT;
    }
    return status;
}

static psr_status print_table_row(void *context, size_t row, const psr_cell *cells, size_t n_cells,
                                  psr_error *err)
{
    (void)row;
    (void)err;
    const printer *self = context;
    for (size_t i = 0; i < PSR_MIN(n_cells, self->n_columns); i++) {
        char buffer[NUMBER_BYTES];
        const char *text = cell_text(&cells[i], true, buffer);
        const int gap = PSR_MAX((int)self->columns[i].width - (int)count_characters(text), 0);
        const bool left = self->columns[i].has_text;
        fprintf(self->out, "%*s", (i ? 2 : 0) + (left ? 0 : gap), "");
        /* Control characters in a name must not steer the terminal. */
        for (; *text; text++)
            fputc((unsigned char)*text < ' ' && *text != '\n' ? ' ' : *text, self->out);
        fprintf(self->out, "%*s", left && i + 1 < n_cells ? gap : 0, "");
    }
    fputc('\n', self->out);
    return PSR_OK;
}

/* A spreadsheet would run text that starts like a formula; an apostrophe keeps it text. */
static void print_csv_text(FILE *out, const char *text)
{
    const bool formula = *text && strchr("=+-@\t\r", *text);
    if (!formula && !strpbrk(text, "\",;\t\r\n")) {
        fputs(text, out);
        return;
    }
    fputs(formula ? "\"'" : "\"", out);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', out);
        fputc(*text, out);
    }
    fputc('"', out);
}

static psr_status print_csv_row(void *context, size_t row, const psr_cell *cells, size_t n_cells,
                                psr_error *err)
{
    const printer *self = context;
    (void)row;
    (void)err;
    for (size_t i = 0; i < n_cells; i++) {
        char buffer[NUMBER_BYTES];
        if (cells[i].type == PSR_CELL_TEXT)
            print_csv_text(self->out, cells[i].text);
        else
            fputs(cell_text(&cells[i], false, buffer), self->out);
        fputc(i + 1 < n_cells ? ',' : '\n', self->out);
    }
    return PSR_OK;
}

static json_t *json_cell(const psr_cell *cell)
{
    if (cell->type == PSR_CELL_TEXT)
        return json_string(cell->text);
    if (cell->type == PSR_CELL_INTEGER)
        return json_integer(cell->integer);
    return cell->type == PSR_CELL_REAL && isfinite(cell->real) ? json_real(cell->real)
                                                               : json_null();
}

static psr_status print_json_row(void *context, size_t row, const psr_cell *cells, size_t n_cells,
                                 psr_error *err)
{
    printer *self = context;
    if (row == 0)
        return add_columns(self, cells, n_cells, err);
    json_t *object = json_object();
    psr_status status = object ? PSR_OK : PSR_FAIL_MEMORY(err);
    for (size_t i = 0; i < n_cells && status == PSR_OK; i++) {
        const char *name = self->columns[i].name;
        if (json_object_get(object, name))
            status = PSR_FAIL(err, PSR_ERR_INPUT, "two columns are named '%s'; rename one with AS",
                              name);
        else if (json_object_set_new(object, name, json_cell(&cells[i])) != 0)
            status = PSR_FAIL(err, PSR_ERR_INPUT, "column '%s' is not UTF-8 text; try hex()", name);
    }
    if (status == PSR_OK) {
        fputs(self->n_rows++ ? ",\n" : "[\n", self->out);
        json_dumpf(object, self->out, JSON_PRESERVE_ORDER);
    }
    json_decref(object);
    return status;
}

/* A query locks writers out, so it must not wait for a pager: its rows go through a file. */
static FILE *open_spool(void)
{
    struct stat about;
    const bool waits = fstat(fileno(stdout), &about) == 0 && !S_ISREG(about.st_mode);
    FILE *spool = waits ? tmpfile() : NULL;
    return spool ? spool : stdout;
}

static psr_status print_spool(FILE *spool, psr_error *err)
{
    if (fflush(spool) != 0 || ferror(spool) || fseek(spool, 0, SEEK_SET) != 0)
        return PSR_FAIL(err, PSR_ERR_IO,
                        "no room for the rows in /tmp; send them to a file with >");
    char block[BUFSIZ];
    for (size_t n_bytes = 0; (n_bytes = fread(block, 1, sizeof block, spool)) > 0;)
        fwrite(block, 1, n_bytes, stdout);
    return ferror(spool) ? PSR_FAIL(err, PSR_ERR_IO, "cannot read the rows back from /tmp")
                         : PSR_OK;
}

psr_status cli_print_query(psr_database *database, const char *name_or_sql, cli_rows_format format,
                           psr_error *err)
{
    static psr_row_fn *const print_row[] = {[CLI_ROWS_TABLE] = print_table_row,
                                            [CLI_ROWS_CSV] = print_csv_row,
                                            [CLI_ROWS_JSON] = print_json_row};
    printer self = {.out = open_spool()};
    psr_status status = PSR_OK;
    /* A table's query runs twice, first for the widths, so that no result has to fit in memory. */
    if (format == CLI_ROWS_TABLE)
        status = psr_database_query(database, name_or_sql, measure_row, &self, err);
    if (status == PSR_OK)
        status = psr_database_query(database, name_or_sql, print_row[format], &self, err);
    if (status == PSR_OK && format == CLI_ROWS_JSON)
        fputs(self.n_rows ? "\n]\n" : "[]\n", self.out);
    if (status == PSR_OK && self.out != stdout)
        status = print_spool(self.out, err);
    if (self.out != stdout)
        (void)fclose(self.out);
    for (size_t i = 0; i < self.n_columns; i++)
        free(self.columns[i].name);
    free(self.columns);
    return status;
}
