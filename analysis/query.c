/* Reading: named queries and users' own SQL. */
#include "analysis/connection.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "analysis/embedded.h"
#include "base/error.h"

static psr_cell read_cell(sqlite3_stmt *statement, int column)
{
    switch (sqlite3_column_type(statement, column)) {
    case SQLITE_NULL:
        return (psr_cell){.type = PSR_CELL_NULL};
    case SQLITE_INTEGER:
        return (psr_cell){.type = PSR_CELL_INTEGER,
                          .integer = sqlite3_column_int64(statement, column)};
    case SQLITE_FLOAT:
        return (psr_cell){.type = PSR_CELL_REAL, .real = sqlite3_column_double(statement, column)};
    default: {
        const char *text = (const char *)sqlite3_column_text(statement, column);
        return (psr_cell){.type = PSR_CELL_TEXT, .text = text ? text : ""};
    }
    }
}

static psr_status emit_rows(psr_database *database, sqlite3_stmt *statement, psr_row_fn *on_row,
                            void *context, psr_error *err)
{
    const int n_cells = sqlite3_column_count(statement);
    psr_cell *cells = calloc((size_t)n_cells, sizeof *cells);
    if (!cells)
        return PSR_FAIL_MEMORY(err);
    /* The first step comes before the names, so that most failures leave no partial output. */
    int code = sqlite3_step(statement);
    psr_status status = PSR_OK;
    if (code == SQLITE_ROW || code == SQLITE_DONE) {
        for (int i = 0; i < n_cells; i++) {
            const char *name = sqlite3_column_name(statement, i);
            cells[i] = (psr_cell){.type = PSR_CELL_TEXT, .text = name ? name : ""};
        }
        status = on_row(context, 0, cells, (size_t)n_cells, err);
    }
    for (size_t row = 1; status == PSR_OK && code == SQLITE_ROW; row++) {
        for (int i = 0; i < n_cells; i++)
            cells[i] = read_cell(statement, i);
        status = on_row(context, row, cells, (size_t)n_cells, err);
        code = sqlite3_step(statement);
    }
    free(cells);
    return status == PSR_OK && code != SQLITE_DONE ? psr_database_failure(database, err) : status;
}

/* Whether more than blanks and comments is left. */
static bool holds_statement(psr_database *database, const char *sql)
{
    sqlite3_stmt *statement = NULL;
    const int code = sqlite3_prepare_v2(database->connection, sql, -1, &statement, NULL);
    const bool found = code != SQLITE_OK || statement;
    sqlite3_finalize(statement);
    return found;
}

static psr_status run_sql(psr_database *database, const char *sql, psr_row_fn *on_row,
                          void *context, psr_error *err)
{
    sqlite3_stmt *statement = NULL;
    const char *rest = NULL;
    if (sqlite3_prepare_v2(database->connection, sql, -1, &statement, &rest) != SQLITE_OK)
        return psr_database_failure(database, err);
    psr_status status = PSR_OK;
    /* ATTACH counts as reading though it can create a file; it gives no columns. */
    if (!statement || !sqlite3_stmt_readonly(statement) || sqlite3_column_count(statement) == 0)
        status = PSR_FAIL(err, PSR_ERR_INPUT, "queries are read-only; give a SELECT statement");
    else if (holds_statement(database, rest))
        status = PSR_FAIL(err, PSR_ERR_INPUT, "give one SQL statement at a time");
    else
        status = emit_rows(database, statement, on_row, context, err);
    sqlite3_finalize(statement);
    return status;
}

static psr_status show_view(psr_database *database, const char *name, psr_row_fn *on_row,
                            void *context, psr_error *err)
{
    char *sql = sqlite3_mprintf("SELECT * FROM \"%w\"", name);
    if (!sql)
        return PSR_FAIL_MEMORY(err);
    sqlite3_stmt *statement = NULL;
    const int code = sqlite3_prepare_v2(database->connection, sql, -1, &statement, NULL);
    sqlite3_free(sql);
    if (code == SQLITE_ERROR)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "no query or view is named '%.60s'; give no name to list them", name);
    const psr_status status = code == SQLITE_OK
                                  ? emit_rows(database, statement, on_row, context, err)
                                  : psr_database_failure(database, err);
    sqlite3_finalize(statement);
    return status;
}

psr_status psr_database_query(psr_database *database, const char *name_or_sql, psr_row_fn *on_row,
                              void *context, psr_error *err)
{
    for (const psr_sql_file *query = psr_named_queries; query->name; query++)
        if (strcasecmp(query->name, name_or_sql) == 0)
            return run_sql(database, query->sql, on_row, context, err);
    const bool one_word = !strpbrk(name_or_sql, " \t\r\n(*;");
    return (one_word ? show_view : run_sql)(database, name_or_sql, on_row, context, err);
}
