/* Rate control and rounds, over a receiver whose limits are known exactly. */
#include <stdlib.h>
#include <string.h>

#include "tests/sim/harness.h"
#include "tests/support/check.h"

/* The receiver decodes a lone frame up to one MCS, and as many frames as it has antennas up to
 * another, if their preambles are apart. Otherwise it gets the subframes that nothing hit. */
static struct limits {
    int lone_mcs;
    int shared_mcs;
    size_t loner; /* a sender whose frames it cannot separate; the access point, 0, for none */
} limits;

static bool is_separated(const psr_scenario *scenario, const psr_reception *reception,
                         const psr_arrival *arrival)
{
    const psr_phy_settings *phy = &scenario->nodes[reception->node].phy;
    const psr_transmission *frame = arrival->frame;
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        const psr_transmission *other = reception->arrivals[i]->frame;
        if (other != frame && llabs(other->start_ns - frame->start_ns) < 36 * PSR_MICROSECOND)
            return false;
    }
    return phy->receiver->cancels && frame->sender != limits.loner &&
           arrival->interference_mw < (phy->antennas.count - 0.5) * arrival->power_mw;
}

static psr_status keep_scenario(const psr_scenario *scenario, void **out, psr_error *err)
{
    (void)err;
    memcpy(out, &scenario, sizeof *out);
    return PSR_OK;
}

static psr_status decide(void *scenario, const psr_reception *reception, psr_error *err)
{
    const psr_status status = every_overlap_lost.decide(NULL, reception, err);
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        psr_arrival *arrival = reception->arrivals[i];
        const psr_transmission *frame = arrival->frame;
        const int mcs = psr_mpdu_is_data(frame->mpdus[0].type) ? frame->vector.rate.mcs : 0;
        if (!arrival->wanted)
            continue;
        if (mcs > limits.lone_mcs) {
            arrival->fate = PSR_FATE_UNDETECTED;
            arrival->salvaged = (psr_mpdu_set){0};
        } else if (mcs <= limits.shared_mcs && is_separated(scenario, reception, arrival)) {
            arrival->fate = PSR_FATE_DECODED;
        }
    }
    return status;
}

static const psr_fidelity *array(int lone_mcs, int shared_mcs, size_t loner)
{
    static psr_fidelity fidelity;
    fidelity = every_overlap_lost;
    fidelity.create = keep_scenario;
    fidelity.decide = decide;
    limits = (struct limits){lone_mcs, shared_mcs, loner};
    return &fidelity;
}

/* Half a second to settle, and one to be measured. */
#define HT "phy.standard=802.11n", "warmup=500ms", "duration=1s"
#define ADAPTIVE HT, "phy.receiver=joint", "phy.rate=adaptive", "mac.invitations=off"

static double worst_mbps(const run_result *run)
{
    double least = INFINITY;
    for (size_t i = 0; i < run->record.n_flows; i++)
        least = fmin(least, (double)run->record.flows[i].delivered_bytes);
    return least * 8e-6 / run->record.duration_s;
}

static double share_at(const run_result *run, const char *rate)
{
    int64_t count = 0;
    for (size_t i = 0; i < run->record.n_rates; i++)
        if (strcmp(run->record.rates[i].rate, rate) == 0)
            count += run->record.rates[i].transmissions;
    return (double)count / (double)run->total.transmissions;
}

/* 28 subframes fill 5360 us at MCS 7. A round adds AIFS and 9 slots, 45 us for each later start,
 * and SIFS and a Block Ack at 24 Mb/s for each sender. */
static void hidden_senders_overlap_in_rounds(void **state)
{
    (void)state;
    for (int n = 2; n <= 4; n++) {
        run_result run =
            SIMULATE(array(7, 7, 0), star(n, 200), ADAPTIVE, "phy.antennas=4", "phy.streams=1");
        const double each_mbps = 28 * 1472 * 8 / (5360.0 + 43 + 81 + (n - 1) * 45 + n * 48);
        assert_near(worst_mbps(&run), each_mbps, 0.01 * each_mbps);
        assert_int_equal(run.total.lost_frames, 0);
        assert_string_equal(run.record.block_ack, "delayed");
        assert_near(release(run), n * each_mbps, 0.01 * n * each_mbps);
    }
}

/* One frame of 252 us from each, after DIFS. */
static void so_do_those_without_a_mpdus(void **state)
{
    (void)state;
    assert_near(release(SIMULATE(array(7, 7, 0), star(2, 200), ADAPTIVE, "phy.antennas=2",
                                 "phy.streams=1", "phy.standard=802.11a")),
                2 * 1472 * 8 / (252.0 + 34 + 81 + 45 + 2 * 48), 0.3);
}

static void rounds_need_no_carrier_sense(void **state)
{
    (void)state;
    assert_between(
        release(SIMULATE(array(7, 7, 0), star(2, 200), ADAPTIVE, "phy.antennas=2", "phy.streams=1",
                         "phy.carrier_sense=-40dBm", "phy.energy_detect=-30dBm")),
        115, 118);
}

static void overlap_is_kept_only_at_a_rate_that_pays(void **state)
{
    (void)state;
    const double turns = release(
        SIMULATE(array(7, -1, 0), star(2, 200), HT, "phy.rate=mcs7", "mac.rts_threshold=0"));
    run_result run =
        SIMULATE(array(7, 5, 0), star(2, 200), ADAPTIVE, "phy.antennas=2", "phy.streams=1");
    assert_true(share_at(&run, "mcs5") > 0.98);
    assert_true(release(run) > 1.5 * turns);
    for (int shared_mcs = -1; shared_mcs <= 3; shared_mcs += 4) {
        run = SIMULATE(array(7, shared_mcs, 0), star(2, 200), ADAPTIVE, "phy.antennas=2",
                       "phy.streams=1");
        assert_true(share_at(&run, "mcs7") > 0.95);
        assert_true(worst_mbps(&run) > 0.3 * turns);
        assert_true(release(run) > 0.95 * turns);
    }
}

static void a_sender_that_cannot_be_separated_does_not_starve(void **state)
{
    (void)state;
    run_result run = SIMULATE(array(7, 7, 3), star(3, 200), ADAPTIVE, "phy.antennas=4",
                              "phy.streams=1", "duration=3s");
    assert_true(worst_mbps(&run) > 12);
    assert_true(release(run) > 50);
}

static void tcp_gets_its_acknowledgements_between_rounds(void **state)
{
    (void)state;
    run_result run = SIMULATE(array(7, 7, 0), star(2, 200), ADAPTIVE, "phy.antennas=2",
                              "phy.streams=1", "flows.0.type=tcp", "flows.1.type=tcp");
    assert_int_equal(run.total.lost_frames, 0);
    assert_true(worst_mbps(&run) > 50);
    release(run);
}

static void the_controllers_find_the_highest_rate_that_works(void **state)
{
    (void)state;
    static const char *const rates[][2] = {
        {"phy.rate=mcs0", "mcs0"}, {"phy.rate=mcs2", "mcs2"}, {"phy.rate=mcs6", "mcs6"}};
    for (size_t i = 0; i < PSR_COUNT(rates); i++) {
        const psr_fidelity *link = array(rates[i][1][3] - '0', -1, 0);
        const double fixed = release(SIMULATE(link, star(1, 66), HT, rates[i][0]));
        assert_near(release(SIMULATE(link, star(1, 66), HT, "phy.rate=ideal")), fixed, 0);
        run_result run = SIMULATE(link, star(1, 66), ADAPTIVE);
        assert_true(share_at(&run, rates[i][1]) > 0.97);
        assert_true(release(run) > 0.96 * fixed);
    }
}

/* RTS/CTS costs short frames more than collisions do, unless many senders are hidden. */
static void adaptive_protects_where_that_pays(void **state)
{
    (void)state;
    static const int losses_db[] = {66, 200};
    for (size_t i = 0; i < PSR_COUNT(losses_db); i++) {
        const char *yaml = star(4, losses_db[i]);
        const psr_fidelity *link = array(7, -1, 0);
        const double open = release(SIMULATE(link, yaml, "phy.rate=54", "duration=2s"));
        const double protected =
            release(SIMULATE(link, yaml, "phy.rate=54", "duration=2s", "mac.rts_threshold=0"));
        assert_true(i == 0 ? open > 1.15 * protected : protected > 1.15 * open);
        assert_true(release(SIMULATE(link, yaml, "phy.rate=adaptive", "duration=2s")) >
                    0.9 * fmax(open, protected));
    }
}

/* A Block Ack for a request that broke into another's A-MPDU once left `joint` a thirtieth. */
static void separating_collisions_costs_no_throughput(void **state)
{
    (void)state;
    static const char *const modes[][2] = {{"phy.rate=minstrel", "mac.block_ack=immediate"},
                                           {"phy.rate=minstrel", "mac.block_ack=auto"},
                                           {"phy.rate=mcs7", "mac.block_ack=auto"}};
    for (size_t i = 0; i < PSR_COUNT(modes); i++) {
        double mbps[2];
        for (int cancels = 0; cancels < 2; cancels++)
            mbps[cancels] = release(SIMULATE(
                NULL, star(2, 200), HT, "duration=3s", "phy.fidelity=table", "phy.tx_power=2dBm",
                modes[i][0], modes[i][1], cancels ? "phy.receiver=joint" : "phy.receiver=legacy"));
        assert_true(mbps[1] > 0.95 * mbps[0]);
    }
}

static void a_lone_link_keeps_its_ordinary_acknowledgements(void **state)
{
    (void)state;
    const double legacy =
        release(SIMULATE(array(7, 7, 0), star(1, 66), "phy.rate=54", "duration=1s"));
    run_result run =
        SIMULATE(array(7, 7, 0), star(1, 66), "phy.rate=54", "duration=1s", "phy.receiver=joint");
    assert_string_equal(run.record.block_ack, "none");
    assert_near(release(run), legacy, 0);
}

static double share_of(const run_result *run, size_t node, const char *cause)
{
    double time_s = 0;
    for (const psr_time_record *part = run->record.times;
         part < run->record.times + run->record.n_times; part++)
        if (part->node == node && (!cause || strcmp(part->cause, cause) == 0))
            time_s += part->time_s;
    return time_s / run->record.duration_s;
}

/* At 54 Mb/s: DIFS and 7.5 slots, an RTS of 52 us, a CTS of 44, data of 248 and an ACK of 28, with
 * SIFS between them. Carrier sense takes 4 us. */
static void time_and_rates_are_accounted_for(void **state)
{
    (void)state;
    run_result run = SIMULATE(&every_overlap_lost, star(1, 66), "phy.rate=54", "duration=1s",
                              "mac.rts_threshold=0");
    const double cycle_us = 34 + 67.5 + 52 + 44 + 248 + 28 + 3 * 16;
    assert_near(share_of(&run, 1, "data"), 248 / cycle_us, 0.003);
    assert_near(share_of(&run, 1, "rts_cts"), 52 / cycle_us, 0.003);
    assert_near(share_of(&run, 1, "receiving"), (40 + 24) / cycle_us, 0.003);
    assert_near(share_of(&run, 1, "waiting"), (3 * 16 + 8) / cycle_us, 0.003);
    assert_near(share_of(&run, 1, "backoff"), (34 + 67.5) / cycle_us, 0.005);
    assert_near(share_of(&run, 0, "acks"), 28 / cycle_us, 0.003);
    assert_int_equal(run.record.n_rates, 1);
    assert_int_equal(run.record.rates[0].protected_frames, run.total.transmissions);
    assert_near((double)run.record.flows[0].rts_frames, (double)run.total.transmissions, 1);
    assert_near(run.record.rates[0].air_s, 248 / cycle_us, 0.003);
    release(run);

    run = SIMULATE(&every_overlap_lost, star(3, 200), "phy.rate=54", "duration=1s");
    for (size_t node = 0; node < 4; node++)
        assert_near(share_of(&run, node, NULL), 1, 1e-9);
    assert_near(share_of(&run, 1, "repeats"), 248e-6 * (double)run.record.flows[0].retransmissions,
                0.001);
    release(run);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hidden_senders_overlap_in_rounds),
        cmocka_unit_test(so_do_those_without_a_mpdus),
        cmocka_unit_test(rounds_need_no_carrier_sense),
        cmocka_unit_test(overlap_is_kept_only_at_a_rate_that_pays),
        cmocka_unit_test(a_sender_that_cannot_be_separated_does_not_starve),
        cmocka_unit_test(tcp_gets_its_acknowledgements_between_rounds),
        cmocka_unit_test(the_controllers_find_the_highest_rate_that_works),
        cmocka_unit_test(adaptive_protects_where_that_pays),
        cmocka_unit_test(separating_collisions_costs_no_throughput),
        cmocka_unit_test(a_lone_link_keeps_its_ordinary_acknowledgements),
        cmocka_unit_test(time_and_rates_are_accounted_for),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
