#include "cli/frame_report.h"

#include <inttypes.h>
#include <stdio.h>

#include "cli/mac_text.h"
#include "traces/census.h"

int64_t cli_frame_time_ns(const cli_frame_report *report, const psr_frame *frame)
{
    return llround((double)report->first_sample * 1e9 / report->sample_rate_hz) +
           frame->start_sample * PSR_SAMPLE_NS / psr_width_channels(report->band);
}

int64_t cli_frame_start(const cli_frame_report *report, const psr_frame *frame)
{
    return report->first_sample + llround((double)frame->start_sample * report->sample_rate_hz /
                                          psr_width_hz(report->band));
}

static const char *truth(bool value)
{
    return value ? "true" : "false";
}

static void print_estimate(const char *key, double value)
{
    if (isfinite(value))
        printf("\"%s\":%.2f,", key, value);
    else
        printf("\"%s\":null,", key);
}

static void print_points(const char *before, const psr_cf *points, size_t n_points,
                         const char *after)
{
    printf("%s[", before);
    for (size_t i = 0; i < n_points; i++) {
        if (isfinite(crealf(points[i])) && isfinite(cimagf(points[i])))
            printf("%s[%.5g,%.5g]", i ? "," : "", crealf(points[i]), cimagf(points[i]));
        else
            printf("%snull", i ? "," : "");
    }
    printf("]%s", after);
}

static int outermost_carrier(const psr_txvector *vector)
{
    static const int edges[][PSR_WIDTH_COUNT] = {[PSR_FORMAT_LEGACY] = {26, 58, 122, 250},
                                                 [PSR_FORMAT_HT] = {28, 58},
                                                 [PSR_FORMAT_VHT] = {28, 58, 122, 250},
                                                 [PSR_FORMAT_HE] = {122, 244, 500, 1012}};
    return edges[vector->rate.format][vector->width];
}

static void print_details(const cli_frame_report *report, const psr_frame *frame)
{
    printf("\"passes\":%d,", frame->passes);
    print_estimate("evm_db", frame->evm_db);
    print_estimate("cancellation_db", frame->cancellation_db);
    const size_t centre = (size_t)frame->n_carriers / 2;
    const size_t edge = PSR_MIN((size_t)outermost_carrier(&frame->vector), centre - 1);
    print_points("\"channel\":", frame->channel[0] + centre - edge, 2 * edge + 1, ",");
    for (int a = 0; a < frame->n_antennas && frame->n_antennas > 1; a++)
        print_points(a ? "" : "\"channels\":[", frame->channel[a] + centre - edge, 2 * edge + 1,
                     a + 1 < frame->n_antennas ? "," : "],");
    if (report->constellation)
        print_points("\"constellation\":", frame->constellation, frame->n_points, ",");
}

static void print_subframes(const psr_frame *frame)
{
    fputs("\"subframes\":[", stdout);
    for (size_t i = 0; i < frame->n_subframes; i++) {
        const psr_subframe *subframe = &frame->subframes[i];
        printf("%s{\"offset\":%zu,\"length\":%zu,\"fcs_ok\":%s}", i ? "," : "",
               subframe->offset_bytes, subframe->length_bytes, truth(subframe->fcs_ok));
    }
    fputs("],", stdout);
}

static const struct {
    const char *format, *name;
} foreign_kinds[PSR_FOREIGN_KINDS] = {
    [PSR_FOREIGN_HT] = {"ht", "802.11n"},
    [PSR_FOREIGN_GREENFIELD] = {"ht", "802.11n greenfield"},
    [PSR_FOREIGN_VHT] = {"vht", "802.11ac"},
    [PSR_FOREIGN_HE] = {"he", "802.11ax"},
    [PSR_FOREIGN_TRIGGERED] = {"he", "802.11ax trigger-based"},
};

static void print_reason(const cli_frame_report *report, const psr_frame *frame)
{
    const psr_loss_cause cause = psr_loss_cause_of_named(frame, report->band);
    if (cause == PSR_LOST_WIDTH)
        printf("needs a band of %d MHz around it", frame->foreign.width_mhz);
    else if (cause == PSR_LOST_ANTENNAS)
        printf("needs %d antennas", frame->foreign.streams);
    else if (cause == PSR_LOST_TRIGGER)
        fputs("needs the Trigger frame that solicited it", stdout);
    else
        fputs("uses an option that is not supported", stdout);
}

static void print_foreign_json(const cli_frame_report *report, const psr_frame *frame)
{
    const psr_foreign *foreign = &frame->foreign;
    printf("\"rate_mbps\":null,\"format\":\"%s\",\"unsupported\":\"%s\",\"width_mhz\":%d,",
           foreign_kinds[foreign->kind].format, foreign_kinds[foreign->kind].name,
           foreign->width_mhz);
    if (foreign->mcs >= 0)
        printf("\"mcs\":%d,\"coding\":\"%s\",", foreign->mcs, foreign->ldpc ? "ldpc" : "bcc");
    else
        fputs("\"coding\":null,", stdout);
    if (foreign->streams > 0)
        printf("\"streams\":%d,", foreign->streams);
    else
        fputs("\"streams\":null,", stdout);
    printf("\"stbc\":%s,\"reason\":\"", truth(foreign->stbc));
    print_reason(report, frame);
    fputs("\",", stdout);
}

static void print_user_json(const psr_frame *frame)
{
    static const char *const kinds[] = {"su", "mu", "tb"};
    static const int tones[PSR_RU_SIZES] = {0, 26, 52, 106, 242, 484, 996, 1992};
    const psr_txvector *vector = &frame->vector;
    printf("\"he_format\":\"%s\",\"user\":%d,\"users\":%d,\"ru_tones\":%d,\"ru_index\":%d,",
           kinds[vector->kind], frame->user + 1, frame->n_users,
           tones[vector->ru.size ? vector->ru.size : PSR_RU_242 + vector->width],
           vector->ru.index + 1);
    if (vector->kind != PSR_HE_SINGLE_USER)
        printf("\"station\":%d,", vector->station);
}

static void print_vector_json(const psr_frame *frame)
{
    static const int guards_ns[] = {[PSR_GUARD_LONG] = 800,
                                    [PSR_GUARD_SHORT] = 400,
                                    [PSR_GUARD_1600] = 1600,
                                    [PSR_GUARD_3200] = 3200};
    const psr_txvector *vector = &frame->vector;
    printf("\"rate_mbps\":%g,", round(10 * psr_txvector_mbps(vector)) / 10);
    if (!psr_rate_is_legacy(vector->rate))
        printf("\"mcs\":%d,\"short_gi\":%s,\"stbc\":%s,", vector->rate.mcs,
               truth(vector->guard == PSR_GUARD_SHORT), truth(vector->stbc));
    printf("\"format\":\"%s\",\"width_mhz\":%d,\"streams\":%d,\"coding\":\"%s\",\"guard_ns\":%d,",
           psr_format_name(vector->rate.format), 20 * psr_width_channels(vector->width),
           psr_rate_streams(vector->rate), vector->rate.coding == PSR_CODING_LDPC ? "ldpc" : "bcc",
           guards_ns[vector->guard]);
    if (vector->greenfield)
        fputs("\"greenfield\":true,", stdout);
    if (vector->rate.format == PSR_FORMAT_HE)
        print_user_json(frame);
}

static void print_dsss_json(const psr_dsss_vector *dsss)
{
    printf("\"rate_mbps\":%g,\"format\":\"dsss\",\"short_preamble\":%s,\"width_mhz\":20,"
           "\"streams\":1,\"coding\":\"%s\",",
           dsss->rate_100kbps / 10.0, truth(dsss->short_preamble),
           dsss->rate_100kbps > 20 ? "cck" : "barker");
}

static void print_json(const cli_frame_report *report, const psr_frame *frame,
                       const psr_dsss_vector *dsss)
{
    const psr_txvector *vector = &frame->vector;
    printf("{\"start\":%" PRId64 ",\"time_s\":%.9f,", cli_frame_start(report, frame),
           (double)cli_frame_time_ns(report, frame) / 1e9);
    if (dsss)
        print_dsss_json(dsss);
    else if (frame->foreign.kind)
        print_foreign_json(report, frame);
    else
        print_vector_json(frame);
    printf("\"offset_hz\":%.0f,", frame->centre_hz + 0.0);
    printf("\"length\":%zu,\"fcs_ok\":%s,\"collided\":%s,\"truncated\":%s,", vector->length_bytes,
           truth(frame->fcs_ok), truth(frame->collided), truth(frame->truncated));
    printf("\"antennas\":%d,", frame->n_antennas);
    print_estimate("snr_db", frame->snr_db);
    print_estimate("cfo_hz", frame->cfo_hz);
    if (vector->aggregate)
        print_subframes(frame);
    if (report->details && !frame->foreign.kind && !dsss)
        print_details(report, frame);
    fputs("\"psdu\":\"", stdout);
    for (size_t i = 0; i < vector->length_bytes; i++) {
        putchar_unlocked("0123456789abcdef"[frame->psdu[i] >> 4]);
        putchar_unlocked("0123456789abcdef"[frame->psdu[i] & 15]);
    }
    puts("\"}");
}

static void describe_foreign(const psr_foreign *foreign)
{
    printf("%s, %d MHz", foreign_kinds[foreign->kind].name, foreign->width_mhz);
    if (foreign->mcs >= 0)
        printf(", MCS %d", foreign->mcs);
    if (foreign->streams > 1)
        printf(", %d streams", foreign->streams);
    printf("%s%s", foreign->ldpc ? ", LDPC" : "", foreign->stbc ? ", STBC" : "");
}

/* Of what is more than a plain 802.11a or n frame in the middle of the band. */
static void describe_format(const psr_frame *frame)
{
    const psr_txvector *vector = &frame->vector;
    const psr_rate rate = vector->rate;
    if (rate.format <= PSR_FORMAT_HT && vector->width == PSR_WIDTH_20 && !rate.coding &&
        psr_txvector_chains(vector) == 1 && !vector->greenfield)
        return;
    const psr_foreign_kind kinds[] = {
        [PSR_FORMAT_HT] = vector->greenfield ? PSR_FOREIGN_GREENFIELD : PSR_FOREIGN_HT,
        [PSR_FORMAT_VHT] = PSR_FOREIGN_VHT,
        [PSR_FORMAT_HE] =
            vector->kind == PSR_HE_TRIGGERED ? PSR_FOREIGN_TRIGGERED : PSR_FOREIGN_HE};
    const int width_mhz = 20 * psr_width_channels(vector->width);
    if (psr_rate_is_legacy(rate))
        printf("duplicate, %d MHz", width_mhz);
    else
        describe_foreign(&(psr_foreign){.kind = kinds[rate.format],
                                        .width_mhz = width_mhz,
                                        .mcs = rate.mcs,
                                        .streams = psr_rate_streams(rate),
                                        .ldpc = rate.coding == PSR_CODING_LDPC,
                                        .stbc = vector->stbc > 0});
    if (frame->n_users > 1)
        printf(", user %d of %d", frame->user + 1, frame->n_users);
    fputs(": ", stdout);
}

static void describe_aggregate(const psr_frame *frame)
{
    const psr_subframe *first_good = NULL;
    size_t n_good = 0;
    for (size_t i = 0; i < frame->n_subframes; i++)
        if (frame->subframes[i].fcs_ok && n_good++ == 0)
            first_good = &frame->subframes[i];
    printf("a-mpdu, %zu of %zu subframes found are good", n_good, frame->n_subframes);
    if (!first_good)
        return;
    fputs(": ", stdout);
    cli_mac_frame_print(frame->psdu + first_good->offset_bytes, first_good->length_bytes);
}

static void print_row(const cli_frame_report *report, const psr_frame *frame,
                      const psr_dsss_vector *dsss)
{
    const double mbps = dsss ? dsss->rate_100kbps / 10.0 : psr_txvector_mbps(&frame->vector);
    if (report->n_frames == 0)
        puts("     start  Mb/s  bytes  SNR dB  CFO kHz  FCS  collided  frame");
    printf("%10" PRId64 "  ", cli_frame_start(report, frame));
    if (frame->foreign.kind)
        printf("%4s  %5s", "-", "-");
    else
        printf("%4.*g  %5zu", mbps < 999 ? 3 : 4, mbps, frame->vector.length_bytes);
    printf("  %6.1f  %7.1f  %-3s  %-8s  ", frame->snr_db, frame->cfo_hz / 1e3,
           frame->foreign.kind ? "-"
           : frame->fcs_ok     ? "ok"
                               : "bad",
           frame->collided ? "yes" : "no");
    if (frame->centre_hz != 0)
        printf("at %+g MHz, ", frame->centre_hz / 1e6);
    if (!frame->foreign.kind)
        describe_format(frame);
    if (frame->foreign.kind) {
        describe_foreign(&frame->foreign);
        fputs(": not decoded, ", stdout);
        print_reason(report, frame);
    } else if (frame->fcs_ok && !frame->vector.aggregate) {
        cli_mac_frame_print(frame->psdu, frame->vector.length_bytes);
    } else if (frame->vector.aggregate) {
        describe_aggregate(frame);
    } else {
        putchar('-');
    }
    puts(frame->truncated ? " (cut off)" : "");
}

void cli_frame_print(const psr_frame *frame, void *report)
{
    cli_heard_print(frame, NULL, report);
}

void cli_heard_print(const psr_frame *frame, const psr_dsss_vector *dsss, void *report)
{
    cli_frame_report *totals = report;
    if (totals->json)
        print_json(totals, frame, dsss);
    else if (!totals->silent)
        print_row(totals, frame, dsss);
    totals->n_frames++;
    totals->n_dsss += dsss != NULL;
    totals->n_foreign += frame->foreign.kind != PSR_FOREIGN_NONE;
    totals->n_fcs_ok += frame->fcs_ok;
    totals->n_collided += frame->collided;
}
