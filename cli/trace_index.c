/* psrsim trace index */
#include <stdio.h>
#include <sys/stat.h>

#include "base/error.h"
#include "cli/trace.h"
#include "cli/trace_input.h"
#include "traces/output.h"
#include "traces/survey.h"

static void mention_skipped(void *context, const char *message)
{
    (void)context;
    fprintf(stderr, "skipped %s\n", message);
}

/* An index is made again at will, but any other file may be a recording. */
static bool is_index(const char *path, const char *head, size_t n_bytes)
{
    (void)head;
    (void)n_bytes;
    psr_index old;
    if (psr_index_load(".", path, &old, NULL) != PSR_OK)
        return false;
    psr_index_free(&old);
    return true;
}

static psr_status write_index(const psr_survey *survey, const char *path, psr_error *err)
{
    psr_output output = {0};
    psr_index index = {0};
    psr_error cause;
    psr_status status =
        psr_output_open(&output, path, &(psr_output_kind){"an index", is_index}, &cause);
    if (status != PSR_OK)
        status =
            PSR_FAIL(err, PSR_ERR_INPUT, "%s; --output writes the index elsewhere", cause.message);
    if (status == PSR_OK)
        status = psr_survey_folder(survey, &index, err);
    if (status == PSR_OK) {
        psr_index_write(&index, output.file);
        status = psr_output_commit(&output, err);
    }
    if (status == PSR_OK)
        fprintf(stderr, "%s lists %zu frames\n", path, index.n_rows);
    psr_index_free(&index);
    psr_output_close(&output);
    return status;
}

psr_status cli_trace_index(int argc, char **argv, psr_error *err)
{
    psr_survey survey = {.on_skipped = mention_skipped, .sample_rate_hz = NAN};
    const char *path = NULL;
    int64_t n_antennas = INT64_MIN;
    const cli_option options[] = {
        {"output", "FILE", "where to write the index (" PSR_INDEX_NAME " in the folder)", 'o',
         .text = &path},
        {"format", "NAME", "of all recordings (default: detect)", .text = &survey.format},
        {"sample-rate", "HZ", "of all recordings (default: each file's own, 20MHz or 40MHz)",
         .quantity = &survey.sample_rate_hz, .kind = PSR_FREQUENCY},
        {"antennas", "N", "of all recordings (default: as each file says, or 1)",
         .integer = &n_antennas},
        {0},
    };
    const cli_syntax syntax = {
        "psrsim trace index",
        "FOLDER",
        1,
        1,
        "Decodes the recordings in a folder and its subfolders, and lists their frames for\n"
        "scenarios with 'fidelity: trace'.",
        "  psrsim trace index recordings\n"
        "  psrsim trace index /mnt/read-only -o index.csv --sample-rate 40MHz\n",
        options};
    cli_arguments arguments;
    const psr_status status = cli_parse(&syntax, argc, argv, &arguments, err);
    if (status != PSR_OK || arguments.helped)
        return status;
    if (survey.sample_rate_hz < 2e5 || survey.sample_rate_hz > 2e9)
        return PSR_FAIL(err, PSR_ERR_INPUT, "--sample-rate: give 0.2 to 2000 MS/s, such as 40MHz");
    if (cli_read_antennas(n_antennas, &survey.n_antennas, err) != PSR_OK)
        return PSR_ERR_INPUT;
    if (isnan(survey.sample_rate_hz))
        survey.sample_rate_hz = 0;
    survey.folder = arguments.operands.items[0];
    struct stat info;
    if (stat(survey.folder, &info) != 0 || !S_ISDIR(info.st_mode))
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s is not a folder", survey.folder);
    char inside[PATH_MAX + sizeof PSR_INDEX_NAME];
    (void)snprintf(inside, sizeof inside, "%s/" PSR_INDEX_NAME, survey.folder);
    return write_index(&survey, path ? path : inside, err);
}
