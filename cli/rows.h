/* Prints the result of a query to the standard output. */
#ifndef PSR_CLI_ROWS_H
#define PSR_CLI_ROWS_H

#include "analysis/database.h"

typedef enum {
    CLI_ROWS_TABLE, /* aligned and rounded, for reading */
    CLI_ROWS_CSV,   /* RFC 4180 */
    CLI_ROWS_JSON   /* an array of objects, one a line */
} cli_rows_format;

psr_status cli_print_query(psr_database *database, const char *name_or_sql, cli_rows_format format,
                           psr_error *err);

#endif
