/* The .sql files that are built into the program. A NULL name ends a table. */
#ifndef PSR_ANALYSIS_EMBEDDED_H
#define PSR_ANALYSIS_EMBEDDED_H

#include <stddef.h>

typedef struct {
    const char *name;
    const char *sql;
} psr_sql_file;

/* Step i takes a database from format i to format i + 1. */
extern const psr_sql_file psr_schema_steps[];

/* Each begins with a comment whose first line says what it answers. */
extern const psr_sql_file psr_named_queries[];

/* The figures of a report, in its order. docs/report.md says how their comments are read. */
extern const psr_sql_file psr_figure_queries[];

#endif
