/* The transmitters, guards, codes and channels of the waveform lab against closed forms. */
#include <gsl/gsl_sf_bessel.h>

#include "phy/channel/rays.h"
#include "phy/coding/alphabet.h"
#include "phy/coding/recursive.h"
#include "phy/waveform/conditioning.h"
#include "phy/waveform/shaper.h"
#include "tests/support/check.h"

enum { MOST = 128 };

static int make_random(void **state)
{
    return psr_random_create(6, (psr_random **)state, NULL);
}

static int drop_random(void **state)
{
    psr_random_destroy(*state);
    return 0;
}

static void draw(psr_random *random, psr_cd *values, size_t n)
{
    for (size_t i = 0; i < n; i++)
        values[i] = psr_random_complex_normal(random);
}

static psr_cd tone(const psr_grid *grid, double k, size_t n)
{
    const double q = (double)grid->n_samples;
    return cexp(2 * M_PI * I * grid->alpha * (grid->first + (double)n) * (k + grid->shift) / q) /
           sqrt(q);
}

static void every_form_is_the_sum_of_tones_and_its_adjoint(void **state)
{
    const psr_grid grids[] = {{16, 32, 0.8, 0, 0}, {13, 15, 5.0 / 6, -6, 0.5}, {10, 7, 0.7, 0, 0}};
    for (size_t g = 0; g < PSR_COUNT(grids); g++) {
        for (psr_modulator_form form = PSR_FORM_AUTO; form <= PSR_FORM_CHIRP; form++) {
            const psr_grid *grid = &grids[g];
            psr_modulator *modulator = NULL;
            assert_ok(psr_modulator_create(grid, form, &modulator, NULL));
            psr_cd s[MOST], x[MOST], y[MOST], r[MOST];
            draw(*state, s, MOST);
            draw(*state, y, MOST);
            psr_modulate(modulator, s, x);
            psr_demodulate(modulator, y, r);
            for (size_t i = 0; i < grid->n_samples * grid->n_carriers; i++) {
                const size_t k = i / grid->n_carriers;
                const size_t n = i % grid->n_carriers;
                x[k] -= tone(grid, (double)k, n) * s[n];
                r[n] -= conj(tone(grid, (double)k, n)) * y[k];
            }
            for (size_t k = 0; k < grid->n_samples; k++)
                assert_near(cabs(x[k]), 0, 1e-12);
            for (size_t n = 0; n < grid->n_carriers; n++)
                assert_near(cabs(r[n]), 0, 1e-12);
            psr_modulator_destroy(modulator);
        }
    }
}

/* The largest difference from H C s, or from C H s. */
static double guard_error(psr_random *random, psr_guard_type guard, bool channel_first)
{
    const psr_shape shape = {{12, 40, 0.9, -6, 0}, PSR_FORM_AUTO, guard, 10, false};
    psr_shaper *shaper = NULL;
    assert_ok(psr_shaper_create(&shape, &shaper, NULL));
    psr_cd taps[8], s[12], gains[12], sent[50], received[50], matched[12];
    draw(random, taps, 8);
    draw(random, s, 12);
    psr_rays rays;
    psr_rays_from_taps(taps, 8, &rays);
    psr_rays_response(&rays, 0, -6 * 0.9 / 40, 0.9 / 40, 12, gains);
    psr_shaper_send(shaper, s, sent);
    psr_rays_filter(&rays, 0, sent, 50, received, 50);
    psr_shaper_receive(shaper, received, matched);
    psr_shaper_destroy(shaper);
    double worst = 0;
    for (long m = 0; m < 12; m++) {
        for (long n = 0; n < 12; n++)
            matched[m] -=
                gains[channel_first ? n : m] * psr_grid_correlation(&shape.grid, n - m) * s[n];
        worst = fmax(worst, cabs(matched[m]));
    }
    return worst;
}

static void guards_give_their_closed_forms(void **state)
{
    assert_near(guard_error(*state, PSR_GUARD_ZEROS, false), 0, 1e-12);
    assert_near(guard_error(*state, PSR_GUARD_CONTINUOUS, true), 0, 1e-12);
    assert_true(guard_error(*state, PSR_GUARD_CYCLIC, false) > 0.01);
}

/* Phi is then a Vandermonde matrix. */
static void eigenvalues_multiply_to_the_determinant(void **state)
{
    (void)state;
    const int n = 28;
    double values[28];
    assert_ok(psr_grid_eigenvalues(&(psr_grid){28, 28, 0.4, 0, 0}, values, NULL));
    double log_det = -n * log(n);
    double trace = 0;
    for (int d = 0; d < n; d++) {
        log_det += (d ? 2 * (n - d) * log(2 * sin(M_PI * 0.4 * d / n)) : 0) - log(values[d]);
        trace += values[d];
    }
    assert_near(log_det, 0, 0.01);
    assert_near(trace, n, 1e-12);
}

static double agreement(const uint8_t *bits, const float *llr)
{
    uint8_t coded[20];
    psr_recursive_encode(bits, 10, coded);
    double sum = 0;
    for (int i = 0; i < 20; i++)
        sum -= coded[i] ? llr[i] : 0;
    return sum;
}

static void the_recursive_code_decodes_as_brute_force_does(void **state)
{
    /* The impulse response of (1 + D + D^2) / (1 + D^2). */
    uint8_t coded[10];
    psr_recursive_encode((const uint8_t[]){1, 0, 0, 0, 0}, 5, coded);
    assert_memory_equal(coded, ((const uint8_t[]){1, 1, 0, 1, 0, 0, 0, 1, 0, 0}), 10);
    for (int trial = 0; trial < 20; trial++) {
        float llr[20], extrinsic[20], work[44];
        uint8_t bits[10];
        for (int i = 0; i < 20; i++)
            llr[i] = (float)psr_random_normal(*state);
        double best[2] = {-INFINITY, -INFINITY};
        for (int word = 0; word < 1024; word++) {
            for (int i = 0; i < 10; i++)
                bits[i] = word >> i & 1;
            best[bits[4]] = fmax(best[bits[4]], agreement(bits, llr));
        }
        psr_recursive_decode(llr, 10, work, extrinsic, bits);
        assert_near(agreement(bits, llr), fmax(best[0], best[1]), 1e-5);
        assert_near(extrinsic[8] + llr[8], best[0] - best[1], 1e-4);
    }
}

static void closed_forms_match_the_textbook(void **state)
{
    (void)state;
    const psr_alphabet qpsk = psr_alphabet_of(PSR_QPSK);
    const psr_alphabet qam = psr_alphabet_of(PSR_16QAM);
    assert_near(psr_alphabet_ber(&qpsk, 6.79), 1e-3, 2e-6);
    const double x = sqrt(0.4 * psr_db_to_ratio(2));
    assert_near(psr_alphabet_ber(&qam, 2), (3 * erfc(x) + 2 * erfc(3 * x) - erfc(5 * x)) / 8,
                1e-15);
}

static void fading_has_unit_power_and_jakes_s_correlation(void **state)
{
    for (size_t i = 0; psr_ray_profile_list(i); i++) {
        psr_ray_profile profile = *psr_ray_profile_list(i);
        if (profile.kind == PSR_RAYS_FIXED)
            continue;
        profile.doppler_hz = 1e4;
        psr_cd correlation = 0;
        double power = 0;
        for (int trial = 0; trial < 2000; trial++) {
            psr_rays rays;
            psr_cd gain[2];
            psr_rays_draw(&profile, 20e6, 64, *state, &rays);
            psr_rays_response(&rays, 0, 0.1, 0, 1, &gain[0]);
            psr_rays_response(&rays, 500, 0.1, 0, 1, &gain[1]);
            power += psr_square(gain[0]) / 2000;
            correlation += conj(gain[0]) * gain[1] / 2000;
        }
        assert_near(power, 1, 0.08);
        if (profile.rician_k == 0)
            assert_near(cabs(correlation - gsl_sf_bessel_J0(M_PI / 2)), 0, 0.07);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_is_the_sum_of_tones_and_its_adjoint),
        cmocka_unit_test(guards_give_their_closed_forms),
        cmocka_unit_test(eigenvalues_multiply_to_the_determinant),
        cmocka_unit_test(the_recursive_code_decodes_as_brute_force_does),
        cmocka_unit_test(closed_forms_match_the_textbook),
        cmocka_unit_test(fading_has_unit_power_and_jakes_s_correlation),
    };
    return cmocka_run_group_tests(tests, make_random, drop_random);
}
