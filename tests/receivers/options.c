/* Memory across collisions, the genie, A-MPDU verdicts and the per-frame details. */
#include <string.h>

#include "phy/channel/fading.h"
#include "phy/coding/crc.h"
#include "tests/receivers/air.h"
#include "tests/support/check.h"

enum { BYTES = 500 };

/* Two of these at equal power are beyond a single reception. */
static const psr_txvector dense = {.rate = {PSR_FORMAT_LEGACY, .mcs = 5}, .length_bytes = BYTES};

static psr_path faded(air *a, double start, double snr_db, double cfo_hz)
{
    psr_fading fading;
    assert_ok(psr_fading_init("exponential", &fading, NULL));
    fading.unit_energy = true;
    psr_path path = path_at(start, snr_db, cfo_hz);
    psr_fading_draw(&fading, a->random, &path);
    return path;
}

static void set_retry(uint8_t *psdu, bool retry)
{
    psdu[1] = (uint8_t)((psdu[1] & ~8) | (retry ? 8 : 0));
    psr_fcs_write(psdu, BYTES);
}

static size_t count_good(const air *a, bool memory, double end)
{
    psr_receiver_options options = psr_receiver_defaults("joint");
    options.memory = memory;
    const heard_frames *heard = hear_with(options, a->samples, (size_t)end + 200);
    size_t n_good = 0;
    for (size_t i = 0; i < heard->count; i++)
        n_good += heard->frames[i].fcs_ok;
    /* A good frame has the bytes of the latest transmission, retry bit and all. */
    size_t n_right = 0;
    for (size_t i = 0; i < a->n_sent; i++) {
        const psr_frame *frame = heard_find(heard, a->psdus[i], BYTES);
        n_right += frame && frame->fcs_ok;
    }
    assert_int_equal(n_right, n_good);
    return n_good;
}

static void two_collisions_of_the_same_frames_decode_together(void **state)
{
    air *a = *state;
    double end = 0;
    for (int pair = 0; pair < 4; pair++) {
        uint8_t *psdus[2] = {compose(a, BYTES), compose(a, BYTES)};
        psr_path paths[2] = {faded(a, 0, 28, 4e4), faded(a, 0, 28, -3e4)};
        for (int attempt = 0; attempt < 2; attempt++) {
            paths[0].delay_samples = end + 900;
            paths[1].delay_samples = end + 900 + (attempt ? 1080 : 540);
            for (int u = 0; u < 2; u++) {
                set_retry(psdus[u], attempt);
                end = send_bytes(a, psdus[u], dense, paths[u], 0);
            }
        }
    }
    assert_int_equal(count_good(a, false, end), 0);
    assert_int_equal(count_good(a, true, end), 8);
}

static void a_repeat_of_a_known_frame_cancels(void **state)
{
    air *a = *state;
    uint8_t *first = compose(a, BYTES);
    uint8_t *repeat = compose(a, BYTES);
    set_retry(first, false);
    memcpy(repeat, first, BYTES);
    set_retry(repeat, true);
    double end = send_bytes(a, first, dense, faded(a, 100, 28, 4e4), 0);
    send_bytes(a, repeat, dense, faded(a, end + 900, 28, 4e4), 0);
    end = send_bytes(a, compose(a, BYTES), dense, faded(a, end + 1633, 28, -3e4), 0);
    assert_int_equal(count_good(a, false, end), 1);
    assert_int_equal(count_good(a, true, end), 3);
}

/* The second differs in one byte of its body, and is too weak to decode by itself. */
static void a_similar_frame_is_not_taken_for_a_known_one(void **state)
{
    air *a = *state;
    uint8_t *first = compose(a, BYTES);
    uint8_t *similar = compose(a, BYTES);
    memcpy(similar, first, BYTES);
    similar[200] ^= 1;
    psr_fcs_write(similar, BYTES);
    double end = send_bytes(a, first, dense, path_at(100, 28, 0), 0);
    end = send_bytes(a, similar, dense, path_at(end + 900, 7, 0), 0);
    assert_int_equal(count_good(a, true, end), 1);
}

static void only_the_genie_is_told_the_truth(void **state)
{
    air *a = *state;
    const psr_truth truths[2] = {
        {{faded(a, 100.3, 25, 9e4)}, {.rate = PSR_RATE_12, .length_bytes = BYTES}},
        {{faded(a, 100.7, 25, 9e4)}, {.rate = PSR_RATE_12, .length_bytes = BYTES}}};
    size_t n = 0;
    for (int u = 0; u < 2; u++)
        n = (size_t)send_bytes(a, compose(a, BYTES), truths[u].vector, truths[u].paths[0], 0) + 100;
    /* With one start and one carrier, no blind receiver can tell the channels apart. */
    assert_int_equal(count_good(a, false, (double)n), 0);

    static heard_frames heard;
    psr_receiver *receiver = NULL;
    assert_ok(psr_receiver_create_genie(1, PSR_WIDTH_20, &receiver, NULL));
    assert_ok(psr_receiver_reveal(receiver, truths, 2, NULL));
    assert_ok(psr_receiver_decode(receiver, a->samples, n, heard_add, &heard, NULL));
    assert_all_decoded(a, &heard);
    psr_receiver_destroy(receiver);

    const psr_receiver_options options = psr_receiver_defaults("joint");
    assert_ok(psr_receiver_create(&options, &receiver, NULL));
    assert_int_equal(psr_receiver_reveal(receiver, truths, 2, NULL), PSR_ERR_INPUT);
    psr_receiver_destroy(receiver);
}

static void note_verdicts(const psr_frame *frame, void *user)
{
    for (size_t i = 0; i < frame->n_subframes && frame->vector.aggregate; i++)
        if (frame->subframes[i].fcs_ok)
            *(unsigned *)user |= 1U << frame->subframes[i].offset_bytes / (BYTES + 4);
}

/* A burst of noise hits the second of four subframes. */
static void each_subframe_gets_its_own_verdict(void **state)
{
    air *a = *state;
    uint8_t psdu[4 * (BYTES + 4)];
    psr_txvector vector = {.rate = PSR_HT_RATE(3), .aggregate = true};
    for (int i = 0; i < 4; i++)
        vector.length_bytes = psr_ampdu_append(psdu, vector.length_bytes, compose(a, BYTES), BYTES);
    const size_t n = (size_t)send_bytes(a, psdu, vector, path_at(100, 22, 1e4), 0) + 100;
    for (size_t t = 5000; t < 5400; t++)
        a->samples[t] += 20 * psr_random_complex_normal(a->random);
    for (size_t r = 0; psr_receiver_list(r); r++) {
        const psr_receiver_options options = psr_receiver_defaults(psr_receiver_list(r)->name);
        psr_receiver *receiver = NULL;
        unsigned good = 0;
        assert_ok(psr_receiver_create(&options, &receiver, NULL));
        assert_ok(psr_receiver_decode(receiver, a->samples, n, note_verdicts, &good, NULL));
        psr_receiver_destroy(receiver);
        assert_int_equal(good, 0xd);
    }
}

/* In a flat channel the noise alone sets both figures: 52 carriers are measured on 80 samples. */
static void details_match_the_noise(void **state)
{
    air *a = *state;
    send_new(a, PSR_RATE_12, BYTES, path_at(100, 25, 2e4));
    const size_t n = (size_t)send_new(a, PSR_RATE_6, BYTES, path_at(2130, 19, -5e4)) + 100;
    psr_receiver_options options = psr_receiver_defaults(NULL);
    options.details = true;
    const heard_frames *heard = hear_with(options, a->samples, n);
    assert_all_decoded(a, heard);
    for (int u = 0; u < 2; u++) {
        const double snr_db = u ? 19 : 25;
        assert_near(heard->frames[u].snr_db, snr_db, 0.4);
        assert_near(heard->frames[u].cancellation_db, snr_db, 0.3);
        assert_near(heard->frames[u].evm_db, -snr_db - psr_ratio_to_db(80.0 / 52), 0.3);
        assert_int_equal(heard->frames[u].n_points, 48 * (u ? 168 : 84));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        AIR_TEST(two_collisions_of_the_same_frames_decode_together),
        AIR_TEST(a_repeat_of_a_known_frame_cancels),
        AIR_TEST(a_similar_frame_is_not_taken_for_a_known_one),
        AIR_TEST(only_the_genie_is_told_the_truth),
        AIR_TEST(each_subframe_gets_its_own_verdict),
        AIR_TEST(details_match_the_noise),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
