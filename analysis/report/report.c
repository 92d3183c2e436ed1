#include "analysis/report/report.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "analysis/embedded.h"
#include "analysis/report/page.h"
#include "base/error.h"

/* Of one figure, so that a browser stays quick. The page says when rows were cut. */
enum { MAX_ROWS = 30000 };

static const char contents_sql[] =
    "-- Contents\n"
    "SELECT name, kind, count(*) AS runs, count(DISTINCT seed) AS seeds, program_version\n"
    "FROM runs\nGROUP BY name, kind, program_version\nORDER BY min(run_id);\n";

/* The named queries that are shown as tables. */
static const char *const tables[] = {
    "audit", "failures", "published-receivers", "published-office", "published", NULL};

/* A JSON string without a '<', so that no text can end the element that holds it. */
static void write_text(FILE *out, const char *text)
{
    fputc('"', out);
    for (; *text; text++) {
        if ((unsigned char)*text < ' ' || strchr("\"\\<", *text))
            fprintf(out, "\\u%04x", (unsigned)*text);
        else
            fputc(*text, out);
    }
    fputc('"', out);
}

static void write_cells(FILE *out, const psr_cell *cells, size_t n_cells)
{
    for (size_t i = 0; i < n_cells; i++) {
        fputc(i ? ',' : '[', out);
        if (cells[i].type == PSR_CELL_TEXT)
            write_text(out, cells[i].text);
        else if (cells[i].type == PSR_CELL_INTEGER)
            fprintf(out, "%" PRId64, cells[i].integer);
        else if (cells[i].type == PSR_CELL_REAL && isfinite(cells[i].real))
            fprintf(out, "%.10g", cells[i].real);
        else
            fputs("null", out);
    }
    fputc(']', out);
}

typedef struct {
    FILE *out;
    size_t n_rows;
} section;

static psr_status write_row(void *context, size_t row, const psr_cell *cells, size_t n_cells,
                            psr_error *err)
{
    section *self = context;
    self->n_rows = row;
    if (row > MAX_ROWS)
        return PSR_FAIL(err, PSR_ERR_STOPPED, "enough rows");
    fputs(row ? ",\n" : "", self->out);
    write_cells(self->out, cells, n_cells);
    return PSR_OK;
}

/* The first row has the columns' names. */
static psr_status write_section(psr_database *database, const psr_sql_file *query, FILE *out,
                                psr_error *err)
{
    fputs("{\"name\":", out);
    write_text(out, query->name);
    fputs(",\"sql\":", out);
    write_text(out, query->sql);
    fputs(",\"rows\":[\n", out);
    section self = {.out = out};
    const psr_status status = psr_database_query(database, query->sql, write_row, &self, err);
    const bool cut = self.n_rows > MAX_ROWS;
    fprintf(out, "],\"cut\":%s}", cut ? "true" : "false");
    return cut ? PSR_OK : status;
}

static bool is_table(const psr_sql_file *query)
{
    for (const char *const *name = tables; *name; name++)
        if (strcmp(*name, query->name) == 0)
            return true;
    return false;
}

static psr_status write_sections(psr_database *database, FILE *out, psr_error *err)
{
    psr_status status =
        write_section(database, &(psr_sql_file){"contents", contents_sql}, out, err);
    for (const psr_sql_file *query = psr_figure_queries; query->name && !status; query++) {
        fputs(",\n", out);
        status = write_section(database, query, out, err);
    }
    for (const psr_sql_file *query = psr_named_queries; query->name && !status; query++) {
        if (!is_table(query))
            continue;
        fputs(",\n", out);
        status = write_section(database, query, out, err);
    }
    return status;
}

psr_status psr_report_write(psr_database *database, const char *title, FILE *out, psr_error *err)
{
    fprintf(out,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
            "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
            "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
            "style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
            "<title>psrsim report</title>\n<style>\n%s</style>\n</head>\n<body>\n"
            "<noscript>This report draws its figures with JavaScript.</noscript>\n"
            "<script type=\"application/json\" id=\"data\">\n"
            "{\"version\":\"" PSR_VERSION "\",\"title\":",
            psr_page_style);
    write_text(out, title);
    fputs(",\"sections\":[\n", out);
    const psr_status status = write_sections(database, out, err);
    fprintf(out, "]}\n</script>\n<script>\n%s</script>\n</body>\n</html>\n", psr_page_script);
    return status;
}
