/* psrsim query */
#include <stdio.h>
#include <string.h>

#include "analysis/embedded.h"
#include "base/error.h"
#include "cli/commands.h"
#include "cli/options.h"
#include "cli/reading.h"
#include "cli/rows.h"

static void list_queries(void)
{
    puts("Named queries:");
    for (const psr_sql_file *query = psr_named_queries; query->name; query++) {
        const char *comment = query->sql + strspn(query->sql, "- ");
        printf("  %-20s %.*s\n", query->name, (int)strcspn(comment, "\n"), comment);
    }
}

static psr_status print_view_name(void *context, size_t row, const psr_cell *cells, size_t n_cells,
                                  psr_error *err)
{
    (void)context;
    (void)n_cells;
    (void)err;
    printf("%s%s\n", row ? "  " : "", cells[0].text);
    return PSR_OK;
}

psr_status cli_query(int argc, char **argv, psr_error *err)
{
    bool csv = false;
    bool json = false;
    const cli_option options[] = {
        {"csv", NULL, "print CSV, with numbers in full", .flag = &csv},
        {"json", NULL, "print a JSON array of objects", .flag = &json},
        {0},
    };
    const cli_syntax syntax = {
        .command = "psrsim query",
        .operands = "DB [NAME|SQL]",
        .max_operands = 2,
        .about =
            "Runs a named query or one SQL statement on a results database, or shows one of its\n"
            "views. The database is only read. With no NAME, lists the queries and views.",
        .examples = "  psrsim query results.sqlite summary\n"
                    "  psrsim query results.sqlite 'SELECT receiver, fer FROM run_summary' --csv\n",
        .options = options};
    cli_arguments arguments;
    psr_status status = cli_parse(&syntax, argc, argv, &arguments, err);
    if (status != PSR_OK || arguments.helped)
        return status;
    if (csv && json)
        return PSR_FAIL(err, PSR_ERR_INPUT, "give --csv or --json, not both");
    const cli_list *operands = &arguments.operands;
    if (operands->count == 0) {
        list_queries();
        return PSR_OK;
    }

    psr_database *database = NULL;
    status = cli_open_for_reading(operands->items[0], &database, err);
    if (status == PSR_OK && operands->count == 1) {
        list_queries();
        status = psr_database_query(
            database, "SELECT name AS \"Views:\" FROM sqlite_master WHERE type = 'view'",
            print_view_name, NULL, err);
    } else if (status == PSR_OK) {
        const cli_rows_format plain = csv ? CLI_ROWS_CSV : CLI_ROWS_TABLE;
        status = cli_print_query(database, operands->items[1], json ? CLI_ROWS_JSON : plain, err);
    }
    psr_database_close(database);
    return status;
}
