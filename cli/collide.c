/* psrsim collide */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/error.h"
#include "cli/commands.h"
#include "cli/experiment.h"
#include "cli/rows.h"
#include "lab/collide/experiment.h"

static bool set_captures(psr_config *config, const char *folder)
{
    psr_config_node *root = psr_config_root(config);
    psr_config_node *node = psr_config_find(root, "captures");
    node = node ? node : psr_config_append(root, "captures", NULL);
    if (!node)
        return false;
    node->origin = "--captures";
    node->line = 0;
    return psr_config_assign(node, folder);
}

static psr_status load(const char *path, const cli_list *overrides, const char *captures,
                       psr_experiment **out, psr_error *err)
{
    psr_config *config = NULL;
    psr_status status = cli_load_config(path, overrides, &config, err);
    if (status == PSR_OK && captures && !set_captures(config, captures))
        status = PSR_FAIL_MEMORY(err);
    if (status == PSR_OK)
        status = psr_experiment_create(config, out, err);
    psr_config_destroy(config);
    return status;
}

static void mention_skipped(const psr_experiment *experiment)
{
    const char *previous = NULL;
    for (size_t i = 0; i < experiment->n_points; i++) {
        const char *name = experiment->points[i].description.case_name;
        if (experiment->points[i].skipped && name != previous) {
            fputs("Skipped '", stderr);
            cli_put_text(name, stderr);
            fputs("': it needs recordings; give --captures FOLDER\n", stderr);
        }
        previous = name;
    }
}

/* Read back from the database, so that what is shown is what was stored. */
static psr_status print_table(psr_database *database, int64_t run_id, psr_error *err)
{
    char sql[1024];
    (void)snprintf(sql, sizeof sql,
                   "SELECT rtrim(case_name || ' ' || sweep) AS \"case\", receiver, frames, "
                   "printf('%%5.1f', percent) AS \"decoded %%\", "
                   "printf('%%5.1f .. %%5.1f', percent_low, percent_high) AS \"95 %% interval\", "
                   "false_frames AS \"false\", printf('%%6.2f', time_over_air) AS \"time/air\" "
                   "FROM collision_summary JOIN collision_speed USING (run_id, point_id) "
                   "WHERE run_id = %" PRId64 " ORDER BY point_id",
                   run_id);
    return cli_print_query(database, sql, CLI_ROWS_TABLE, err);
}

static psr_status conduct(const psr_experiment *experiment, const char *path, size_t n_threads,
                          psr_error *err)
{
    psr_database *database = NULL;
    psr_status status = psr_database_open(path, PSR_DATABASE_WRITE, &database, err);
    if (status != PSR_OK)
        return status;
    mention_skipped(experiment);
    const bool on_terminal = isatty(STDERR_FILENO);
    psr_collision_record *records = NULL;
    size_t n_records = 0;
    status = psr_experiment_run(experiment, n_threads, cli_progress_show, NULL, &records,
                                &n_records, err);
    cli_progress_clear();
    int64_t run_id = 0;
    if (status == PSR_OK)
        status = psr_database_add_collision_run(database, &experiment->run, records, n_records,
                                                &run_id, err);
    if (status == PSR_OK && on_terminal)
        fprintf(stderr, "Stored as run %" PRId64 " in %s\n", run_id, path);
    if (status == PSR_OK)
        status = print_table(database, run_id, err);
    free(records);
    psr_database_close(database);
    return status;
}

psr_status cli_collide(int argc, char **argv, psr_error *err)
{
    const char *database_path = "results.sqlite";
    const char *captures = NULL;
    cli_list overrides = {0};
    int64_t n_threads = cli_core_count();
    const cli_option options[] = {
        {"db", "FILE", "the database to add the run to (results.sqlite)", .text = &database_path},
        {"set", "KEY=VALUE", "override a key of the experiment; may be repeated",
         .list = &overrides},
        {"captures", "FOLDER", "the recordings, for cases that need them", .text = &captures},
        {"jobs", "N", "threads (one for each core)", 'j', .integer = &n_threads},
        {0},
    };
    const cli_syntax syntax = {
        .command = "psrsim collide",
        .operands = "EXPERIMENT.yaml",
        .min_operands = 1,
        .max_operands = 1,
        .about = "Puts the same collisions to several receivers and counts the frames decoded.",
        .examples =
            "  psrsim collide scenarios/collisions/receiver-table.yaml --set collisions=20\n"
            "  psrsim collide scenarios/collisions/psr-trends.yaml --set impairments=warp\n",
        .options = options};
    cli_arguments arguments;
    psr_status status = cli_parse(&syntax, argc, argv, &arguments, err);
    if (status != PSR_OK || arguments.helped)
        return status;
    status = cli_check_jobs_and_database(n_threads, database_path, err);
    if (status != PSR_OK)
        return status;

    psr_experiment *experiment = NULL;
    status = load(arguments.operands.items[0], &overrides, captures, &experiment, err);
    if (status == PSR_OK)
        status = conduct(experiment, database_path, (size_t)n_threads, err);
    psr_experiment_destroy(experiment);
    return status;
}
