/* psrsim trace synth */
#include "base/error.h"
#include "cli/frame_report.h"
#include "cli/trace.h"
#include "cli/trace_input.h"
#include "sim/scenario/impairment_fields.h"
#include "sim/scenario/vector_text.h"
#include "traces/synth.h"

/* Five and a half OFDM symbols: clear of the first frame's preamble, and halfway into a symbol. */
enum { DEFAULT_STAGGER_SAMPLES = 440 };

/* Each sender of a retry waits three slots longer than the one before, as after a new backoff. */
enum { DEFAULT_BACKOFF_SAMPLES = 540 };

typedef struct {
    cli_series rate, length, snr, delay, retry_delay, cfo, subframes;
    cli_series standard, width, streams, coding, guard, subchannel;
    bool short_gi, stbc;
} sender_options;

/* Sets `needs_mcs` if the options ask for what no legacy frame has. */
static psr_status read_vector(const sender_options *given, size_t i, size_t n, psr_txvector *vector,
                              bool *needs_mcs, psr_error *err)
{
    const cli_series *const all[] = {&given->standard, &given->rate, &given->width, &given->coding,
                                     &given->guard};
    char texts[5][CLI_VALUE_CHARS];
    for (size_t k = 0; k < PSR_COUNT(texts); k++)
        if (cli_series_text(all[k], i, n, texts[k], err))
            return PSR_ERR_INPUT;
    int64_t n_streams = INT64_MIN;
    if (cli_series_integer(&given->streams, i, n, &n_streams, err))
        return PSR_ERR_INPUT;
    if (n_streams != INT64_MIN && (n_streams < 1 || n_streams > PSR_MAX_STREAMS))
        return PSR_FAIL(err, PSR_ERR_INPUT, "--streams: a frame has 1 to %d, not %lld",
                        PSR_MAX_STREAMS, (long long)n_streams);
    const psr_vector_text text = {.standard = texts[0],
                                  .rate = texts[1],
                                  .width = texts[2],
                                  .coding = texts[3],
                                  .guard = given->short_gi && !*texts[4] ? "short" : texts[4],
                                  .n_streams = (int)PSR_MAX(n_streams, 0),
                                  .stbc = given->stbc};
    *needs_mcs |= psr_vector_text_needs_mcs(&text);
    return psr_vector_parse(&text, vector, err);
}

static psr_status read_sender(const sender_options *given, size_t i, size_t n, psr_sender *sender,
                              bool *needs_mcs, psr_error *err)
{
    *sender = (psr_sender){.snr_db = 25, .delay_samples = (double)(i * DEFAULT_STAGGER_SAMPLES)};
    int64_t subchannel = 1;
    double length = 1500;
    if (read_vector(given, i, n, &sender->vector, needs_mcs, err) ||
        cli_series_integer(&given->subchannel, i, n, &subchannel, err) ||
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
    sender->subchannel = (int)PSR_CLAMP(subchannel, 0, 100) - 1;
    if (length < 0 || length > PSR_MAX_HT_BYTES || length != floor(length))
        return PSR_FAIL(err, PSR_ERR_INPUT, "--length: no frame has %g bytes", length);
    sender->vector.length_bytes = (size_t)length;
    return PSR_OK;
}

static psr_status read_senders(const sender_options *given, int64_t n_senders, psr_synth_plan *plan,
                               psr_error *err)
{
    const cli_series *const all[] = {
        &given->rate,        &given->length,    &given->snr,        &given->delay, &given->cfo,
        &given->retry_delay, &given->subframes, &given->standard,   &given->width, &given->streams,
        &given->coding,      &given->guard,     &given->subchannel, NULL};
    size_t implied = 1;
    for (size_t i = 0; all[i]; i++)
        implied = PSR_MAX(implied, cli_series_parties(all[i]));
    plan->n_senders = n_senders == INT64_MIN ? implied : (size_t)n_senders;
    if (plan->n_senders < 1 || plan->n_senders > PSR_MAX_SENDERS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "there can be 1 to %d senders", PSR_MAX_SENDERS);
    psr_status status = PSR_OK;
    bool needs_mcs = false;
    bool has_mcs = false;
    for (size_t i = 0; i < plan->n_senders && status == PSR_OK; i++) {
        status = read_sender(given, i, plan->n_senders, &plan->senders[i], &needs_mcs, err);
        has_mcs |= !psr_rate_is_legacy(plan->senders[i].vector.rate);
        plan->band = PSR_MAX(plan->band, plan->senders[i].vector.width);
    }
    if (status == PSR_OK && needs_mcs && !has_mcs)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "--short-gi, --guard-interval, --streams, --coding, --stbc and a later "
                        "--standard need a --rate such as mcs0");
    return status;
}

static psr_status record(const psr_synth_plan *plan, const psr_writer_options *output, bool json,
                         psr_error *err)
{
    cli_frame_report report = {.silent = cli_is_piped(output->path),
                               .json = json,
                               .sample_rate_hz = output->sample_rate_hz,
                               .band = plan->band};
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
    psr_writer_options output = {0};
    sender_options given = {.delay.relative = true, .retry_delay.relative = true};
    cli_list impairments = {0};
    const char *fading = "none";
    const char *band = NULL;
    int64_t n_senders = INT64_MIN;
    int64_t n_antennas = 1;
    int64_t seed = 1;
    bool json = false;
    const cli_option options[] = {
        {"output", "FILE", "another way to give OUTPUT", 'o', .text = &output.path},
        {"senders", "N", "frames in each round (default: as the lists imply)",
         .integer = &n_senders},
        CLI_SERIES_OPTION(given.rate, "rate", "RATE,...",
                          "6Mbps (default) to 54Mbps, or mcs0 to mcs31"),
        CLI_SERIES_OPTION(given.standard, "standard", "NAME,...",
                          "of an MCS: 802.11n (default), 802.11ac or 802.11ax"),
        CLI_SERIES_OPTION(given.width, "width", "WIDTH,...", "20MHz (default) to 160MHz"),
        CLI_SERIES_OPTION(given.streams, "streams", "N,...", "1 (default) to 4"),
        CLI_SERIES_OPTION(given.coding, "coding", "NAME,...",
                          "bcc or ldpc (default: ldpc for 802.11ax only)"),
        CLI_SERIES_OPTION(given.guard, "guard-interval", "TIME,...",
                          "0.8us (default), short, 1.6us or 3.2us"),
        {"short-gi", NULL, "as --guard-interval short", .flag = &given.short_gi},
        {"stbc", NULL, "send space-time block codes, at an MCS", .flag = &given.stbc},
        {"band", "WIDTH", "of the recording, and so its rate (default: the widest frame's)",
         .text = &band},
        CLI_SERIES_OPTION(given.subchannel, "subchannel", "N,...",
                          "of a frame narrower than that, from 1 (default) for the lowest"),
        CLI_SERIES_OPTION(given.subframes, "subframes", "N,...",
                          "send A-MPDUs of N frames, at an MCS"),
        CLI_SERIES_OPTION(given.length, "length", "BYTES,...",
                          "with MAC header and FCS (default: 1500)"),
        CLI_SERIES_OPTION(given.snr, "snr", "DB,...", "over the noise in its width (default: 25)"),
        CLI_SERIES_OPTION(
            given.delay, "delay", "DELAY,...",
            "of each later sender, in samples of 50 ns or like 5us (default: 440 apart)"),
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
        "Makes a recording of data frames, and prints what it holds.\n"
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
    if (status == PSR_OK && band)
        status = psr_width_parse(band, &plan.band, err);
    output.sample_rate_hz = psr_width_hz(plan.band);
    return status ? status : record(&plan, &output, json, err);
}
