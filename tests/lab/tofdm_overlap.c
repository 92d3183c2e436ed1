/* The receivers on TOFDM frames that overlap, in two-path channels with carrier offsets. */
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "phy/coding/crc.h"
#include "phy/waveform/tofdm_radio.h"
#include "tests/support/check.h"

enum { CUT = 19, BYTES = 150, SAMPLES = 5000, FIRST_START = 200 };

typedef struct {
    psr_rate rate;
    double snr_db[2];
    size_t offset_samples;
} collision;

typedef struct {
    uint8_t psdus[2][BYTES];
    unsigned decoded; /* a bit for each frame */
} verdict;

static void note(const psr_frame *frame, void *user)
{
    verdict *result = user;
    for (unsigned i = 0; i < 2 && frame->fcs_ok; i++) {
        if (frame->vector.length_bytes != BYTES ||
            memcmp(frame->psdu, result->psdus[i], BYTES) != 0)
            continue;
        assert_false(result->decoded & 1U << i);
        result->decoded |= 1U << i;
    }
}

/* Of the first `n_samples` of the collision. */
static unsigned decoded_by(const char *receiver, collision of, size_t n_samples)
{
    psr_tofdm_radio *radio = NULL;
    psr_random *random = NULL;
    assert_ok(psr_tofdm_radio_create(CUT, &radio, NULL));
    assert_ok(psr_random_create(of.offset_samples, &random, NULL));
    psr_cf *samples = calloc(SAMPLES + PSR_MAX_FRAME_SAMPLES + 1, sizeof *samples);
    assert_non_null(samples);
    psr_cf *sent = samples + SAMPLES;
    for (size_t k = 0; k < SAMPLES; k++)
        samples[k] = psr_random_complex_normal(random);
    verdict result = {0};
    const psr_txvector vector = {.rate = of.rate, .length_bytes = BYTES, .cut_samples = CUT};
    for (size_t i = 0; i < 2; i++) {
        psr_random_bytes(random, result.psdus[i], BYTES);
        psr_fcs_write(result.psdus[i], BYTES);
        assert_ok(psr_tofdm_radio_modulate(radio, &vector, result.psdus[i], sent, NULL));
        psr_cf *at = samples + FIRST_START + i * of.offset_samples;
        for (size_t k = 0; k < psr_txvector_samples(&vector); k++) {
            const psr_cd value = sqrt(psr_db_to_ratio(of.snr_db[i])) * sent[k] *
                                 psr_turn((i ? -7e-4 : 1e-3) * (double)k);
            at[k] += (psr_cf)(0.96 * value);
            at[k + 2 + i] += (psr_cf)(0.28 * I * value);
        }
    }
    const psr_receiver_options options = psr_receiver_defaults(receiver);
    assert_ok(psr_tofdm_radio_receive(radio, &options, samples, n_samples, note, &result, NULL));
    free(samples);
    psr_random_destroy(random);
    psr_tofdm_radio_destroy(radio);
    return result.decoded;
}

static void each_receiver_gets_more_of_a_later_stronger_frame(void **state)
{
    (void)state;
    const collision of = {PSR_LEGACY_RATE(2), {15, 28}, 733};
    assert_int_equal(decoded_by("legacy", of, SAMPLES), 0);
    assert_int_equal(decoded_by("capture", of, SAMPLES), 2);
    assert_int_equal(decoded_by("sic", of, SAMPLES), 3);
    assert_int_equal(decoded_by("joint", of, SAMPLES), 3);
}

static void cancelling_uncovers_a_weak_preamble(void **state)
{
    (void)state;
    for (size_t offset = 0; offset < 1000; offset += 555)
        assert_int_equal(
            decoded_by("sic", (collision){PSR_LEGACY_RATE(2), {30, 16}, offset}, SAMPLES), 3);
}

static void joint_alone_separates_equal_powers(void **state)
{
    (void)state;
    const collision of = {PSR_LEGACY_RATE(0), {20, 20}, 641};
    assert_int_equal(decoded_by("sic", of, SAMPLES), 0);
    assert_int_equal(decoded_by("joint", of, SAMPLES), 3);
}

static void samples_may_end_anywhere(void **state)
{
    (void)state;
    const collision of = {PSR_LEGACY_RATE(2), {30, 16}, 1500};
    assert_int_equal(decoded_by("joint", of, 0), 0);
    assert_int_equal(decoded_by("joint", of, FIRST_START + 403), 0);
    assert_int_equal(decoded_by("joint", of, 2400), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_receiver_gets_more_of_a_later_stronger_frame),
        cmocka_unit_test(cancelling_uncovers_a_weak_preamble),
        cmocka_unit_test(joint_alone_separates_equal_powers),
        cmocka_unit_test(samples_may_end_anywhere),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
