#include <stdlib.h>

#include "mac/rate/controller.h"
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

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(minstrel_follows_the_link_down_and_up)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
