/* Tells the user, on the standard error, where runs of different versions of psrsim meet. */
#ifndef PSR_CLI_VERSIONS_H
#define PSR_CLI_VERSIONS_H

#include "analysis/database.h"

/* Before a campaign: its stored runs that this version cannot build on. */
psr_status cli_mention_outdated_runs(psr_database *database, const char *campaign, psr_error *err);

/* The points of a campaign that mix versions. With NULL, those of all, and the file's versions. */
psr_status cli_mention_mixed_versions(psr_database *database, const char *campaign, psr_error *err);

#endif
