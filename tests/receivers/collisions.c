/* Decoding rates on seeded synthetic collisions: the published figures and trends. */
#include "lab/collide/trial.h"
#include "tests/support/check.h"

static double percent_decoded(const psr_trial_setup *setup, psr_receiver_options options,
                              int n_collisions)
{
    psr_receiver *receiver = NULL;
    psr_trial *trial = NULL;
    assert_ok(psr_receiver_create(&options, &receiver, NULL));
    assert_ok(psr_trial_create(setup, &trial, NULL));
    int decoded = 0;
    for (int seed = 0; seed < n_collisions; seed++) {
        psr_trial_result result;
        assert_ok(psr_trial_draw(trial, (uint64_t)seed, NULL));
        assert_ok(psr_trial_run(trial, receiver, psr_receiver_find(options.name)->learns_stations,
                                &result, NULL));
        assert_int_equal(result.n_false, 0);
        for (int i = 0; i < setup->n_frames; i++)
            decoded += result.frames[i].decoded;
    }
    psr_trial_destroy(trial);
    psr_receiver_destroy(receiver);
    return 100.0 * decoded / n_collisions / setup->n_frames;
}

static double percent(const psr_trial_setup *setup, const char *receiver, int n_collisions)
{
    return percent_decoded(setup, psr_receiver_defaults(receiver), n_collisions);
}

static psr_trial_setup equal_power_qpsk(double gamma)
{
    psr_trial_setup setup = psr_trial_defaults();
    setup.vector = (psr_txvector){.rate = PSR_RATE_12, .length_bytes = 600};
    setup.power_ratio_db = 0;
    setup.gamma = gamma;
    setup.n_stations = 2;
    return setup;
}

static void psr_meets_the_published_rates(void **state)
{
    (void)state;
    psr_trial_setup setup = psr_trial_defaults();
    assert_between(percent(&setup, "psr", 8), 59, 100);
    setup.vector.rate = PSR_RATE_12;
    assert_between(percent(&setup, "psr", 8), 25, 100);
}

static void psr_separates_equal_powers_where_sic_cannot(void **state)
{
    (void)state;
    const psr_trial_setup setup = equal_power_qpsk(0.5);
    psr_receiver_options textbook = psr_receiver_defaults("sic");
    textbook.sic_blind = true;
    assert_between(percent_decoded(&setup, textbook, 10), 0, 30);
    assert_between(percent(&setup, "psr", 10), 90, 100);
}

static void psr_is_best_between_the_symbol_borders(void **state)
{
    (void)state;
    const psr_trial_setup aligned = equal_power_qpsk(0);
    const psr_trial_setup early = equal_power_qpsk(0.3);
    const psr_trial_setup late = equal_power_qpsk(0.7);
    const double worst = percent(&aligned, "psr", 10);
    assert_between(percent(&early, "psr", 10), worst + 25, 100);
    assert_between(percent(&late, "psr", 10), worst + 25, 100);
}

static void psr_gains_from_its_window(void **state)
{
    (void)state;
    const psr_trial_setup setup = equal_power_qpsk(0.4);
    psr_receiver_options narrow = psr_receiver_defaults("psr");
    narrow.window = 2;
    assert_between(percent(&setup, "psr", 10), percent_decoded(&setup, narrow, 10) + 25, 100);
}

static void only_capture_and_cancellers_get_a_later_stronger_frame(void **state)
{
    (void)state;
    psr_trial_setup setup = psr_trial_defaults();
    setup.vector.length_bytes = 300;
    setup.snr_low_db = setup.snr_high_db = 15;
    setup.power_ratio_db = -12;
    setup.earliest_start = 0.1;
    assert_near(percent(&setup, "legacy", 10), 0, 0);
    assert_near(percent(&setup, "capture", 10), 50, 0);
    assert_near(percent(&setup, "sic", 10), 100, 0);
    psr_receiver_options demanding = psr_receiver_defaults("capture");
    demanding.capture_margin_db = 15;
    assert_near(percent_decoded(&setup, demanding, 10), 0, 0);
}

static void joint_meets_its_targets(void **state)
{
    (void)state;
    psr_trial_setup setup = psr_trial_defaults();
    assert_between(percent(&setup, "joint", 25), 98, 100);
    setup.vector.rate = PSR_RATE_12;
    assert_between(percent(&setup, "joint", 25), 90, 100);
    setup.power_ratio_db = 0;
    assert_between(percent(&setup, "joint", 20), 70, 100);
    setup = psr_trial_defaults();
    setup.vector.rate = PSR_RATE_24;
    setup.snr_low_db = 20;
    setup.snr_high_db = 30;
    assert_between(percent(&setup, "joint", 12), 40, 100);
    setup = psr_trial_defaults();
    setup.n_frames = 3;
    setup.snr_low_db = 18;
    setup.snr_high_db = 28;
    assert_between(percent(&setup, "joint", 8), 70, 100);
}

/* No fading and close carriers leave nothing but the constellations to tell the frames apart. */
static void joint_separates_aligned_frames_of_equal_power(void **state)
{
    (void)state;
    psr_trial_setup setup = equal_power_qpsk(0);
    assert_between(percent(&setup, "joint", 12), 80, 100);
    setup.vector.rate = PSR_RATE_6;
    setup.snr_low_db = setup.snr_high_db = 22;
    setup.earliest_start = 0.02;
    setup.max_cfo_hz = 25e3;
    assert_ok(psr_fading_init("none", &setup.fading, NULL));
    assert_between(percent(&setup, "joint", 12), 80, 100);
}

static void joint_separates_frames_that_start_together(void **state)
{
    (void)state;
    psr_trial_setup setup = equal_power_qpsk(NAN);
    setup.latest_start = 0;
    assert_between(percent(&setup, "joint", 12), 75, 100);
    setup.later_vector = (psr_txvector){.rate = PSR_RATE_6, .length_bytes = 200};
    assert_between(percent(&setup, "joint", 12), 75, 100);
}

/* The later preamble, or the equal SIGNAL field, hides the weaker frame until it is cancelled. */
static void joint_finds_a_weak_frame_at_or_just_before_a_strong_one(void **state)
{
    (void)state;
    psr_trial_setup setup = psr_trial_defaults();
    setup.vector.length_bytes = 300;
    setup.fading.n_taps = 1;
    setup.snr_low_db = setup.snr_high_db = 22;
    setup.power_ratio_db = -10;
    setup.max_cfo_hz = 10e3;
    for (int slots = 0; slots <= 1; slots++) {
        setup.fewest_slots = setup.most_slots = slots;
        assert_between(percent(&setup, "joint", 20), 95, 100);
    }
}

static void joint_takes_any_mix_of_rates_and_lengths(void **state)
{
    (void)state;
    psr_trial_setup setup = psr_trial_defaults();
    setup.vector =
        (psr_txvector){.rate = PSR_HT_RATE(1), .length_bytes = 800, .guard = PSR_GUARD_SHORT};
    assert_between(percent(&setup, "joint", 10), 90, 100);
    setup.later_vector = (psr_txvector){.rate = PSR_RATE_12, .length_bytes = 28};
    assert_between(percent(&setup, "joint", 10), 90, 100);
}

static void joint_follows_imperfect_radios(void **state)
{
    (void)state;
    psr_trial_setup setup = psr_trial_defaults();
    setup.impairments =
        (psr_impairments){.clock_tolerance_ppm = 40, .phase_noise_deg = 3, .dc_ratio = 0.05};
    assert_between(percent(&setup, "joint", 8), 90, 100);
}

static void joint_cancels_the_receivers_compression(void **state)
{
    (void)state;
    psr_trial_setup setup = psr_trial_defaults();
    setup.vector.length_bytes = 300;
    setup.snr_low_db = setup.snr_high_db = 27;
    setup.power_ratio_db = 11;
    setup.impairments.rx_drive = 3;
    assert_between(percent(&setup, "sic", 6), 0, 60);
    assert_between(percent(&setup, "joint", 6), 90, 100);
}

typedef struct {
    int n_frames, n_collided, most_passes;
} effort;

static void note_effort(const psr_frame *frame, void *user)
{
    effort *sums = user;
    sums->n_frames++;
    sums->n_collided += frame->collided;
    sums->most_passes = PSR_MAX(sums->most_passes, frame->passes);
}

static void joint_names_a_hopeless_collision_and_leaves_it(void **state)
{
    (void)state;
    enum { COLLISIONS = 4 };
    psr_trial_setup setup = psr_trial_defaults();
    setup.vector.rate = PSR_RATE_54;
    setup.snr_low_db = setup.snr_high_db = 30;
    setup.earliest_start = 0.2;
    const psr_receiver_options options = psr_receiver_defaults("joint");
    psr_receiver *receiver = NULL;
    psr_trial *trial = NULL;
    assert_ok(psr_receiver_create(&options, &receiver, NULL));
    assert_ok(psr_trial_create(&setup, &trial, NULL));
    effort sums = {0};
    for (uint64_t seed = 0; seed < COLLISIONS; seed++) {
        size_t n_samples = 0;
        assert_ok(psr_trial_draw(trial, seed, NULL));
        const psr_planes *samples = psr_trial_samples(trial, &n_samples);
        assert_ok(
            psr_receiver_decode_planes(receiver, samples, n_samples, note_effort, &sums, NULL));
    }
    assert_int_equal(sums.n_frames, 2 * COLLISIONS);
    assert_int_equal(sums.n_collided, 2 * COLLISIONS);
    assert_between(sums.most_passes, 1, 3);
    psr_trial_destroy(trial);
    psr_receiver_destroy(receiver);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(psr_meets_the_published_rates),
        cmocka_unit_test(joint_names_a_hopeless_collision_and_leaves_it),
        cmocka_unit_test(psr_separates_equal_powers_where_sic_cannot),
        cmocka_unit_test(psr_is_best_between_the_symbol_borders),
        cmocka_unit_test(psr_gains_from_its_window),
        cmocka_unit_test(only_capture_and_cancellers_get_a_later_stronger_frame),
        cmocka_unit_test(joint_meets_its_targets),
        cmocka_unit_test(joint_separates_aligned_frames_of_equal_power),
        cmocka_unit_test(joint_separates_frames_that_start_together),
        cmocka_unit_test(joint_finds_a_weak_frame_at_or_just_before_a_strong_one),
        cmocka_unit_test(joint_takes_any_mix_of_rates_and_lengths),
        cmocka_unit_test(joint_follows_imperfect_radios),
        cmocka_unit_test(joint_cancels_the_receivers_compression),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
