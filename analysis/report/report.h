/* A results database as one HTML page, which holds the rows of its figures and draws them itself.
 */
#ifndef PSR_ANALYSIS_REPORT_H
#define PSR_ANALYSIS_REPORT_H

#include <stdio.h>

#include "analysis/database.h"

/* The caller checks `out` for errors of writing. */
psr_status psr_report_write(psr_database *database, const char *title, FILE *out, psr_error *err);

#endif
