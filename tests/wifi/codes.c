/* LDPC against its matrices and its plain decoder, and both codes against published error rates. */
#include <string.h>

#include "phy/coding/ldpc.h"
#include "tests/support/check.h"
#include "tests/wifi/wire.h"

static void assert_passes_checks(const psr_ldpc_code *code, const uint8_t *word)
{
    for (int check = 0; check < code->n_bits - code->n_data; check++) {
        const int8_t *row = code->shifts[check / code->block];
        int sum = 0;
        for (int column = 0; column < PSR_LDPC_COLUMNS; column++)
            sum ^= row[column] < 0
                       ? 0
                       : word[column * code->block + (check + row[column]) % code->block];
        assert_int_equal(sum, 0);
    }
}

/* From hopeless to saturating, with known and missing bits. */
static void the_vector_decoder_equals_the_plain_one(void **state)
{
    (void)state;
    static const float variances[] = {4, 0.6F, 0.25F, 0.001F};
    psr_random *random = NULL;
    psr_ldpc *decoders[2];
    assert_ok(psr_random_create(2, &random, NULL));
    assert_ok(psr_ldpc_create(PSR_CPU_PLAIN, &decoders[0], NULL));
    assert_ok(psr_ldpc_create(PSR_CPU_ANY, &decoders[1], NULL));
    for (int trial = 0; trial < 48; trial++) {
        const psr_ldpc_code code =
            psr_ldpc_code_of(648 * (1 + trial % 3), (psr_code_rate)(trial % 4));
        const float variance = variances[trial / 12];
        uint8_t sent[PSR_LDPC_MAX_BITS];
        float llr[PSR_LDPC_MAX_BITS];
        for (int i = 0; i < code.n_data; i++)
            sent[i] = (uint8_t)psr_random_below(random, 2);
        psr_ldpc_encode(&code, sent);
        assert_passes_checks(&code, sent);
        for (int i = 0; i < code.n_bits; i++) {
            const float sign = sent[i] ? -1.0F : 1.0F;
            llr[i] =
                i < 20 ? sign * PSR_LDPC_KNOWN
                       : 2 * (sign + sqrtf(variance) * (float)psr_random_normal(random)) / variance;
        }
        llr[100] = 0;
        uint8_t words[2][PSR_LDPC_MAX_BITS];
        float extrinsic[2][PSR_LDPC_MAX_BITS];
        const bool solved = psr_ldpc_decode(decoders[0], &code, llr, words[0], extrinsic[0]);
        assert_int_equal(psr_ldpc_decode(decoders[1], &code, llr, words[1], extrinsic[1]), solved);
        assert_memory_equal(words[0], words[1], (size_t)code.n_bits);
        assert_memory_equal(extrinsic[0], extrinsic[1], (size_t)code.n_bits * sizeof(float));
        assert_int_equal(solved, memcmp(words[0], sent, (size_t)code.n_bits) == 0);
        assert_true(trial < 12 ? !solved : solved || trial < 36);
    }
    const psr_ldpc_code code = psr_ldpc_code_of(648, PSR_CODE_1_2);
    const float silence[648] = {0};
    uint8_t word[648];
    assert_false(psr_ldpc_decode(decoders[1], &code, silence, word, NULL));
    psr_ldpc_destroy(decoders[0]);
    psr_ldpc_destroy(decoders[1]);
    psr_random_destroy(random);
}

/* The SNRs on a carrier at which ns-3's tables lose a tenth of all 1458-byte frames. */
static void both_codes_are_as_good_as_published(void **state)
{
    (void)state;
    enum { BYTES = 1458, FRAMES = 30 };
    static const double snr_db[PSR_CODING_COUNT][12] = {
        {0.86, 3.89, 6.37, 9.63, 12.72, 17.02, 18.31, 19.58, 23.65, 25.10},
        {-0.67, 2.34, 4.81, 7.87, 10.89, 15.08, 16.46, 17.99, 21.64, 23.47, 26.78, 28.86}};
    uint8_t sent[BYTES];
    uint8_t psdu[2 * BYTES];
    psr_random *random = NULL;
    assert_ok(psr_random_create(4, &random, NULL));
    for (size_t i = 0; i < BYTES; i++)
        sent[i] = (uint8_t)psr_random_below(random, 256);
    for (psr_coding coding = 0; coding < PSR_CODING_COUNT; coding++) {
        for (int mcs = 0; mcs < (coding == PSR_CODING_BCC ? 10 : 12); mcs++) {
            psr_plan plan;
            psr_plan_init(&plan, &(psr_txvector){.rate = {PSR_FORMAT_HE, mcs, coding, 0},
                                                 .length_bytes = BYTES,
                                                 .aggregate = true});
            wire w = wire_send(&plan, &(psr_payload){sent, 93}, 1);
            int n_lost[2] = {0};
            for (int frame = 0; frame < 2 * FRAMES; frame++) {
                const double margin_db = frame % 2 ? 0.3 : -1.2;
                (void)wire_decode(&w, &plan, 0, random,
                                  (float)psr_db_to_ratio(-snr_db[coding][mcs] - margin_db), psdu);
                n_lost[frame % 2] += memcmp(psdu, sent, BYTES) != 0;
            }
            if (n_lost[0] <= FRAMES / 10 || n_lost[1] > FRAMES / 6)
                fail_msg("code %d at mcs%d loses %d below and %d above", coding, mcs, n_lost[0],
                         n_lost[1]);
            wire_release(&w);
        }
    }
    psr_random_destroy(random);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_vector_decoder_equals_the_plain_one),
        cmocka_unit_test(both_codes_are_as_good_as_published),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
