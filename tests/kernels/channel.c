/* Noise, fading and paths, against their closed forms. */
#include "tests/support/check.h"

#include <string.h>

#include "phy/channel/fading.h"
#include "phy/channel/noise.h"

enum { N_NOISE = 400001, N_TONE = 3000, N_DRAWS = 40000 };

static int set_up(void **state)
{
    return (int)psr_random_create(3, (psr_random **)state, NULL);
}

static int tear_down(void **state)
{
    psr_random_destroy(*state);
    return 0;
}

static void assert_white_circular_and_gaussian(const psr_cf *z)
{
    double complex mean = 0;
    double complex square = 0;
    double complex lagged = 0;
    double power = 0;
    double beyond_two_sigma = 0;
    for (size_t i = 1; i < N_NOISE; i++) {
        mean += z[i];
        square += z[i] * z[i];
        lagged += z[i] * conjf(z[i - 1]);
        power += psr_norm(z[i]);
        beyond_two_sigma += crealf(z[i]) > M_SQRT2;
    }
    assert_near(power / N_NOISE, 1, 0.006);
    assert_near((cabs(mean) + cabs(square) + cabs(lagged)) / N_NOISE, 0, 0.01);
    assert_near(beyond_two_sigma / N_NOISE, erfc(M_SQRT2) / 2, 0.001);
}

static void noise_is_white_circular_and_gaussian(void **state)
{
    static psr_cf z[N_NOISE];
    psr_noise_add(*state, 1, z, N_NOISE);
    psr_noise_add(*state, 0, z, N_NOISE);
    assert_white_circular_and_gaussian(z);
    /* The powers add only if the two seeds give independent noise. */
    memset(z, 0, sizeof z);
    psr_noise_add_hashed(psr_seed_derive(1, 0), 0.5, z, N_NOISE);
    psr_noise_add_hashed(psr_seed_derive(1, 1), 0.5, z, N_NOISE);
    assert_white_circular_and_gaussian(z);
}

static void taps_have_the_exponential_profile(void **state)
{
    psr_fading fading;
    assert_ok(psr_fading_init("exponential", &fading, NULL));
    for (int k_factor = 0; k_factor <= 3; k_factor += 3) {
        fading.rician_k = k_factor;
        double power[8] = {0};
        psr_path path = psr_path_ideal();
        for (int draw = 0; draw < N_DRAWS; draw++) {
            psr_fading_draw(&fading, *state, &path);
            for (int k = 0; k < 8; k++)
                power[k] += psr_norm(path.taps[k]) / N_DRAWS;
        }
        assert_int_equal(path.n_taps, 8);
        for (int k = 0; k < 8; k++) {
            const double scattered = exp(-k) * (1 - exp(-1)) / (1 - exp(-8));
            assert_near(power[k] * (1 + k_factor) / (scattered + (k ? 0 : k_factor)), 1, 0.02);
        }
    }
}

static void draws_can_have_unit_energy(void **state)
{
    psr_fading fading;
    for (size_t i = 0; psr_fading_list(i); i++) {
        assert_ok(psr_fading_init(psr_fading_list(i), &fading, NULL));
        fading.unit_energy = true;
        psr_path path;
        psr_fading_draw(&fading, *state, &path);
        double energy = 0;
        for (size_t k = 0; k < path.n_taps; k++)
            energy += psr_norm(path.taps[k]);
        assert_near(energy, 1, 1e-6);
    }
    fading.n_taps = PSR_MAX_PATH_TAPS + 1;
    assert_int_equal(psr_fading_check(&fading, NULL), PSR_ERR_INPUT);
    assert_int_equal(psr_fading_init("rayleigh", &fading, NULL), PSR_ERR_INPUT);
}

static void every_carrier_is_delayed_scaled_and_shifted(void **state)
{
    (void)state;
    psr_path path = {
        .taps = {0.8F, 0.6F * I}, .n_taps = 2, .gain_db = 20, .cfo_hz = 1e5, .phase_rad = 1};
    for (int carrier = -28; carrier <= 28; carrier++) {
        const double w = 2 * M_PI * carrier / 64;
        psr_cf tone[N_TONE];
        psr_cf out[N_TONE] = {0};
        for (int i = 0; i < N_TONE; i++)
            tone[i] = psr_phasor(w * i);
        path.delay_samples = carrier * 0.125 + 1;
        psr_path_add(&path, tone, N_TONE, out, N_TONE);
        for (int i = 30; i < N_TONE - 30; i++) {
            const double t = i - path.delay_samples;
            const double complex expected =
                10 * (0.8 + 0.6 * I * cexp(-I * w)) * cexp(I * (w * t + 1 + 2 * M_PI * t / 200));
            assert_near(cabs(out[i] - expected) / cabs(expected), 0, pow(10, -55.0 / 20));
        }
    }
}

/* At 80 MHz, 802.11ax has carriers out to 500 of 1024. */
static void a_full_band_is_delayed_up_to_its_edge(void **state)
{
    (void)state;
    enum { N = 400, SKIRT = 100 };
    psr_path path = {.taps = {1}, .n_taps = 1, .fills_band = true};
    for (int carrier = -500; carrier <= 500; carrier += 20) {
        const double w = 2 * M_PI * carrier / 1024;
        psr_cf tone[N];
        psr_cf out[N] = {0};
        for (int i = 0; i < N; i++)
            tone[i] = psr_phasor(w * i);
        path.delay_samples = 0.5 + carrier / 4000.0;
        psr_path_add(&path, tone, N, out, N);
        for (int i = SKIRT; i < N - SKIRT; i++)
            assert_near(cabs(out[i] - cexp(I * w * (i - path.delay_samples))), 0,
                        pow(10, -45.0 / 20));
    }
}

static void a_short_buffer_gets_its_part_of_the_waveform(void **state)
{
    psr_cf waveform[500] = {0};
    psr_noise_add(*state, 1, waveform, 500);
    psr_path path = {.taps = {1, 0.5F}, .n_taps = 2, .delay_samples = 300.25, .cfo_hz = -7e4};
    psr_cf whole[1200] = {0};
    psr_path_add(&path, waveform, 500, whole, 1200);
    for (int first = 0; first < 1100; first += 37) {
        psr_cf part[100] = {0};
        path.delay_samples = 300.25 - first;
        psr_path_add(&path, waveform, 500, part, 100);
        for (int i = 0; i < 100; i++)
            assert_near(cabsf(part[i] - whole[first + i]), 0, 1e-5);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(noise_is_white_circular_and_gaussian),
        cmocka_unit_test(taps_have_the_exponential_profile),
        cmocka_unit_test(draws_can_have_unit_energy),
        cmocka_unit_test(every_carrier_is_delayed_scaled_and_shifted),
        cmocka_unit_test(a_full_band_is_delayed_up_to_its_edge),
        cmocka_unit_test(a_short_buffer_gets_its_part_of_the_waveform),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
