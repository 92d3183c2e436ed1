/* The frame's bit-level pieces, against the standard's figures and brute force. */
#include <string.h>

#include "base/random.h"
#include "phy/coding/crc.h"
#include "phy/coding/scrambler.h"
#include "phy/wifi/ampdu.h"
#include "phy/wifi/fields.h"
#include "phy/wifi/signals.h"
#include "tests/support/check.h"

static void airtime_follows_the_standard(void **state)
{
    (void)state;
    assert_int_equal(
        psr_txvector_airtime_ns(&(psr_txvector){.rate = PSR_RATE_6, .length_bytes = 14}), 44000);
    assert_int_equal(
        psr_txvector_airtime_ns(&(psr_txvector){.rate = PSR_RATE_54, .length_bytes = 1536}),
        248000);
    psr_txvector ht = {.rate = PSR_HT_RATE(7), .length_bytes = 1538};
    assert_int_equal(psr_txvector_airtime_ns(&ht), 36000 + 48 * 4000);
    ht.guard = PSR_GUARD_SHORT;
    assert_int_equal(psr_txvector_airtime_ns(&ht), 36000 + 44 * 4000);
    ht = (psr_txvector){.rate = PSR_HT_RATE(0), .length_bytes = 5000};
    assert_int_equal(psr_txvector_check(&ht, NULL), PSR_ERR_INPUT);
}

static void every_scrambler_seed_is_recovered(void **state)
{
    (void)state;
    for (unsigned seed = 1; seed <= 127; seed++) {
        uint8_t bits[7] = {0};
        psr_scramble(seed, bits, 7);
        assert_int_equal(psr_scrambler_recover(bits), seed);
    }
}

static void pilots_follow_the_scrambler(void **state)
{
    (void)state;
    uint8_t bits[300] = {0};
    psr_scramble(127, bits, sizeof bits);
    const psr_txvector vector = {.rate = PSR_RATE_6, .length_bytes = 1000};
    psr_layout layout;
    psr_plan plan;
    psr_plan_init(&plan, &vector);
    psr_layout_init(&layout, &plan, 1);
    for (int n = 0; n < 300; n++) {
        psr_cf bins[PSR_LEGACY_BINS];
        psr_layout_known(&layout, PSR_SYMBOL_SIGNAL + n, bins);
        assert_near(crealf(bins[32 - 21]), 1 - 2 * bits[n], 0);
        assert_near(crealf(bins[32 + 21]), 2 * bits[n] - 1, 0);
    }
}

/* The example of clause 19.3.9.4.4. */
static void ht_signal_crc_matches_the_standard(void **state)
{
    (void)state;
    const char *text = "1111000100100110000000001110000000";
    uint8_t bits[34];
    for (size_t i = 0; i < sizeof bits; i++)
        bits[i] = text[i] == '1';
    assert_int_equal(psr_header_crc(bits, sizeof bits), 0x15); /* sent as 10101000 */
}

static void soft_demapping_matches_brute_force(void **state)
{
    (void)state;
    psr_random *random = NULL;
    assert_ok(psr_random_create(3, &random, NULL));
    const int carrier_bits[] = {1, 2, 4, 6, 8, 10};
    for (int trial = 0; trial < 400; trial++) {
        const psr_constellation constellation = psr_constellation_of(carrier_bits[trial % 6]);
        const int n_bits = constellation.axis_bits;
        const float observed = (float)psr_random_normal(random);
        const float precision = (float)psr_random_uniform(random, 0, 20);
        float prior[5];
        for (int j = 0; j < 5; j++)
            prior[j] = 3 * (float)psr_random_normal(random);
        double best[2] = {-1e9, -1e9};
        double moments[3] = {0};
        for (int label = 0; label < 1 << n_bits; label++) {
            const uint8_t bits[5] = {label & 1, label >> 1 & 1, label >> 2 & 1, label >> 3 & 1,
                                     label >> 4 & 1};
            float a = 0;
            psr_constellation_map(&constellation, bits, 1, &a);
            double metric = -precision * (observed - a) * (observed - a);
            for (int j = 0; j < PSR_MIN(n_bits, 5); j++)
                metric -= (float)bits[j] * prior[j];
            best[bits[0]] = fmax(best[bits[0]], metric);
            for (int order = 0; order < 3; order++)
                moments[order] += exp(metric) * pow(a, order);
        }
        float llr[5];
        float mean = 0;
        float variance = 0;
        psr_constellation_demap(&constellation, &observed, &precision, prior, 1, llr);
        psr_constellation_posterior(&constellation, &observed, &precision, prior, 1, &mean,
                                    &variance);
        assert_near(llr[0], best[0] - best[1] - prior[0], 1e-3);
        assert_near(mean, moments[1] / moments[0], 1e-3);
        assert_near(variance, moments[2] / moments[0] - mean * mean, 2e-3);
    }
    psr_random_destroy(random);
}

/* With 22 of its 48 bits erased, a field is often beyond the code but not beyond the list of the
 * valid ones. The reading must be as likely as the truth. */
static void signal_reading_is_maximum_likelihood(void **state)
{
    (void)state;
    psr_signals *signals = NULL;
    psr_random *random = NULL;
    assert_ok(psr_signals_create(&signals, NULL));
    assert_ok(psr_random_create(5, &random, NULL));
    int n_right = 0;
    for (int trial = 0; trial < 40; trial++) {
        const psr_txvector sent = {.rate = PSR_LEGACY_RATE(trial % 8),
                                   .length_bytes = 1 + psr_random_below(random, 4095)};
        uint8_t bits[PSR_SIGNAL_BITS];
        uint8_t code[2 * PSR_SIGNAL_BITS];
        float llr[2 * PSR_SIGNAL_BITS];
        psr_signal_pack(&sent, bits);
        psr_convolutional_encode(0, bits, PSR_SIGNAL_BITS, code);
        for (size_t i = 0; i < sizeof code; i++)
            llr[i] = i * 7 % 48 < 22 ? 0 : (code[i] ? -4.0F : 4.0F);
        const psr_txvector announced = psr_signals_guess(signals, llr);
        n_right += psr_txvector_equal(&announced, &sent);
        psr_signal_pack(&announced, bits);
        psr_convolutional_encode(0, bits, PSR_SIGNAL_BITS, code);
        for (size_t i = 0; i < sizeof code; i++)
            assert_true((code[i] ? -llr[i] : llr[i]) >= 0);
    }
    assert_true(n_right >= 20);
    psr_random_destroy(random);
    psr_signals_destroy(signals);
}

static void a_damaged_delimiter_costs_one_subframe(void **state)
{
    (void)state;
    uint8_t psdu[400];
    uint8_t mpdu[61];
    size_t length = 0;
    for (int i = 0; i < 3; i++) {
        memset(mpdu, i + 1, sizeof mpdu);
        psr_fcs_write(mpdu, sizeof mpdu);
        length = psr_ampdu_append(psdu, length, mpdu, sizeof mpdu);
    }
    assert_int_equal(length, 68 + 68 + 65);
    psr_subframe subframes[PSR_MAX_SUBFRAMES];
    bool intact = false;
    assert_int_equal(psr_ampdu_split(psdu, length, subframes, &intact), 3);
    assert_true(intact);
    psdu[68] ^= 0x10;
    psdu[10] ^= 1;
    assert_int_equal(psr_ampdu_split(psdu, length, subframes, &intact), 2);
    assert_false(intact || subframes[0].fcs_ok);
    assert_true(subframes[1].fcs_ok);
    assert_int_equal(subframes[1].offset_bytes, 140);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(airtime_follows_the_standard),
        cmocka_unit_test(every_scrambler_seed_is_recovered),
        cmocka_unit_test(pilots_follow_the_scrambler),
        cmocka_unit_test(ht_signal_crc_matches_the_standard),
        cmocka_unit_test(soft_demapping_matches_brute_force),
        cmocka_unit_test(signal_reading_is_maximum_likelihood),
        cmocka_unit_test(a_damaged_delimiter_costs_one_subframe),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
