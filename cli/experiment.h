/* What the subcommands that run a YAML file share. */
#ifndef PSR_CLI_EXPERIMENT_H
#define PSR_CLI_EXPERIMENT_H

#include <stdio.h>

#include "base/config.h"
#include "cli/options.h"

/* Reads the file and applies each --set. */
psr_status cli_load_config(const char *path, const cli_list *overrides, psr_config **out,
                           psr_error *err);

/* The default of --jobs. */
int64_t cli_core_count(void);

psr_status cli_check_jobs_and_database(int64_t n_threads, const char *database_path,
                                       psr_error *err);

/* Control characters in a user's text must not steer the terminal. */
void cli_put_text(const char *text, FILE *stream);

/* The share that is done, `detail` and the time left, on the standard error: a bar on a terminal,
 * and otherwise a line every 30 s. */
void cli_progress_tell(double share, const char *detail);

/* The same as a psr_share_done_fn. */
void cli_progress_show(void *unused, double share);
void cli_progress_clear(void);

#endif
