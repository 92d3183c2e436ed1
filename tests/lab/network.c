/* TOFDM as a network's PHY. */
#include <string.h>

#include "tests/sim/harness.h"
#include "tests/support/check.h"

#define SHORT "duration=40ms", "warmup=0", "phy.rate=12Mbps"

static void shorter_symbols_shorten_the_airtime(void **state)
{
    (void)state;
    const run_result run =
        SIMULATE(NULL, star(1, 50), SHORT, "phy.gamma=0.7", "phy.fading=exponential");
    /* DIFS, the mean backoff, the header and 257 symbols of 45 + 16 samples, SIFS and the ACK. */
    const double cycle_us = 34 + 7.5 * 9 + 20 + 257 * 61 / 20.0 + 16 + 32;
    assert_int_equal(run.total.lost_frames, 0);
    assert_near(release(run), 8 * 1472 / cycle_us, 0.35);
}

static void a_strong_signal_does_not_make_the_receiver_too_sure(void **state)
{
    (void)state;
    const run_result run =
        SIMULATE(NULL, star(1, 50), SHORT, "duration=6ms", "phy.rate=24Mbps", "phy.gamma=0.8",
                 "phy.fading=exponential", "phy.frequency_tolerance=10");
    assert_true(run.total.transmissions > 5);
    assert_int_equal(run.total.lost_frames, 0);
    release(run);
}

static void a_cut_too_deep_loses_the_frames(void **state)
{
    (void)state;
    assert_near(release(SIMULATE(NULL, star(1, 50), SHORT, "duration=3ms", "phy.gamma=0.25")), 0,
                0);
}

static void the_access_point_separates_hidden_senders(void **state)
{
    (void)state;
    const run_result run = SIMULATE(NULL, star(2, 200), SHORT, "duration=6ms", "phy.rate=6Mbps",
                                    "phy.gamma=0.7", "phy.receiver=joint", "mac.block_ack=delayed",
                                    "flows.0.size=400", "flows.1.size=400");
    assert_true(run.record.flows[0].rescued_frames > 0 && run.record.flows[1].rescued_frames > 0);
    release(run);
}

static void what_cannot_take_tofdm_is_refused(void **state)
{
    (void)state;
    const char *const others[] = {"phy.receiver=psr", "phy.fidelity=trace", "phy.standard=802.11n",
                                  "nodes.ap.gamma=0.8"};
    for (size_t i = 0; i < 4; i++) {
        psr_scenario *scenario = NULL;
        psr_error err;
        assert_int_equal(scenario_from(star(1, 50),
                                       (const char *const[]){"phy.gamma=0.7", others[i], NULL},
                                       &scenario, &err),
                         PSR_ERR_INPUT);
        assert_non_null(strstr(err.message, "gamma"));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shorter_symbols_shorten_the_airtime),
        cmocka_unit_test(a_strong_signal_does_not_make_the_receiver_too_sure),
        cmocka_unit_test(a_cut_too_deep_loses_the_frames),
        cmocka_unit_test(the_access_point_separates_hidden_senders),
        cmocka_unit_test(what_cannot_take_tofdm_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
