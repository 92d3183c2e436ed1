/* The random streams are those of release 0.1.0, which drew them from GSL. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>

#include "base/normal.h"
#include "base/random.h"
#include "tests/support/check.h"

static void every_kind_of_draw_matches(void **state)
{
    (void)state;
    const uint64_t first_of_splitmix = 0xe220a8397b1dcdafU;
    gsl_rng *peer = gsl_rng_alloc(gsl_rng_taus113);
    psr_random *random;
    assert_ok(psr_random_create(0, &random, NULL));
    for (uint64_t label = 0; label < 20; label++) {
        /* A stream mixes its seed once, and psr_seed_derive ends with the same mixing. */
        psr_random_seed(random, first_of_splitmix ^ label);
        gsl_rng_set(peer, psr_seed_derive(0, label) >> 32);
        for (uint32_t i = 1; i < 20000; i++) {
            uint32_t word;
            psr_random_words(random, &word, 1);
            assert_int_equal(word, gsl_rng_get(peer));
            assert_int_equal(psr_random_below(random, i * i * 7),
                             gsl_rng_uniform_int(peer, i * i * 7));
            const double own[] = {psr_random_uniform(random, -2, 5), gsl_ran_flat(peer, -2, 5)};
            assert_near(own[0], own[1], 1e-14);
            const double waits[] = {psr_random_exponential(random, 3),
                                    gsl_ran_exponential(peer, 3)};
            assert_near(waits[0], waits[1], 1e-13);
            const double normals[] = {psr_random_normal(random),
                                      gsl_ran_gaussian_ziggurat(peer, 1)};
            assert_near(normals[0], normals[1], 1e-10);
        }
    }
    psr_random_destroy(random);
    gsl_rng_free(peer);
}

static void the_quantile_matches(void **state)
{
    (void)state;
    for (int i = 1; i < 300; i++) {
        const double shares[] = {i / 300.0, pow(10, -i / 20.0), 1 - pow(10, -i / 20.0)};
        for (size_t k = 0; k < PSR_COUNT(shares); k++)
            assert_near(psr_normal_quantile(shares[k]), gsl_cdf_ugaussian_Pinv(shares[k]), 1e-12);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kind_of_draw_matches),
        cmocka_unit_test(the_quantile_matches),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
