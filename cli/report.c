/* psrsim report */
#include "cli/report.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "analysis/report/report.h"
#include "base/error.h"
#include "cli/commands.h"
#include "cli/options.h"
#include "cli/reading.h"
#include "traces/output.h"

/* A page that someone wrote is HTML too. */
static bool is_report(const char *path, const char *head, size_t n_bytes)
{
    (void)path;
    (void)n_bytes;
    return strncasecmp(head, "<!doctype html>", 15) == 0 && strstr(head, "<title>psrsim report");
}

static psr_status open_page(psr_output *output, const char *path, psr_error *err)
{
    static const psr_output_kind kind = {"a report of psrsim", is_report};
    return psr_output_open(output, path, &kind, err);
}

/* The page is made first, so that a fault of the database is the one reported. */
static psr_status write_page(psr_database *database, const char *title, const char *path,
                             psr_error *err)
{
    char *page = NULL;
    size_t n_bytes = 0;
    FILE *memory = open_memstream(&page, &n_bytes);
    if (!memory)
        return PSR_FAIL_MEMORY(err);
    psr_status status = psr_report_write(database, title, memory, err);
    const bool whole = !ferror(memory);
    if ((fclose(memory) != 0 || !whole) && status == PSR_OK)
        status = PSR_FAIL_MEMORY(err);
    psr_output output = {0};
    if (status == PSR_OK)
        status = open_page(&output, path, err);
    if (status == PSR_OK) {
        (void)fwrite(page, 1, n_bytes, output.file);
        status = psr_output_commit(&output, err);
    }
    psr_output_close(&output);
    free(page);
    return status;
}

psr_status cli_write_report(const char *database_path, const char *page_path, psr_error *err)
{
    const char *slash = strrchr(database_path, '/');
    psr_database *database = NULL;
    psr_status status = cli_open_for_reading(database_path, &database, err);
    if (status == PSR_OK)
        status = write_page(database, slash ? slash + 1 : database_path, page_path, err);
    if (status == PSR_OK)
        fprintf(stderr, "Wrote %s\n", page_path);
    psr_database_close(database);
    return status;
}

psr_status cli_check_report_path(const char *page_path, psr_error *err)
{
    psr_output output = {0};
    const psr_status status = open_page(&output, page_path, err);
    psr_output_close(&output);
    return status;
}

psr_status cli_report(int argc, char **argv, psr_error *err)
{
    const char *output_path = "report.html";
    const cli_option options[] = {
        {"output", "FILE", "the page to write (report.html)", 'o', .text = &output_path},
        {0},
    };
    const cli_syntax syntax = {
        .command = "psrsim report",
        .operands = "DB",
        .min_operands = 1,
        .max_operands = 1,
        .about = "Draws a results database as one HTML page that needs no other file or network.\n"
                 "Each figure shows its SQL, and can be saved as SVG and CSV.",
        .examples = "  psrsim report results.sqlite -o results.html\n",
        .options = options};
    cli_arguments arguments;
    psr_status status = cli_parse(&syntax, argc, argv, &arguments, err);
    if (status != PSR_OK || arguments.helped)
        return status;
    if (!*output_path)
        return PSR_FAIL(err, PSR_ERR_INPUT, "-o needs a file name");

    return cli_write_report(arguments.operands.items[0], output_path, err);
}
