/* psrsim trace synth */
#include "base/error.h"
#include "cli/frame_report.h"
#include "cli/trace.h"
#include "cli/trace_input.h"
#include "sim/scenario/impairment_fields.h"
#include "sim/scenario/rate_text.h"
#include "traces/synth.h"

/* Five and a half OFDM symbols: clear of the first frame's preamble, and halfway into a symbol. */
enum { DEFAULT_STAGGER_SAMPLES = 440 };

/* Each sender of a retry waits three slots longer than the one before, as after a new backoff. */
enum { DEFAULT_BACKOFF_SAMPLES = 540 };

typedef struct {
    cli_series rate, length, snr, delay, retry_delay, cfo, subframes;
    bool short_gi;
} sender_options;

static psr_status read_sender(const sender_options *given, size_t i, size_t n, psr_sender *sender,
                              psr_error *err)
{
    *sender = (psr_sender){.snr_db = 25, .delay_samples = (double)(i * DEFAULT_STAGGER_SAMPLES)};
    char rate[CLI_VALUE_CHARS];
    double length = 1500;
    if (cli_series_text(&given->rate, i, n, rate, err) ||
        psr_rate_parse(*rate ? rate : "6Mbps", &sender->vector.rate, err) ||
        cli_series_quantity(&given->length, i, n, PSR_SIZE, &length, err) ||
        cli_series_quantity(&given->snr, i, n, PSR_RATIO, &sender->snr_db, err) ||
        cli_series_quantity(&given->cfo, i, n, PSR_FREQUENCY, &sender->cfo_hz, err) ||
        cli_series_delay(&given->delay, i, n, &sender->delay_samples, err))
        return PSR_ERR_INPUT;
    sender->retry_delay_samples = sender->delay_samples + (double)(i * DEFAULT_BACKOFF_SAMPLES);
    int64_t n_subframes = 0;
    if (cli_series_delay(&given->retry_delay, i, n, &sender->retry_delay_samples, err) ||
        cli_series_integer(&given->subframes, i, n, &n_subframes, err))
        return PSR_ERR_INPUT;
    sender->n_subframes = (size_t)n_subframes;
    sender->vector.guard =
        psr_guard_if_short(given->short_gi && !psr_rate_is_legacy(sender->vector.rate));
    if (length < 0 || length > PSR_MAX_HT_BYTES || length != floor(length))
        return PSR_FAIL(err, PSR_ERR_INPUT, "--length: no frame has %g bytes", length);
    sender->vector.length_bytes = (size_t)length;
    return PSR_OK;
}

static psr_status read_senders(const sender_options *given, int64_t n_senders, psr_synth_plan *plan,
                               psr_error *err)
{
    const cli_series *const all[] = {
        &given->rate, &given->length,      &given->snr,       &given->delay,
        &given->cfo,  &given->retry_delay, &given->subframes, NULL};
    size_t implied = 1;
    for (size_t i = 0; all[i]; i++)
        implied = PSR_MAX(implied, cli_series_parties(all[i]));
    plan->n_senders = n_senders == INT64_MIN ? implied : (size_t)n_senders;
    if (plan->n_senders < 1 || plan->n_senders > PSR_MAX_SENDERS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "there can be 1 to %d senders", PSR_MAX_SENDERS);
    psr_status status = PSR_OK;
    bool any_short_gi = false;
    for (size_t i = 0; i < plan->n_senders && status == PSR_OK; i++) {
        status = read_sender(given, i, plan->n_senders, &plan->senders[i], err);
        any_short_gi |= plan->senders[i].vector.guard == PSR_GUARD_SHORT;
    }
    if (status == PSR_OK && given->short_gi && !any_short_gi)
        return PSR_FAIL(err, PSR_ERR_INPUT, "--short-gi needs a --rate from mcs0 to mcs7");
    return status;
}

static psr_status record(const psr_synth_plan *plan, const psr_writer_options *output, bool json,
                         psr_error *err)
{
    cli_frame_report report = {
        .silent = cli_is_piped(output->path), .json = json, .sample_rate_hz = PSR_SAMPLE_RATE_HZ};
    psr_trace_writer *writer;
    psr_status status = psr_writer_create(output, &writer, err);
    if (status == PSR_OK)
        status = psr_synth_run(plan, writer, cli_frame_print, &report, err);
    if (status == PSR_OK)
        status = psr_writer_commit(writer, err);
    psr_writer_destroy(writer);
    return status;
}

psr_status cli_trace_synth(int argc, char **argv, psr_error *err)
{
    psr_synth_plan plan = {.n_rounds = 1, .gap_samples = 1000, .antennas = psr_antennas_default(1)};
    psr_writer_options output = {.sample_rate_hz = PSR_SAMPLE_RATE_HZ};
    sender_options given = {.delay.relative = true, .retry_delay.relative = true};
    cli_list impairments = {0};
    const char *fading = "none";
    int64_t n_senders = INT64_MIN;
    int64_t n_antennas = 1;
    int64_t seed = 1;
    bool json = false;
    const cli_option options[] = {
        {"output", "FILE", "another way to give OUTPUT", 'o', .text = &output.path},
        {"senders", "N", "frames in each round (default: as the lists imply)",
         .integer = &n_senders},
        CLI_SERIES_OPTION(given.rate, "rate", "RATE,...",
                          "6Mbps (default) to 54Mbps, or mcs0 to mcs7"),
        {"short-gi", NULL, "the short guard interval, at mcs0 to mcs7", .flag = &given.short_gi},
        CLI_SERIES_OPTION(given.subframes, "subframes", "N,...",
                          "send A-MPDUs of N frames, at mcs0 to mcs7"),
        CLI_SERIES_OPTION(given.length, "length", "BYTES,...",
                          "with MAC header and FCS (default: 1500)"),
        CLI_SERIES_OPTION(given.snr, "snr", "DB,...", "over the noise in 20 MHz (default: 25)"),
        CLI_SERIES_OPTION(given.delay, "delay", "DELAY,...",
                          "of each later sender, in samples or like 5us (default: 440 apart)"),
        CLI_SERIES_OPTION(given.cfo, "cfo", "HZ,...", "carrier offset (default: 0)"),
        {"fading", "NAME", "none (default), exponential or tgn-b to tgn-f", .text = &fading},
        {"antennas", "N", "of the recorder, interleaved in a raw file (default: 1)",
         .integer = &n_antennas},
        {"correlation", "R", "of neighbouring antennas, 0 to 1 (default: by the fading model)",
         .quantity = &plan.antennas.correlation, .kind = PSR_NUMBER},
        {"antenna-spacing", "WAVELENGTHS", "for the angles of the tgn models (default: 0.5)",
         .quantity = &plan.antennas.spacing_wavelengths, .kind = PSR_NUMBER},
        {"impair", "KEY=VALUE", "such as phase_noise=2, or the preset warp; may be repeated",
         .list = &impairments},
        {"retries", "N", "repeat each round N times as retransmissions",
         .integer = &plan.n_retries},
        CLI_SERIES_OPTION(given.retry_delay, "retry-delay", "DELAY,...",
                          "as --delay, in those (default: 540 further apart)"),
        {"count", "N", "rounds (default: 1)", .integer = &plan.n_rounds},
        {"gap", "SAMPLES", "of noise around each round (default: 1000)",
         .integer = &plan.gap_samples},
        {"introduce", NULL, "begin with a lone frame of each sender, for psr to learn from",
         .flag = &plan.introduce},
        {"seed", "N", "of the bytes, channels and noise (default: 1)", .integer = &seed},
        {"json", NULL, "print the truth as decode --json would", .flag = &json},
        CLI_TRACE_OUTPUT_OPTIONS(output),
        {0},
    };
    const cli_syntax syntax = {
        "psrsim trace synth",
        "OUTPUT",
        0,
        1,
        "Makes a recording of data frames at 20 MS/s, and prints what it holds.\n"
        "A list gives a value for each sender; a single value serves all.",
        "  psrsim trace synth lone.cf32 --rate 54Mbps --count 10\n"
        "  psrsim trace synth collision.cf32 --snr 25,15 --delay 1000 --fading exponential\n"
        "  psrsim trace synth array.sigmf-meta --antennas 2 --senders 2 --rate 54Mbps --snr 30\n",
        options};
    cli_arguments arguments;
    psr_status status = cli_parse(&syntax, argc, argv, &arguments, err);
    if (status != PSR_OK || arguments.helped)
        return status;
    if (arguments.operands.count != (output.path ? 0 : 1))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "give one output, such as: psrsim trace synth frames.cf32");
    if (!output.path)
        output.path = arguments.operands.items[0];
    plan.seed = (uint64_t)seed;
    if (json && cli_is_piped(output.path))
        return PSR_FAIL(err, PSR_ERR_INPUT, "the samples and --json both need the standard output");
    status = cli_read_antennas(n_antennas, &plan.antennas.count, err);
    output.n_antennas = plan.antennas.count;
    if (status == PSR_OK)
        status = psr_fading_init(fading, &plan.fading, err);
    plan.fading.unit_energy = true;
    if (status == PSR_OK)
        status =
            psr_impairments_parse(impairments.items, impairments.count, &plan.impairments, err);
    if (status == PSR_OK)
        status = read_senders(&given, n_senders, &plan, err);
    return status ? status : record(&plan, &output, json, err);
}
