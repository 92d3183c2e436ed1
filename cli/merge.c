/* psrsim merge */
#include <inttypes.h>
#include <stdio.h>

#include "analysis/merge/merge.h"
#include "cli/commands.h"
#include "cli/options.h"
#include "cli/versions.h"
#include "traces/output.h"

/* With no target it only checks the inputs. */
static psr_status visit_inputs(const cli_list *paths, psr_database *target, int64_t *total,
                               psr_error *err)
{
    psr_status status = PSR_OK;
    for (size_t i = 1; i < paths->count && status == PSR_OK; i++) {
        psr_database *source = NULL;
        int64_t n_added = 0;
        status = psr_database_open(paths->items[i], PSR_DATABASE_READ, &source, err);
        if (status == PSR_OK && target && !psr_is_same_file(paths->items[0], paths->items[i]))
            status = psr_database_merge(target, source, &n_added, err);
        *total += n_added;
        psr_database_close(source);
    }
    return status;
}

psr_status cli_merge(int argc, char **argv, psr_error *err)
{
    const cli_syntax syntax = {
        .command = "psrsim merge",
        .operands = "OUT.sqlite IN.sqlite...",
        .min_operands = 2,
        .max_operands = CLI_MAX_ITEMS,
        .about =
            "Adds to a database the runs of others that it lacks. The others stay as they are.",
        .examples = "  psrsim merge results.sqlite part-*.sqlite\n",
        .options = (const cli_option[]){{0}}};
    cli_arguments arguments;
    psr_status status = cli_parse(&syntax, argc, argv, &arguments, err);
    if (status != PSR_OK || arguments.helped)
        return status;
    psr_database *target = NULL;
    int64_t n_added = 0;
    status = visit_inputs(&arguments.operands, NULL, &n_added, err);
    if (status == PSR_OK)
        status = psr_database_open(arguments.operands.items[0], PSR_DATABASE_WRITE, &target, err);
    if (status == PSR_OK)
        status = visit_inputs(&arguments.operands, target, &n_added, err);
    if (status == PSR_OK)
        status = cli_mention_mixed_versions(target, NULL, err);
    psr_database_close(target);
    if (status == PSR_OK)
        printf("%" PRId64 " runs added\n", n_added);
    return status;
}
