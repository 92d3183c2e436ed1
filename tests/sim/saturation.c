/* Saturation throughput beside theory and ns-3. */
#include <stdio.h>
#include <string.h>

#include "tests/sim/harness.h"
#include "tests/support/check.h"

/* Bianchi's model with seven tries a frame, in Mb/s of 1472-byte packets. It has the usual
 * correction for counters that freeze while the medium is busy: the first slot after a success is
 * open only to its sender, which takes it one time in 16, so successes come in bursts and an idle
 * slot follows. */
static double bianchi_mbps(int n, double data_us, double ack_us)
{
    double tau = 0.1; /* the chance that a station sends in a slot */
    for (int round = 0; round < 2000; round++) {
        const double collides = 1 - pow(1 - tau, n - 1);
        double tries = 0;
        double slots = 0;
        for (int stage = 0; stage < 7; stage++) {
            tries += pow(collides, stage);
            slots += pow(collides, stage) * ((16 << stage) + (stage > 0)) / 2;
        }
        tau += 0.05 * (tries / slots - tau);
    }
    const double idle = pow(1 - tau, n);
    const double success = n * tau * pow(1 - tau, n - 1);
    const double burst = 16.0 / 15;
    const double slot_us =
        9 + success * burst * (data_us + 16 + ack_us + 34) + (1 - idle - success) * (data_us + 34);
    return success * burst * 1472 * 8 / slot_us;
}

static void assert_within(const char *what, int n, double mbps, double expected, double share)
{
    print_message("%s, %d stations: %.3f Mb/s beside %.3f\n", what, n, mbps, expected);
    assert_near(mbps, expected, share * expected);
}

static void dcf_agrees_with_bianchi(void **state)
{
    (void)state;
    static const int stations[] = {1, 2, 5, 10, 20, 50};
    for (size_t i = 0; i < PSR_COUNT(stations); i++) {
        const int n = stations[i];
        assert_within(
            "6 Mb/s", n,
            release(SIMULATE(&every_overlap_lost, star(n, 66), "duration=30s", "warmup=3s")),
            bianchi_mbps(n, 2072, 44), 0.03);
        assert_within(
            "54 Mb/s", n,
            release(SIMULATE(&every_overlap_lost, star(n, 66), "duration=4s", "phy.rate=54")),
            bianchi_mbps(n, 248, 28), 0.03);
    }
}

static void the_legacy_receiver_agrees_with_bianchi(void **state)
{
    (void)state;
    static const int stations[] = {1, 10};
    for (size_t i = 0; i < PSR_COUNT(stations); i++)
        assert_within("legacy", stations[i],
                      release(SIMULATE(NULL, star(stations[i], 66), "duration=1s", "warmup=0.1s",
                                       "phy.rate=54")),
                      bianchi_mbps(stations[i], 248, 28), 0.03);
}

static run_result reference_case(int n, int between_db, const char *rate, const char *option)
{
    const char *standard = strstr(rate, "mcs") ? "phy.standard=802.11n" : "phy.standard=802.11a";
    return SIMULATE(&every_overlap_lost, star(n, between_db), standard, rate, option);
}

/* The figures in this and the next test are ns-3 3.37's, set to lose every overlapped frame. */
static void the_mac_agrees_with_ns3(void **state)
{
    (void)state;
    static const struct {
        int n;
        int between_db;
        const char *rate;
        const char *option;
        double mbps;
        double share;
    } cases[] = {
        {20, 66, "phy.rate=54", "mac.rts_threshold=0", 23.103, 0.03},
        {2, 200, "phy.rate=24", "mac.rts_threshold=off", 9.134, 0.1},
        {4, 200, "phy.rate=24", "mac.rts_threshold=0", 13.663, 0.1},
        {1, 66, "phy.rate=mcs0", "duration=10s", 5.837, 0.002},
        {1, 66, "phy.rate=mcs7", "duration=10s", 59.750, 0.002},
        {5, 66, "phy.rate=mcs0", "duration=40s", 4.787, 0.03},
        {5, 66, "phy.rate=mcs7", "duration=40s", 48.663, 0.03},
    };
    for (size_t i = 0; i < PSR_COUNT(cases); i++)
        assert_within(cases[i].rate, cases[i].n,
                      release(reference_case(cases[i].n, cases[i].between_db, cases[i].rate,
                                             cases[i].option)),
                      cases[i].mbps, cases[i].share);
}

/* ns-3 never gives up on an RTS, so a station that keeps missing its CTS keeps a wide window. */
static void without_a_limit_on_rts_hidden_stations_agree_closely(void **state)
{
    (void)state;
    assert_within(
        "hidden, RTS", 4,
        release(SIMULATE(&every_overlap_lost, star(4, 200), "phy.rate=24", "mac.rts_threshold=0",
                         "mac.retry_limit=255", "mac.long_retry_limit=7")),
        13.663, 0.03);
}

/* Stock ns-3's figures, from scripts/compare-mac. */
static void later_standards_agree_with_ns3(void **state)
{
    (void)state;
    static const struct {
        int n;
        const char *phy;
        const char *mac;
        double mbps;
        double share;
    } cases[] = {
        {1, "n, rate: mcs15, width: 40, antennas: 2", "", 232.5, 0.005},
        {1, "n, rate: mcs7", "amsdu_size: 3839", 59.8, 0.005},
        {1, "ac, rate: mcs9, width: 80, antennas: 2", "amsdu_size: 7935", 719.7, 0.01},
        {3, "ac, rate: mcs7, width: 160", "rts_threshold: 0", 455.9, 0.03},
        {1, "ax, rate: mcs11, width: 80", "", 547.7, 0.01},
        {1, "ax, rate: mcs11, width: 80", "block_ack_window: 64", 493.7, 0.01},
        {8, "ax, rate: mcs7, width: 40", "scheduler: ofdma, scheduled_users: 8", 118.1, 0.05},
    };
    for (size_t i = 0; i < PSR_COUNT(cases); i++) {
        char phy[128];
        char mac[128];
        (void)snprintf(phy, sizeof phy, "phy={receiver: legacy, standard: 802.11%s}", cases[i].phy);
        (void)snprintf(mac, sizeof mac, "mac={%s}", cases[i].mac);
        assert_within(cases[i].phy, cases[i].n,
                      release(SIMULATE(&every_overlap_lost, star(cases[i].n, 66), phy, mac,
                                       "warmup=0.3s", "duration=1.5s")),
                      cases[i].mbps, cases[i].share);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dcf_agrees_with_bianchi),
        cmocka_unit_test(the_legacy_receiver_agrees_with_bianchi),
        cmocka_unit_test(the_mac_agrees_with_ns3),
        cmocka_unit_test(later_standards_agree_with_ns3),
        cmocka_unit_test(without_a_limit_on_rts_hidden_stations_agree_closely),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
