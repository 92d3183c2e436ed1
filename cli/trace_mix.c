/* psrsim trace mix */
#include <stdio.h>

#include "base/error.h"
#include "cli/trace.h"
#include "cli/trace_input.h"
#include "traces/clip.h"
#include "traces/synth.h"

enum { MAX_INPUTS = 8 };

typedef struct {
    cli_trace_input input;
    cli_series delay, power_ratio, cfo;
    psr_trace *traces[MAX_INPUTS];
    psr_mix_part parts[MAX_INPUTS];
} mixing;

static psr_status load_part(mixing *job, const cli_list *paths, size_t i, psr_error *err)
{
    psr_mix_part *part = &job->parts[i];
    double ratio_db = 0;
    if (cli_series_delay(&job->delay, i, paths->count, &part->delay_samples, err) ||
        cli_series_quantity(&job->power_ratio, i, paths->count, PSR_RATIO, &ratio_db, err) ||
        cli_series_quantity(&job->cfo, i, paths->count, PSR_FREQUENCY, &part->cfo_hz, err))
        return PSR_ERR_INPUT;
    if (fabs(ratio_db) > 200 || fabs(part->cfo_hz) > PSR_SAMPLE_RATE_HZ / 2)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "--power-ratio must be within 200 dB of 0, and --cfo within 10 MHz");
    part->power_db = -ratio_db;
    const psr_status status =
        cli_trace_open(&job->input, paths, i, PSR_SAMPLE_RATE_HZ, &job->traces[i], err);
    return status ? status : psr_clip_load(job->traces[i], &part->clip, err);
}

/* Brings the strongest part to the usual level, and makes room for negative delays. */
static void place_parts(psr_mix_part *parts, size_t n)
{
    double strongest_db = -INFINITY;
    double earliest = 0;
    for (size_t i = 0; i < n; i++) {
        strongest_db = fmax(strongest_db, parts[i].power_db);
        earliest = fmin(earliest, parts[i].delay_samples);
    }
    for (size_t i = 0; i < n; i++) {
        parts[i].power_db += PSR_TRACE_LEVEL_DB - strongest_db;
        parts[i].delay_samples -= floor(earliest);
    }
}

static psr_status write_mix(const mixing *job, const psr_writer_options *output, psr_error *err)
{
    psr_clip sum;
    psr_trace_writer *writer = NULL;
    psr_status status = psr_clip_mix(job->parts, output->n_inputs, &sum, err);
    if (status == PSR_OK)
        status = psr_writer_create(output, &writer, err);
    const psr_planes planes = psr_clip_planes(&sum, sum.n_antennas);
    if (status == PSR_OK)
        status = psr_writer_push_planes(writer, &planes, sum.n_samples, err);
    if (status == PSR_OK)
        status = psr_writer_commit(writer, err);
    psr_writer_destroy(writer);
    psr_clip_free(&sum);
    return status;
}

static void report(const mixing *job, const cli_list *paths, double gain_db, FILE *out)
{
    for (size_t i = 0; i < paths->count; i++)
        cli_trace_mention_guess(job->traces[i], paths->items[i]);
    fputs("frame near  measured dBFS  mixed dBFS  input\n", out);
    for (size_t i = 0; i < paths->count; i++) {
        const psr_mix_part *part = &job->parts[i];
        const psr_burst_level level = psr_clip_measure(&part->clip);
        fprintf(out, "%10.0f  %13.1f  %10.1f  %s\n",
                part->delay_samples + (double)level.first_sample, psr_ratio_to_db(level.power),
                part->power_db + gain_db, paths->items[i]);
    }
}

psr_status cli_trace_mix(int argc, char **argv, psr_error *err)
{
    mixing job = {.input.remove_dc = true,
                  .delay.relative = true,
                  .power_ratio.relative = true,
                  .cfo.relative = true};
    psr_writer_options output = {.sample_rate_hz = PSR_SAMPLE_RATE_HZ, .inputs = job.traces};
    const cli_option options[] = {
        {"output", "FILE", "where the sum goes", 'o', .text = &output.path},
        CLI_SERIES_OPTION(job.delay, "delay", "DELAY,...",
                          "of each later recording, in samples at 20 MS/s or like 5us"),
        CLI_SERIES_OPTION(job.power_ratio, "power-ratio", "DB,...",
                          "the first one's frames over each later one's (default: 0)"),
        CLI_SERIES_OPTION(job.cfo, "cfo", "HZ,...", "carrier offset to add to each later one"),
        CLI_TRACE_OUTPUT_OPTIONS(output),
        CLI_TRACE_INPUT_OPTIONS(job.input),
        {0},
    };
    const cli_syntax syntax = {
        "psrsim trace mix",
        "TRACE TRACE... -o OUTPUT",
        2,
        MAX_INPUTS,
        "Sums recordings at 20 MS/s, scaled by the measured power of their frames.\n"
        "Each file is one sender, with as many antennas as the others.\n"
        "The options from --format on take one value for all inputs, or a list of one each.",
        "  psrsim trace mix a.cf32 b.cf32 -o both.cf32 --delay 1000 --power-ratio 6dB\n"
        "  psrsim trace mix a.cs16 a.cs16 -o both.cf32 --range 0:4000,9000:13000 --cfo 40kHz\n",
        options};
    cli_arguments arguments;
    psr_status status = cli_parse(&syntax, argc, argv, &arguments, err);
    if (status != PSR_OK || arguments.helped)
        return status;
    if (!output.path)
        return PSR_FAIL(err, PSR_ERR_INPUT, "name the output with -o FILE");
    const cli_list *paths = &arguments.operands;
    output.n_inputs = paths->count;
    for (size_t i = 0; i < paths->count && status == PSR_OK; i++)
        status = load_part(&job, paths, i, err);
    if (status == PSR_OK) {
        place_parts(job.parts, paths->count);
        output.n_antennas = job.parts[0].clip.n_antennas;
        status = write_mix(&job, &output, err);
    }
    if (status == PSR_OK)
        report(&job, paths, output.gain_db, cli_is_piped(output.path) ? stderr : stdout);
    for (size_t i = 0; i < paths->count; i++) {
        psr_trace_close(job.traces[i]);
        psr_clip_free(&job.parts[i].clip);
    }
    return status;
}
