/* Receivers with several antennas, on seeded synthetic collisions. */
#include <stdlib.h>
#include <string.h>

#include "lab/collide/trial.h"
#include "phy/channel/noise.h"
#include "tests/receivers/air.h"
#include "tests/support/check.h"

static psr_receiver *create(const char *name, int n_antennas)
{
    psr_receiver_options options = psr_receiver_defaults(name);
    options.n_antennas = n_antennas;
    psr_receiver *receiver = NULL;
    assert_ok(psr_receiver_create(&options, &receiver, NULL));
    return receiver;
}

static double percent(const psr_trial_setup *setup, const char *name, int n_trials)
{
    psr_receiver *receiver = create(name, setup->antennas.count);
    psr_trial *trial = NULL;
    assert_ok(psr_trial_create(setup, &trial, NULL));
    int decoded = 0;
    for (int seed = 0; seed < n_trials; seed++) {
        psr_trial_result result;
        assert_ok(psr_trial_draw(trial, (uint64_t)seed, NULL));
        assert_ok(psr_trial_run(trial, receiver, false, &result, NULL));
        assert_int_equal(result.n_false, 0);
        for (int i = 0; i < setup->n_frames; i++)
            decoded += result.frames[i].decoded;
    }
    psr_trial_destroy(trial);
    psr_receiver_destroy(receiver);
    return 100.0 * decoded / n_trials / setup->n_frames;
}

static psr_trial_setup full_rate(int n_antennas, int n_frames)
{
    psr_trial_setup setup = psr_trial_defaults();
    setup.antennas = psr_antennas_default(n_antennas);
    setup.n_frames = n_frames;
    setup.vector.rate = PSR_RATE_54;
    setup.snr_low_db = 25;
    setup.snr_high_db = 35;
    return setup;
}

static void nulling_decodes_what_combining_cannot(void **state)
{
    (void)state;
    const psr_trial_setup setup = full_rate(2, 2);
    assert_between(percent(&setup, "capture", 10), 0, 10);
    assert_between(percent(&setup, "sic", 20), 80, 100);
    assert_between(percent(&setup, "joint", 20), 95, 100);
}

static void each_antenna_makes_room_for_a_sender(void **state)
{
    (void)state;
    psr_trial_setup setup = full_rate(4, 4);
    assert_between(percent(&setup, "joint", 5), 85, 100);
    setup = full_rate(8, 3);
    assert_between(percent(&setup, "joint", 2), 100, 100);
    setup = full_rate(2, 3);
    setup.vector.rate = PSR_RATE_24;
    assert_between(percent(&setup, "joint", 8), 80, 100);
}

static void frames_of_one_slot_come_apart(void **state)
{
    (void)state;
    psr_trial_setup setup = full_rate(2, 2);
    setup.fewest_slots = setup.most_slots = 0;
    assert_between(percent(&setup, "joint", 10), 80, 100);
    setup.max_cfo_hz = 25e3;
    setup.vector = (psr_txvector){.rate = PSR_HT_RATE(7), .length_bytes = 4000};
    assert_between(percent(&setup, "joint", 10), 80, 100);
    setup.vector.guard = PSR_GUARD_SHORT;
    assert_between(percent(&setup, "joint", 5), 60, 100);
}

static void psr_gains_from_a_second_antenna(void **state)
{
    (void)state;
    psr_trial_setup setup = psr_trial_defaults();
    setup.vector = (psr_txvector){.rate = PSR_RATE_24, .length_bytes = 400};
    const double alone = percent(&setup, "psr", 10);
    setup.antennas = psr_antennas_default(2);
    assert_between(percent(&setup, "psr", 10), alone + 15, 100);
}

/* Half a decibel either side of where theory puts it, n antennas must lie either side of one. */
static void a_lone_frame_gains_what_maximum_ratio_promises(void **state)
{
    (void)state;
    enum { FRAMES = 200 };
    const double half_lost_db = 6.4;
    psr_trial_setup setup = psr_trial_defaults();
    assert_ok(psr_fading_init("none", &setup.fading, NULL));
    setup.n_frames = 1;
    setup.vector = (psr_txvector){.rate = PSR_RATE_24, .length_bytes = 200};
    setup.snr_low_db = setup.snr_high_db = half_lost_db;
    const double alone = percent(&setup, "legacy", FRAMES);
    assert_between(alone, 20, 80);
    for (int n = 2; n <= 4; n *= 2) {
        setup.antennas = psr_antennas_default(n);
        setup.snr_low_db = setup.snr_high_db = half_lost_db - psr_ratio_to_db(n) + 0.5;
        assert_between(percent(&setup, "legacy", FRAMES), alone, 100);
        setup.snr_low_db = setup.snr_high_db -= 1;
        assert_between(percent(&setup, "legacy", FRAMES), 0, alone);
    }
}

static void count_good(const psr_frame *frame, void *user)
{
    *(int *)user += frame->fcs_ok;
}

static int decode(psr_receiver *receiver, const psr_planes *samples, size_t n_samples)
{
    int n_good = 0;
    assert_ok(psr_receiver_decode_planes(receiver, samples, n_samples, count_good, &n_good, NULL));
    return n_good;
}

typedef enum { ZEROS, HISS, LOUD_HISS, INDEX, FAULTS } fault;

static void make_faulty(fault kind, psr_random *random, psr_cf *samples, size_t n_samples)
{
    for (size_t i = 0; i < n_samples; i++)
        samples[i] = kind == INDEX ? psr_complex((float)i, (float)i) : 0;
    if (kind == HISS || kind == LOUD_HISS)
        psr_noise_add(random, kind == HISS ? 1 : 1e8, samples, n_samples);
}

static void a_useless_antenna_costs_no_frame(void **state)
{
    air *a = *state;
    psr_trial_setup setup = psr_trial_defaults();
    setup.vector = (psr_txvector){.rate = PSR_RATE_12, .length_bytes = 300};
    psr_trial *trial = NULL;
    assert_ok(psr_trial_create(&setup, &trial, NULL));
    int n_decoded = 0;
    for (size_t r = 0; psr_receiver_list(r); r++) {
        psr_receiver *one = create(psr_receiver_list(r)->name, 1);
        psr_receiver *two = create(psr_receiver_list(r)->name, 2);
        for (int seed = 0; seed < 2 * FAULTS; seed++) {
            size_t n = 0;
            assert_ok(psr_trial_draw(trial, (uint64_t)seed, NULL));
            const psr_planes *alone = psr_trial_samples(trial, &n);
            make_faulty((fault)(seed / 2), a->random, a->samples, n);
            psr_planes both = {2, {a->samples, a->samples}};
            both.at[seed % 2] = alone->at[0];
            const int expected = decode(one, alone, n);
            assert_between(decode(two, &both, n), expected, 2);
            n_decoded += expected;
        }
        psr_receiver_destroy(one);
        psr_receiver_destroy(two);
    }
    assert_between(n_decoded, 30, 80);
    psr_trial_destroy(trial);
}

static void gains_and_the_order_of_samples_do_not_matter(void **state)
{
    air *a = *state;
    const psr_trial_setup setup = full_rate(2, 2);
    psr_trial *trial = NULL;
    assert_ok(psr_trial_create(&setup, &trial, NULL));
    psr_receiver *receiver = create("joint", 2);
    const float gains[] = {1e-4F, 0.1F, 30, 1e6F};
    for (size_t g = 0; g < PSR_COUNT(gains); g++) {
        size_t n = 0;
        assert_ok(psr_trial_draw(trial, g, NULL));
        const psr_planes *planes = psr_trial_samples(trial, &n);
        for (size_t i = 0; i < 2 * n; i++)
            a->samples[i] = planes->at[i % 2][i / 2] * (i % 2 ? gains[g] : 1);
        int n_good = 0;
        for (size_t at = 0; at < n; at += 777)
            assert_ok(psr_receiver_push(receiver, a->samples + 2 * at, PSR_MIN(n - at, (size_t)777),
                                        count_good, &n_good, NULL));
        assert_ok(psr_receiver_flush(receiver, count_good, &n_good, NULL));
        assert_int_equal(n_good, 2);
    }
    psr_receiver_destroy(receiver);
    psr_trial_destroy(trial);
}

static void count_subframes(const psr_frame *frame, void *user)
{
    for (size_t i = 0; i < frame->n_subframes; i++)
        *(int *)user += frame->subframes[i].fcs_ok;
}

/* The stronger A-MPDU is sent with one bad FCS, so it is never verified whole. */
static void good_subframes_are_cancelled_without_the_rest(void **state)
{
    air *a = *state;
    enum { SUBFRAMES = 8, BYTES = 400 };
    uint8_t psdu[PSR_MAX_LEGACY_BYTES];
    size_t length = 0;
    for (int i = 0; i < SUBFRAMES; i++) {
        uint8_t *mpdu = compose(a, BYTES);
        mpdu[BYTES - 1] ^= i == SUBFRAMES - 1;
        length = psr_ampdu_append(psdu, length, mpdu, BYTES);
    }
    const psr_txvector vector = {.rate = PSR_HT_RATE(3), .length_bytes = length, .aggregate = true};
    const double end = send_bytes(a, psdu, vector, path_at(300, 35, 2e4), 0);
    send_new(a, PSR_RATE_24, 600, path_at(4000.4, 16, -5e4));
    psr_receiver *receiver = create("joint", 1);
    int n_good = 0;
    assert_ok(psr_receiver_decode(receiver, a->samples, (size_t)end + 400, count_subframes, &n_good,
                                  NULL));
    assert_int_equal(n_good, SUBFRAMES);
    psr_receiver_destroy(receiver);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nulling_decodes_what_combining_cannot),
        cmocka_unit_test(each_antenna_makes_room_for_a_sender),
        cmocka_unit_test(frames_of_one_slot_come_apart),
        cmocka_unit_test(psr_gains_from_a_second_antenna),
        cmocka_unit_test(a_lone_frame_gains_what_maximum_ratio_promises),
        AIR_TEST(a_useless_antenna_costs_no_frame),
        AIR_TEST(gains_and_the_order_of_samples_do_not_matter),
        AIR_TEST(good_subframes_are_cancelled_without_the_rest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
