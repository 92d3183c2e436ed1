#include "mac/minstrel.h"
#include "tests/support/check.h"

typedef struct {
    psr_minstrel minstrel;
    psr_random *random;
    int64_t now_ns;
} link;

/* Sends a packet a millisecond for two seconds over a link that carries the first `n_good` rates,
 * and returns the share of the second half whose first try went at the best of those. */
static double share_at_best(link *self, int n_good)
{
    const psr_rate best = self->minstrel.slowest + n_good - 1;
    int n_at_best = 0;
    for (int packet = 0; packet < 2000; packet++, self->now_ns += PSR_MILLISECOND) {
        bool arrived = false;
        for (int failures = 0; failures < 7 && !arrived; failures++) {
            bool is_probe = false;
            const psr_rate rate = psr_minstrel_choose(&self->minstrel, failures, self->now_ns,
                                                      self->random, &is_probe);
            arrived = rate <= best;
            psr_minstrel_report(&self->minstrel, rate, arrived);
            n_at_best += packet >= 1000 && failures == 0 && rate == best;
        }
        assert_true(arrived); /* the chain ends at the slowest rate */
    }
    return n_at_best / 1000.0;
}

static void minstrel_follows_the_link_down_and_up(void **state)
{
    (void)state;
    const psr_timing timing = psr_timing_for_slot(9000);
    static const int n_good[] = {5, 8, 3, 1, 7};
    for (int ht = 0; ht < 2; ht++) {
        link self = {0};
        assert_ok(psr_random_create(1, &self.random, NULL));
        psr_minstrel_init(&self.minstrel, ht, ht, &timing);
        for (size_t i = 0; i < PSR_COUNT(n_good); i++)
            assert_between(share_at_best(&self, n_good[i]), 0.85, 1);
        psr_random_destroy(self.random);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(minstrel_follows_the_link_down_and_up)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
