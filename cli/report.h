/* The report, for the commands that write one. */
#ifndef PSR_CLI_REPORT_H
#define PSR_CLI_REPORT_H

#include "psr/error.h"

/* Fails if a report could not be written there, and changes nothing. */
psr_status cli_check_report_path(const char *page_path, psr_error *err);

psr_status cli_write_report(const char *database_path, const char *page_path, psr_error *err);

#endif
