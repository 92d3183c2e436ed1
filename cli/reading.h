/* Opens a results database for the commands that only read it. */
#ifndef PSR_CLI_READING_H
#define PSR_CLI_READING_H

#include "analysis/database.h"

/* The file is changed only to undo the half-written run of a writer that was killed. */
psr_status cli_open_for_reading(const char *path, psr_database **out, psr_error *err);

#endif
