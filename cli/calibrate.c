/* psrsim calibrate */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "cli/commands.h"
#include "cli/experiment.h"
#include "lab/calibrate/calibration.h"
#include "traces/output.h"

enum { FEWEST_TRIALS = 8, MOST_TRIALS = 1000000, MAX_COMMAND_BYTES = 4096 };

static void show_progress(double share)
{
    fprintf(stderr, "\r\033[K%3.0f %% of the trials", 100 * share);
}

static psr_status check_trials(const char *option, int64_t count, psr_error *err)
{
    if (count < FEWEST_TRIALS || count > MOST_TRIALS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s: give %d to %d trials", option, FEWEST_TRIALS,
                        MOST_TRIALS);
    return PSR_OK;
}

/* `text` is "sic" or "sic=5000". */
static psr_status add_receiver(psr_calibration *plan, const char *text, int64_t n_trials,
                               psr_error *err)
{
    char name[64];
    const size_t length = strcspn(text, "=");
    (void)snprintf(name, sizeof name, "%.*s", (int)PSR_MIN(length, sizeof name - 1), text);
    const psr_receiver_info *receiver = psr_receiver_find(name);
    if (!receiver)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "--receiver: there is no '%s'; 'psrsim decode --help' lists the receivers",
                        name);
    for (size_t i = 0; i < plan->n_receivers; i++)
        if (plan->receivers[i] == receiver)
            return PSR_FAIL(err, PSR_ERR_INPUT, "--receiver: '%s' is given twice", name);
    if (text[length] && psr_integer_parse(text + length + 1, &n_trials, NULL) != PSR_OK)
        return PSR_FAIL(err, PSR_ERR_INPUT, "--receiver: write the number of trials as in %s=5000",
                        name);
    plan->receivers[plan->n_receivers] = receiver;
    plan->n_trials[plan->n_receivers++] = (int)n_trials;
    return check_trials(text[length] ? "--receiver" : "--trials", n_trials, err);
}

static psr_status choose_receivers(psr_calibration *plan, const cli_list *named, int64_t n_trials,
                                   psr_error *err)
{
    psr_status status = PSR_OK;
    for (size_t i = 0; i < named->count && status == PSR_OK; i++)
        status = add_receiver(plan, named->items[i], n_trials, err);
    for (size_t i = 0; named->count == 0 && psr_receiver_list(i) && status == PSR_OK; i++)
        status = add_receiver(plan, psr_receiver_list(i)->name, n_trials, err);
    return status;
}

/* Without the output and the number of jobs, which do not change the table. */
static void describe_command(const psr_calibration *plan, char out[MAX_COMMAND_BYTES])
{
    size_t n = (size_t)snprintf(out, MAX_COMMAND_BYTES,
                                "psrsim calibrate TABLE.yaml --seed %lld --lone-trials %d",
                                (long long)plan->seed, plan->n_lone_trials);
    for (size_t i = 0; i < plan->n_receivers; i++)
        n += (size_t)snprintf(out + n, MAX_COMMAND_BYTES - n, " --receiver %s=%d",
                              plan->receivers[i]->name, plan->n_trials[i]);
    if (plan->traces)
        n += (size_t)snprintf(out + n, MAX_COMMAND_BYTES - n, " --traces '%.1000s'", plan->traces);
    if (plan->trace_index)
        (void)snprintf(out + n, MAX_COMMAND_BYTES - n, " --trace-index '%.1000s'",
                       plan->trace_index);
}

static bool is_table(const char *path, const char *head, size_t n_bytes)
{
    (void)path;
    (void)n_bytes;
    const char *key = strstr(head, "psrsim_table:");
    return key && (key == head || key[-1] == '\n');
}

static psr_status calibrate(const psr_calibration *plan, const char *path, psr_error *err)
{
    psr_output output = {0};
    psr_table *table = NULL;
    const psr_output_kind kind = {"a table of psrsim calibrate", is_table};
    psr_status status = psr_output_open(&output, path, &kind, err);
    if (status == PSR_OK)
        status = psr_calibrate(plan, &table, err);
    if (plan->on_progress)
        fputs("\r\033[K", stderr);
    if (status == PSR_OK) {
        char command[MAX_COMMAND_BYTES];
        describe_command(plan, command);
        psr_table_write(table, plan->traces ? "trace" : "symbol", command, output.file);
        status = psr_output_commit(&output, err);
    }
    psr_output_close(&output);
    free(table);
    return status;
}

psr_status cli_calibrate(int argc, char **argv, psr_error *err)
{
    psr_calibration plan = {.on_progress = isatty(STDERR_FILENO) ? show_progress : NULL};
    cli_list receivers = {0};
    int64_t n_trials = 4000;
    int64_t n_lone_trials = 4000;
    int64_t seed = 1;
    int64_t n_threads = cli_core_count();
    const cli_option options[] = {
        {"receiver", "NAME[=N]", "a receiver, and its own number of trials; may be repeated (all)",
         .list = &receivers},
        {"trials", "N", "overlaps for each receiver (4000)", .integer = &n_trials},
        {"lone-trials", "N", "lone frames for each receiver (4000)", .integer = &n_lone_trials},
        {"traces", "FOLDER", "calibrate on sums of these recordings, not on modulated frames",
         .text = &plan.traces},
        {"trace-index", "FILE", "their index (index.csv in the folder)", .text = &plan.trace_index},
        {"seed", "N", "the same seed gives the same table (1)", .integer = &seed},
        {"jobs", "N", "threads (one for each core)", 'j', .integer = &n_threads},
        {0},
    };
    const cli_syntax syntax = {
        .command = "psrsim calibrate",
        .operands = "TABLE.yaml",
        .min_operands = 1,
        .max_operands = 1,
        .about = "Puts random collisions to the receivers and fits the losses of the model\n"
                 "for scenarios with 'fidelity: table'. The defaults take about 15 minutes of one "
                 "core.",
        .examples =
            "  psrsim calibrate mine.yaml --receiver legacy --receiver joint=5000\n"
            "  psrsim run scenario.yaml --set phy.fidelity=table --set phy.table=mine.yaml\n",
        .options = options};
    cli_arguments arguments;
    psr_status status = cli_parse(&syntax, argc, argv, &arguments, err);
    if (status != PSR_OK || arguments.helped)
        return status;
    if (n_threads < 1)
        return PSR_FAIL(err, PSR_ERR_INPUT, "--jobs must be at least 1");
    if (plan.trace_index && !plan.traces)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "--trace-index needs --traces, the folder that it lists");
    status = check_trials("--lone-trials", n_lone_trials, err);
    if (status == PSR_OK)
        status = choose_receivers(&plan, &receivers, n_trials, err);
    plan.n_lone_trials = (int)n_lone_trials;
    plan.seed = (uint64_t)seed;
    plan.n_threads = (size_t)n_threads;
    return status == PSR_OK ? calibrate(&plan, arguments.operands.items[0], err) : status;
}
