/* psrsim link */
#include <inttypes.h>
#include <stdio.h>

#include "base/error.h"
#include "cli/commands.h"
#include "cli/experiment.h"
#include "cli/rows.h"
#include "lab/link/link.h"

static void mention_budgets(const psr_link_record *record)
{
    int64_t n_hits = 0;
    int64_t n_missed = 0;
    for (size_t i = 0; i < record->n_points; i++) {
        n_hits += record->points[i].budget_hits;
        n_missed += record->points[i].missed_frames;
    }
    if (n_hits > 0)
        fprintf(stderr,
                "%" PRId64
                " searches ended at their node budget; see budget_hits in link_summary\n",
                n_hits);
    if (n_missed > 0)
        fprintf(stderr, "%" PRId64 " frames were not found; they count in fer but not in ber\n",
                n_missed);
}

/* Read back from the database, so that what is shown is what was stored. */
static psr_status print_tables(psr_database *database, const psr_link_record *record,
                               int64_t run_id, psr_error *err)
{
    char sql[1024];
    (void)snprintf(
        sql, sizeof sql,
        "SELECT coalesce(nullif(curve, ''), detector) AS curve, ebn0_db, bits, bit_errors AS "
        "errors, printf('%%.2e', ber) AS ber, "
        "printf('%%.2e .. %%.2e', ber_low, ber_high) AS \"95 %% interval\", printf('%%.2e', fer) "
        "AS fer, penalty_db, "
        "nullif(nodes_per_symbol, 0) AS nodes, symbol_time_us AS \"us/symbol\" "
        "FROM link_summary JOIN link_speed USING (run_id, point_id) WHERE run_id = %" PRId64
        " ORDER BY point_id",
        run_id);
    if (record->n_points > 0)
        return cli_print_query(database, sql, CLI_ROWS_TABLE, err);
    (void)snprintf(sql, sizeof sql,
                   "SELECT curve, figure, printf('%%.6g', value) AS value FROM link_figures WHERE "
                   "run_id = %" PRId64,
                   run_id);
    return cli_print_query(database, sql, CLI_ROWS_TABLE, err);
}

static psr_status conduct(const psr_link *link, const char *path, size_t n_threads, psr_error *err)
{
    psr_database *database = NULL;
    psr_status status = psr_database_open(path, PSR_DATABASE_WRITE, &database, err);
    if (status != PSR_OK)
        return status;
    psr_link_record record;
    status = psr_link_run(link, n_threads, cli_progress_show, NULL, &record, err);
    cli_progress_clear();
    int64_t run_id = 0;
    if (status == PSR_OK)
        status = psr_database_add_link_run(database, &record, &run_id, err);
    if (status == PSR_OK) {
        mention_budgets(&record);
        status = print_tables(database, &record, run_id, err);
    }
    psr_link_record_release(&record);
    psr_database_close(database);
    return status;
}

psr_status cli_link(int argc, char **argv, psr_error *err)
{
    const char *database_path = "results.sqlite";
    const char *export_path = NULL;
    cli_list overrides = {0};
    int64_t n_threads = cli_core_count();
    int64_t n_frames = 100;
    const cli_option options[] = {
        {"db", "FILE", "the database to add the run to (results.sqlite)", .text = &database_path},
        {"set", "KEY=VALUE", "override a key of the link; may be repeated", .list = &overrides},
        {"jobs", "N", "threads (one for each core)", 'j', .integer = &n_threads},
        {"export", "FILE", "only write the signal sent, as SigMF, cf32, cs16 or cs8",
         .text = &export_path},
        {"frames", "N", "frames to export (100)", .integer = &n_frames},
        {0},
    };
    const cli_syntax syntax = {
        .command = "psrsim link",
        .operands = "LINK.yaml",
        .min_operands = 1,
        .max_operands = 1,
        .about = "Measures a waveform, channel and detector over Eb/N0, or the waveform's "
                 "PAPR,\nspectrum or conditioning.",
        .examples = "  psrsim link scenarios/links/tofdm-uncoded.yaml\n"
                    "  psrsim link scenarios/links/first.yaml --set 'detector=[mmse, ep]'\n"
                    "  psrsim link scenarios/links/first.yaml --export tofdm.sigmf-meta\n",
        .options = options};
    cli_arguments arguments;
    psr_status status = cli_parse(&syntax, argc, argv, &arguments, err);
    if (status != PSR_OK || arguments.helped)
        return status;
    if (n_frames < 1)
        return PSR_FAIL(err, PSR_ERR_INPUT, "--frames must be at least 1");
    psr_config *config = NULL;
    psr_link *link = NULL;
    status = cli_check_jobs_and_database(n_threads, database_path, err);
    if (status == PSR_OK)
        status = cli_load_config(arguments.operands.items[0], &overrides, &config, err);
    if (status == PSR_OK)
        status = psr_link_create(config, &link, err);
    if (status == PSR_OK)
        status = export_path ? psr_link_export(link, export_path, (size_t)n_frames, err)
                             : conduct(link, database_path, (size_t)n_threads, err);
    psr_link_destroy(link);
    psr_config_destroy(config);
    return status;
}
