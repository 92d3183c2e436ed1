#include "psr/query.h"

#include <stdlib.h>

#include "analysis/database.h"
#include "api/arguments.h"
#include "base/growth.h"

typedef struct {
    psr_values_fn *on_row;
    void *user;
    psr_growth values;
} reading;

static psr_status pass_on(void *context, size_t row, const psr_cell *cells, size_t n_cells,
                          psr_error *err)
{
    static const psr_value_type types[] = {[PSR_CELL_NULL] = PSR_VALUE_NULL,
                                           [PSR_CELL_INTEGER] = PSR_VALUE_INTEGER,
                                           [PSR_CELL_REAL] = PSR_VALUE_REAL,
                                           [PSR_CELL_TEXT] = PSR_VALUE_TEXT};
    reading *self = context;
    if (!psr_grow(&self->values, (n_cells + 1) * sizeof(psr_value)))
        return PSR_FAIL_MEMORY(err);
    psr_value *values = self->values.at;
    for (size_t i = 0; i < n_cells; i++)
        values[i] = (psr_value){cells[i].text, cells[i].integer, cells[i].real,
                                row == 0 ? PSR_VALUE_TEXT : types[cells[i].type]};
    return self->on_row(values, n_cells, self->user)
               ? PSR_OK
               : PSR_FAIL(err, PSR_ERR_STOPPED, "stopped by the caller");
}

psr_status psr_query(const char *database, const char *name_or_sql, psr_values_fn *on_row,
                     void *user, psr_error *err)
{
    if (!database || !name_or_sql || !on_row)
        return PSR_FAIL_NULL(err);
    reading self = {.on_row = on_row, .user = user};
    psr_database *opened = NULL;
    psr_status status = psr_database_open(database, PSR_DATABASE_READ, &opened, err);
    if (status == PSR_OK)
        status = psr_database_query(opened, name_or_sql, pass_on, &self, err);
    psr_database_close(opened);
    free(self.values.at);
    return status;
}
