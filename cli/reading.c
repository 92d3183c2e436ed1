#include "cli/reading.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static bool has_journal(const char *path)
{
    char real[PATH_MAX];
    char journal[PATH_MAX + 16];
    if (!realpath(path, real))
        return false;
    (void)snprintf(journal, sizeof journal, "%s-journal", real);
    return access(journal, F_OK) == 0;
}

psr_status cli_open_for_reading(const char *path, psr_database **out, psr_error *err)
{
    psr_status status = psr_database_open(path, PSR_DATABASE_READ, out, err);
    if (status == PSR_OK || !has_journal(path))
        return status;
    /* Only a connection that may write can roll a journal back. */
    psr_database *writer = NULL;
    status = psr_database_open(path, PSR_DATABASE_WRITE, &writer, err);
    psr_database_close(writer);
    return status == PSR_OK ? psr_database_open(path, PSR_DATABASE_READ, out, err) : status;
}
