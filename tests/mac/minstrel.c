#include <stdlib.h>

#include "mac/rate/controller.h"
#include "mac/rate/forecast.h"
#include "tests/support/check.h"

static const psr_controller *const minstrel = &psr_controller_minstrel;

/* Sends a packet a millisecond for two seconds over a link that carries the first `n_good` rates,
 * and returns the share of the second half whose first try went at the best of those. */
static double share_at_best(void *state, int64_t *now_ns, size_t n_good)
{
    int n_at_best = 0;
    for (int packet = 0; packet < 2000; packet++, *now_ns += PSR_MILLISECOND) {
        bool arrived = false;
        for (int failures = 0; failures < 7 && !arrived; failures++) {
            const size_t rung = minstrel->choose(state, failures, *now_ns).rung;
            arrived = rung < n_good;
            minstrel->report(state, &(psr_exchange_report){.rung = rung,
                                                           .n_acknowledged = arrived,
                                                           .n_lost = !arrived});
            n_at_best += packet >= 1000 && failures == 0 && rung == n_good - 1;
        }
        assert_true(arrived); /* the chain ends at the slowest rate */
    }
    return n_at_best / 1000.0;
}

static void follow_the_link(const psr_ladder *ladder)
{
    static const size_t n_good[] = {5, 8, 3, 1, 7};
    const psr_mac_timing timing = psr_timing_for_slot(9000);
    psr_controller_setup setup = {.ladder = ladder, .timing = &timing};
    assert_ok(psr_random_create(1, &setup.random, NULL));
    void *state = calloc(1, minstrel->state_bytes(ladder));
    assert_non_null(state);
    minstrel->init(state, &setup);
    int64_t now_ns = 0;
    for (size_t i = 0; i < PSR_COUNT(n_good); i++)
        assert_between(share_at_best(state, &now_ns, PSR_MIN(n_good[i], ladder->n_rungs)), 0.85, 1);
    free(state);
    psr_random_destroy(setup.random);
}

static void minstrel_follows_the_link_down_and_up(void **state)
{
    (void)state;
    for (int ht = 0; ht < 2; ht++) {
        psr_ladder ladder;
        assert_ok(psr_ladder_init(
            &ladder,
            &(psr_ladder_spec){
                .adapts = true, .format = ht ? PSR_FORMAT_HT : PSR_FORMAT_LEGACY, .aggregates = ht},
            NULL));
        follow_the_link(&ladder);
        follow_the_link(&(psr_ladder){ladder.rungs, 4});
        follow_the_link(&(psr_ladder){ladder.rungs, 1});
        psr_ladder_release(&ladder);
    }
}

/* The link carries frames up to an MCS, a number of streams and a width, which change. */
static void minstrel_ht_finds_the_width_and_the_streams(void **state)
{
    (void)state;
    static const struct {
        int mcs, n_streams;
        psr_width width;
    } limits[] = {
        {7, 2, PSR_WIDTH_80}, {4, 1, PSR_WIDTH_40}, {8, 2, PSR_WIDTH_20}, {9, 1, PSR_WIDTH_80}};
    const psr_controller *controller = minstrel->for_groups;
    psr_ladder ladder;
    assert_ok(psr_ladder_init(&ladder,
                              &(psr_ladder_spec){.adapts = true,
                                                 .format = PSR_FORMAT_VHT,
                                                 .width = PSR_WIDTH_80,
                                                 .extra_streams = 1,
                                                 .complete = true},
                              NULL));
    const psr_mac_timing timing = psr_timing_for_slot(9000);
    psr_controller_setup setup = {.ladder = &ladder, .timing = &timing};
    assert_ok(psr_random_create(1, &setup.random, NULL));
    void *own = calloc(1, controller->state_bytes(&ladder));
    assert_non_null(own);
    controller->init(own, &setup);
    int64_t now_ns = 0;
    for (size_t i = 0; i < PSR_COUNT(limits); i++) {
        int n_at_best = 0;
        for (int frame = 0, failures = 0; frame < 10000; frame++, now_ns += PSR_MILLISECOND) {
            const size_t rung = controller->choose(own, failures, now_ns).rung;
            const psr_txvector *sent = &ladder.rungs[rung];
            const int spare[] = {limits[i].mcs - sent->rate.mcs,
                                 limits[i].n_streams - psr_rate_streams(sent->rate),
                                 (int)limits[i].width - (int)sent->width};
            const bool arrived = spare[0] >= 0 && spare[1] >= 0 && spare[2] >= 0;
            controller->report(own, &(psr_exchange_report){.rung = rung,
                                                           .n_acknowledged = arrived,
                                                           .n_lost = !arrived});
            failures = arrived ? 0 : failures + 1;
            n_at_best += frame >= 9000 && !(spare[0] | spare[1] | spare[2]);
        }
        assert_between(n_at_best, 900, 1000);
    }
    free(own);
    psr_random_destroy(setup.random);
    psr_ladder_release(&ladder);
}

/* Interference holds the link to MCS 4 though its SNR promises 11, and every third frame collides.
 */
static void a_forecast_learns_the_limit_and_not_the_collisions(void **state)
{
    (void)state;
    psr_forecast forecast = {0};
    const psr_frame_share share = {
        .shape = {.rate = {.format = PSR_FORMAT_HE, .coding = PSR_CODING_LDPC}, .aggregate = true},
        .snr_db = 40,
        .n_antennas = 4,
        .n_senders = 4,
        .most_streams = 1};
    const psr_ladder_spec link = {.adapts = true};
    assert_int_equal(psr_forecast_best(&forecast, &link, &share).vector.rate.mcs, 11);
    double carried_mbps = 0;
    for (int frame = 0; frame < 1200; frame++) {
        const psr_guess guess = psr_forecast_best(&forecast, &link, &share);
        const bool arrives = guess.vector.rate.mcs <= 4 && frame % 3;
        psr_forecast_note(&forecast, &guess, arrives);
        carried_mbps += arrives ? psr_txvector_mbps(&guess.vector) / 1200 : 0;
    }
    assert_between(carried_mbps / (51.6 * 2 / 3), 0.8, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(minstrel_follows_the_link_down_and_up),
        cmocka_unit_test(minstrel_ht_finds_the_width_and_the_streams),
        cmocka_unit_test(a_forecast_learns_the_limit_and_not_the_collisions)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
