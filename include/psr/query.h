/* Since 0.2: reads a results database, as `psrsim query` does. */
#ifndef PSR_QUERY_H
#define PSR_QUERY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "psr/error.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum { PSR_VALUE_NULL, PSR_VALUE_INTEGER, PSR_VALUE_REAL, PSR_VALUE_TEXT } psr_value_type;

/* This struct does not grow. */
typedef struct {
    const char *text;
    int64_t integer;
    double real;
    psr_value_type type;
} psr_value;

/* Gets the columns' names first, and then each row. The values are valid during the call. Returning
 * false ends the query with PSR_ERR_STOPPED. */
typedef bool psr_values_fn(const psr_value *values, size_t n_values, void *user);

/* Runs the named query, shows the view of that name, or else runs one SQL statement that only
 * reads. The file is never changed, whatever its format version. */
psr_status psr_query(const char *database, const char *name_or_sql, psr_values_fn *on_row,
                     void *user, psr_error *err);

#ifdef __cplusplus
}
#endif
#endif
