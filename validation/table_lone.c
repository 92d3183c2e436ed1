/* The SNR at which a tenth of 1500-byte frames are lost, over `count` draws of a fading channel. */
#include <stdlib.h>

#include "sim/fidelity/baseband.h"
#include "sim/fidelity/receiver_pool.h"
#include "validation/table.h"

enum { FRAME_BYTES = 1500 };

typedef struct {
    const char *name;
    const char *keys;
    psr_txvector vector;
} link_case;

static const link_case cases[] = {
    {"6 Mb/s", "fading: exponential", {.rate = {PSR_FORMAT_LEGACY, .mcs = 0}}},
    {"54 Mb/s", "fading: tgn-b", {.rate = {PSR_FORMAT_LEGACY, .mcs = 7}}},
    {"24 Mb/s", "fading: tgn-d, impairments: warp", {.rate = {PSR_FORMAT_LEGACY, .mcs = 4}}},
    {"12 Mb/s", "fading: tgn-d, doppler: 30Hz", {.rate = {PSR_FORMAT_LEGACY, .mcs = 2}}},
    {"12 Mb/s",
     "fading: exponential, gamma: 0.875",
     {.rate = {PSR_FORMAT_LEGACY, .mcs = 2}, .cut_samples = 8}},
    {"MCS 4", "standard: 802.11n, fading: tgn-e, antennas: 2", {.rate = {PSR_FORMAT_HT, .mcs = 4}}},
    {"MCS 15",
     "standard: 802.11n, fading: tgn-d, antennas: 2",
     {.rate = {PSR_FORMAT_HT, .mcs = 15}}},
    {"MCS 8",
     "standard: 802.11ac, width: 80MHz, fading: tgn-d",
     {.rate = {PSR_FORMAT_VHT, .mcs = 8}, .width = PSR_WIDTH_80, .aggregate = true}},
    {"MCS 1",
     "standard: 802.11ax, fading: tgn-b",
     {.rate = {PSR_FORMAT_HE, 1, .coding = PSR_CODING_LDPC}, .aggregate = true}},
    {"MCS 7",
     "standard: 802.11ax, width: 40MHz, fading: tgn-d, antennas: 4",
     {.rate = {PSR_FORMAT_HE, 7, .coding = PSR_CODING_LDPC},
      .width = PSR_WIDTH_40,
      .aggregate = true}},
    {"MCS 5, 2 streams",
     "standard: 802.11ax, fading: tgn-d, antennas: 4",
     {.rate = {PSR_FORMAT_HE, 5, PSR_CODING_LDPC, 1}, .aggregate = true}},
    {"MCS 11",
     "standard: 802.11ax, fading: tgn-d, antennas: 2",
     {.rate = {PSR_FORMAT_HE, 11, .coding = PSR_CODING_LDPC}, .aggregate = true}},
};

static double table_edge_db(const table_check *check, const psr_scenario *scenario,
                            const psr_txvector *vector)
{
    psr_error err;
    psr_link_bench *bench = NULL;
    psr_overlap *work = check_memory(psr_overlap_create());
    psr_link_view **links = check_memory(calloc((size_t)check->count, sizeof(psr_link_view *)));
    check_require(psr_link_bench_create(&bench, &err), &err);
    for (int i = 0; i < check->count; i++) {
        const uint64_t draw = psr_seed_derive(check->seed, (uint64_t)i);
        /* The time at which psr_baseband_probe meets this draw. */
        const int64_t time_ns = (int64_t)(draw >> 24) * PSR_MICROSECOND;
        const psr_link_spot spot = {scenario, 1, 0, psr_rate_streams(vector->rate), draw, time_ns};
        check_require(psr_link_view_create(bench, &spot, &links[i], NULL, &err), &err);
    }
    const psr_model model = check_model(check);
    psr_model_frame frame = {
        .vector = *vector, .end_ns = psr_txvector_airtime_ns(vector), .n_mpdus = 1, .asked = true};
    double snr_db = 20;
    for (int halving = 0; halving < 12; halving++) {
        double lost = 0;
        frame.snr = (float)psr_db_to_ratio(snr_db);
        for (int i = 0; i < check->count; i++) {
            frame.link = links[i];
            lost += 1 - psr_model_lone_chance(work, &model, &frame);
        }
        snr_db += ldexp(lost > 0.1 * check->count ? 16 : -16, -halving);
    }
    for (int i = 0; i < check->count; i++)
        free(links[i]);
    free(links);
    free(work);
    psr_link_bench_destroy(bench);
    return snr_db;
}

static double symbol_error_rate(const table_check *check, psr_baseband *baseband,
                                psr_receiver *receiver, psr_probe probe)
{
    double lost = 0.5;
    for (int i = 0; i < check->count; i++) {
        psr_error err;
        bool decoded = false;
        probe.seed = probe.draw = psr_seed_derive(check->seed, (uint64_t)i);
        check_require(psr_baseband_probe(baseband, &probe, receiver, &decoded, &err), &err);
        lost += !decoded;
    }
    return lost / check->count;
}

/* In steps of 1 dB from `near_db` until the edge is passed. NAN if it is not near. */
static double symbol_edge_db(const table_check *check, const psr_scenario *scenario,
                             const psr_txvector *vector, double near_db)
{
    psr_error err;
    psr_baseband *baseband = NULL;
    psr_receiver *receiver = NULL;
    check_require(psr_baseband_create(scenario, &baseband, &err), &err);
    check_require(psr_receiver_for(&scenario->phy, &receiver, &err), &err);
    psr_probe probe = {.sender = 1, .vector = *vector, .snr_db = near_db};
    double excess = log(10 * symbol_error_rate(check, baseband, receiver, probe));
    const double step_db = excess > 0 ? 1 : -1;
    double edge_db = NAN;
    for (int step = 0; step < 8 && isnan(edge_db); step++) {
        probe.snr_db += step_db;
        const double next = log(10 * symbol_error_rate(check, baseband, receiver, probe));
        if ((next > 0) != (excess > 0))
            edge_db = probe.snr_db - step_db * next / (next - excess);
        excess = next;
    }
    psr_receiver_destroy(receiver);
    psr_baseband_destroy(baseband);
    return edge_db;
}

void check_lone_frames(const table_check *check)
{
    puts("| rate | `phy` | `symbol`, dB | `table` less `symbol` |\n|---|---|---|---|");
    for (const link_case *one = cases; one < cases + PSR_COUNT(cases); one++) {
        char yaml[512];
        (void)snprintf(
            yaml, sizeof yaml,
            "phy: {receiver: %s, %s}\nnodes: [{name: a}, {name: b}]\nflows: [{from: b, to: a}]\n",
            check->receiver, one->keys);
        psr_scenario *scenario = check_scenario(yaml);
        psr_txvector vector = one->vector;
        vector.length_bytes = FRAME_BYTES;
        const double table_db = table_edge_db(check, scenario, &vector);
        const double symbol_db = symbol_edge_db(check, scenario, &vector, table_db);
        printf("| %s | `%s` | %.1f | %+.1f |\n", one->name, one->keys, symbol_db,
               table_db - symbol_db);
        (void)fflush(stdout);
        psr_scenario_destroy(scenario);
    }
}
