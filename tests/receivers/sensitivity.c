/* The blind receiver beside the same code with ideal synchronisation, in white noise. */
#include <string.h>

#include "lab/collide/trial.h"
#include "phy/coding/viterbi.h"
#include "phy/wifi/mapping.h"
#include "tests/support/check.h"

enum {
    FRAMES = 100,
    BYTES = 1500,
    MOST_AXES = 104,
    MOST_CODED = 312,
    MAX_STEPS = 8 * BYTES + MOST_CODED
};

/* Noise straight on the carriers, which is what perfect timing, frequency and channel leave. */
static int ideal_losses(psr_rate rate, double snr_db)
{
    static uint8_t bits[MAX_STEPS];
    static uint8_t decoded[MAX_STEPS];
    static float llr[2 * MAX_STEPS];
    static const float no_prior[MOST_CODED];
    static float scratch[8192];
    psr_plan plan;
    psr_layout layout;
    psr_mapping mapping = {0};
    psr_plan_init(&plan, &(psr_txvector){.rate = rate, .length_bytes = BYTES});
    psr_layout_init(&layout, &plan, 1);
    assert_true(psr_mapping_set(&mapping, &plan, &layout, 0));
    assert_true(psr_mapping_scratch_bytes(&mapping) <= sizeof scratch);
    psr_random *random = NULL;
    psr_viterbi *viterbi = NULL;
    assert_ok(psr_random_create(1, &random, NULL));
    assert_ok(psr_viterbi_create(MAX_STEPS, PSR_CPU_ANY, &viterbi, NULL));
    const float noise = (float)((mapping.n_carriers + 4) / 64.0 / psr_db_to_ratio(snr_db));
    float precision[MOST_AXES];
    for (int i = 0; i < MOST_AXES; i++)
        precision[i] = 1 / noise;
    int losses = 0;
    for (int frame = 0; frame < FRAMES; frame++) {
        for (size_t i = 0; i < MAX_STEPS; i++)
            bits[i] = i < 8 * BYTES && psr_random_below(random, 2);
        for (int step = 0; step < 8 * BYTES + 6; step += mapping.frame.n_code / 2) {
            psr_cf bins[PSR_LEGACY_BINS] = {0};
            float axes[MOST_AXES];
            float planes[MOST_CODED];
            const int symbol = 2 * step / mapping.frame.n_code;
            psr_mapping_encode(&mapping, bits, (psr_symbols){symbol, symbol + 1}, scratch, bins);
            psr_mapping_to_axes(&mapping, bins, axes);
            for (int i = 0; i < mapping.n_axes; i++)
                axes[i] += sqrtf(noise / 2) * (float)psr_random_normal(random);
            psr_constellation_demap(&mapping.constellation, axes, precision, no_prior,
                                    mapping.n_axes, planes);
            psr_mapping_to_code(&mapping, planes, llr + 2 * step);
        }
        psr_viterbi_decode(viterbi, llr, 8 * BYTES + 6, (psr_trellis_ends){0, 0}, decoded);
        losses += memcmp(bits, decoded, 8 * BYTES) != 0;
    }
    psr_viterbi_destroy(viterbi);
    psr_mapping_release(&mapping);
    psr_random_destroy(random);
    return losses;
}

static int blind_losses(psr_rate rate, double snr_db)
{
    psr_trial_setup setup = psr_trial_defaults();
    setup.n_frames = 1;
    setup.vector = (psr_txvector){.rate = rate, .length_bytes = BYTES};
    setup.snr_low_db = setup.snr_high_db = snr_db;
    assert_ok(psr_fading_init("none", &setup.fading, NULL));
    const psr_receiver_options options = psr_receiver_defaults("legacy");
    psr_receiver *receiver = NULL;
    psr_trial *trial = NULL;
    assert_ok(psr_receiver_create(&options, &receiver, NULL));
    assert_ok(psr_trial_create(&setup, &trial, NULL));
    int losses = 0;
    for (uint64_t seed = 0; seed < FRAMES; seed++) {
        psr_trial_result result;
        assert_ok(psr_trial_draw(trial, seed, NULL));
        assert_ok(psr_trial_run(trial, receiver, false, &result, NULL));
        losses += !result.frames[0].decoded;
    }
    psr_trial_destroy(trial);
    psr_receiver_destroy(receiver);
    return losses;
}

/* Each SNR is on the ideal receiver's slope, where 1 dB changes the FER about tenfold. */
static void each_rate_is_within_1_db_of_ideal(void **state)
{
    (void)state;
    static const double snr_db[] = {-0.5, 2.0, 2.5, 4.9, 7.8,  11.0, 15.3, 16.7,
                                    -0.2, 2.8, 5.2, 8.1, 11.3, 15.6, 17.0, 18.6};
    for (size_t i = 0; i < PSR_COUNT(snr_db); i++) {
        const psr_rate rate = psr_rate_at(i);
        const int ideal = ideal_losses(rate, snr_db[i]);
        const int blind = blind_losses(rate, snr_db[i] + 1);
        print_message("%s: ideal loses %d of %d, blind %d at 1 dB more\n",
                      psr_rate_describe(rate)->name, ideal, FRAMES, blind);
        assert_between(ideal, 0.1 * FRAMES, 0.7 * FRAMES);
        assert_true(blind < ideal);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_rate_is_within_1_db_of_ideal)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
