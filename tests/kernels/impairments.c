/* Radio impairments, drifting paths and the TGn profiles, against their closed forms. */
#include "tests/support/check.h"

#include <string.h>

#include <gsl/gsl_sf_bessel.h>

#include "phy/channel/drift.h"
#include "phy/channel/impairments.h"
#include "phy/channel/noise.h"
#include "phy/channel/tgn.h"

enum { N = 100000 };

static psr_cf sent[N];
static psr_cf heard[N];

static int set_up(void **state)
{
    return (int)psr_random_create(5, (psr_random **)state, NULL);
}

static int tear_down(void **state)
{
    psr_random_destroy(*state);
    return 0;
}

static void send_tone(double step_rad)
{
    for (int i = 0; i < N; i++)
        sent[i] = heard[i] = psr_phasor(step_rad * i);
}

static void send_noise(psr_random *random, double power)
{
    memset(sent, 0, sizeof sent);
    psr_noise_add(random, power, sent, N);
    memcpy(heard, sent, sizeof sent);
}

static double complex correlation(const psr_cf *a, const psr_cf *b, int n)
{
    double complex sum = 0;
    for (int i = 0; i < n; i++)
        sum += a[i] * conjf(b[i]);
    return sum / n;
}

static void a_perfect_radio_changes_and_draws_nothing(void **state)
{
    const psr_impairments none = psr_impairments_preset(0);
    send_noise(*state, 1);
    psr_impair_transmitter(&none, NULL, heard, N);
    psr_impair_receiver(&none, 1, NULL, &(psr_planes){1, {heard}}, N);
    assert_memory_equal(sent, heard, sizeof sent);
}

static void phase_noise_has_its_size_and_corner(void **state)
{
    const psr_impairments radio = {.phase_noise_deg = 10, .phase_noise_bandwidth_hz = 400e3};
    const double variance = pow(10 * M_PI / 180, 2);
    for (int sending = 0; sending < 2; sending++) {
        send_tone(0);
        if (sending)
            psr_impair_transmitter(&radio, *state, heard, N);
        else
            psr_impair_receiver(&radio, 1, *state, &(psr_planes){1, {heard}}, N);
        for (int lag = 1; lag <= 64; lag *= 4)
            assert_near(-log(creal(correlation(heard + lag, heard, N - lag))) / variance,
                        1 - exp(-2 * M_PI * 400e3 * lag / 20e6), 0.04);
    }
}

static void imbalance_leaves_the_textbook_image(void **state)
{
    const psr_impairments radio = {.tx_iq = {1, 5}, .rx_iq = {1, 5}};
    const double g = pow(10, 1.0 / 20);
    const double c = cos(5 * M_PI / 180);
    for (int sending = 0; sending < 2; sending++) {
        send_tone(2 * M_PI / 10);
        if (sending)
            psr_impair_transmitter(&radio, *state, heard, N);
        else
            psr_impair_receiver(&radio, 1, *state, &(psr_planes){1, {heard}}, N);
        const double wanted = cabs(correlation(heard, sent, N));
        for (int i = 0; i < N; i++)
            sent[i] = conjf(sent[i]);
        assert_near(pow(cabs(correlation(heard, sent, N)) / wanted, 2),
                    (1 - 2 * g * c + g * g) / (1 + 2 * g * c + g * g), 1e-6);
    }
}

static void dc_is_relative_to_the_level(void **state)
{
    psr_cf silence[2] = {0};
    psr_impair_receiver(&(psr_impairments){.dc_ratio = 0.01}, 400, *state,
                        &(psr_planes){1, {silence}}, 2);
    assert_near(cabsf(silence[0]), 2, 1e-5);
    assert_true(silence[0] == silence[1]);
}

static void amplifiers_follow_rapp(void **state)
{
    psr_cf ramp[] = {0.01F, 4 * I, -4000};
    psr_impair_receiver(&(psr_impairments){.rx_drive = 0.25}, 4, *state, &(psr_planes){1, {ramp}},
                        3);
    assert_near(crealf(ramp[0]), 0.01, 1e-6);
    assert_near(cimagf(ramp[1]), 4 / pow(2, 0.25), 1e-5);
    assert_near(crealf(ramp[2]), -4, 1e-5);

    /* A hard limiter keeps pi / 4 of a Gaussian signal's power undistorted. */
    send_noise(*state, 1);
    psr_impair_transmitter(&(psr_impairments){.tx_drive = 1000}, *state, heard, N);
    const double power = creal(correlation(sent, sent, N));
    assert_near(creal(correlation(heard, heard, N)), power, 1e-4);
    assert_near(pow(cabs(correlation(heard, sent, N)) / power, 2), M_PI / 4, 0.005);
}

static void the_adc_rounds_and_clips(void **state)
{
    /* Full scale is 20, so 8 bits make steps of 40 / 256 on each of two rails. */
    send_noise(*state, 4);
    psr_impair_receiver(&(psr_impairments){.adc_drive = 0.01, .adc_bits = 8}, 4, *state,
                        &(psr_planes){1, {heard}}, N);
    for (int i = 0; i < N; i++)
        heard[i] -= sent[i];
    assert_near(creal(correlation(heard, heard, N)) / (2 * pow(40.0 / 256, 2) / 12), 1, 0.01);

    /* Clipping at one standard deviation has a Bussgang gain of erf(1 / sqrt 2). */
    send_noise(*state, 4);
    psr_impair_receiver(&(psr_impairments){.adc_drive = 2}, 4, *state, &(psr_planes){1, {heard}},
                        N);
    assert_near(creal(correlation(heard, sent, N)) / 4, erf(M_SQRT1_2), 0.005);
}

static void a_fast_clock_raises_every_carrier(void **state)
{
    const psr_channel path = {.antennas.count = 1,
                              .taps.at = {{1}},
                              .n_taps = 1,
                              .delay_samples = -40.3,
                              .cfo_hz = 2e5,
                              .clock_offset_ppm = 40};
    (void)state;
    for (int carrier = -28; carrier <= 28; carrier += 14) {
        const double w = 2 * M_PI * carrier / 64;
        send_tone(w);
        memset(heard, 0, sizeof heard);
        psr_channel_add(&path, NULL, sent, N, &(psr_planes){1, {heard}}, N);
        for (int i = 0; i < N - 100; i += 7) {
            const double t = i - path.delay_samples;
            assert_near(cabs(heard[i] - cexp(I * (w * (1 + 40e-6) + 2 * M_PI / 100) * t)), 0,
                        pow(10, -54.0 / 20));
        }
    }
}

static void doppler_decorrelates_as_clarke_says(void **state)
{
    enum { DRAWS = 1500, STEP = 2500, STEPS = 5 };
    const psr_channel path = {.antennas.count = 1, .taps.at = {{1}}, .n_taps = 1};
    static psr_motion motion;
    double complex mean[STEPS] = {0};
    double power[STEPS] = {0};
    send_tone(0);
    for (int draw = 0; draw < DRAWS; draw++) {
        const size_t n = STEP * (STEPS - 1) + 1;
        memset(heard, 0, n * sizeof *heard);
        psr_motion_draw(&path, 1000, *state, &motion);
        psr_channel_add(&path, &motion, sent, n, &(psr_planes){1, {heard}}, n);
        for (size_t k = 0; k < STEPS; k++) {
            mean[k] += heard[k * STEP] / DRAWS;
            power[k] += psr_norm(heard[k * STEP]) / DRAWS;
        }
    }
    assert_near(cabs(mean[0] - 1), 0, 1e-4);
    for (int k = 0; k < STEPS; k++) {
        assert_near(cabs(mean[k] - gsl_sf_bessel_J0(2 * M_PI * 1000 * k * STEP / 20e6)), 0, 0.07);
        assert_near(power[k], 1, 0.09);
    }
}

static double complex response(const psr_path *path, int carrier)
{
    double complex sum = 0;
    for (size_t k = 0; k < path->n_taps; k++)
        sum += path->taps[k] *
               psr_phasor(-2 * M_PI * carrier * ((double)k - (double)path->n_early_taps) / 64);
    return sum;
}

/* The tables against the nominal delay spreads, and the draws against the tables. */
static void tgn_channels_have_their_delay_spreads(void **state)
{
    enum { DRAWS = 2000 };
    const struct {
        const char *name;
        const psr_tgn_model *model;
        double spread_ns;
    } cases[] = {{"tgn-b", &psr_tgn_b, 15},
                 {"tgn-c", &psr_tgn_c, 30},
                 {"tgn-d", &psr_tgn_d, 50},
                 {"tgn-e", &psr_tgn_e, 100},
                 {"tgn-f", &psr_tgn_f, 150}};
    for (size_t i = 0; i < PSR_COUNT(cases); i++) {
        double moments[3] = {0};
        double complex expected = 0;
        for (int ray = 0; ray < cases[i].model->n_rays; ray++) {
            const double power = psr_tgn_ray_power(cases[i].model, ray);
            const double delay_ns = cases[i].model->delay_ns[ray];
            for (int order = 0; order < 3; order++)
                moments[order] += power * pow(delay_ns, order);
            expected += power * cexp(-2 * I * M_PI * 8 * 312.5e3 * delay_ns * 1e-9);
        }
        const double spread_ns = sqrt(moments[2] / moments[0] - pow(moments[1] / moments[0], 2));
        /* Model C's table gives 33 ns; the others are within 5 % of their names. */
        assert_near(spread_ns / cases[i].spread_ns, 1, cases[i].model == &psr_tgn_c ? 0.12 : 0.05);

        psr_fading fading;
        assert_ok(psr_fading_init(cases[i].name, &fading, NULL));
        double complex across = 0;
        for (int draw = 0; draw < DRAWS; draw++) {
            psr_path path;
            psr_fading_draw(&fading, *state, &path);
            across += response(&path, 28) * conj(response(&path, 20)) / DRAWS;
        }
        assert_near(cabs(across - expected / moments[0]), 0, 0.07);
    }
}

static void early_taps_come_before_the_delay(void **state)
{
    (void)state;
    const psr_path path = {.taps = {1, 2}, .n_taps = 2, .n_early_taps = 1, .delay_samples = 2};
    psr_cf out[4] = {0};
    psr_path_add(&path, &(psr_cf){1}, 1, out, 4);
    assert_near(cabsf(out[1] - 1) + cabsf(out[2] - 2) + cabsf(out[3]), 0, 1e-5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_perfect_radio_changes_and_draws_nothing),
        cmocka_unit_test(phase_noise_has_its_size_and_corner),
        cmocka_unit_test(imbalance_leaves_the_textbook_image),
        cmocka_unit_test(dc_is_relative_to_the_level),
        cmocka_unit_test(amplifiers_follow_rapp),
        cmocka_unit_test(the_adc_rounds_and_clips),
        cmocka_unit_test(a_fast_clock_raises_every_carrier),
        cmocka_unit_test(doppler_decorrelates_as_clarke_says),
        cmocka_unit_test(tgn_channels_have_their_delay_spreads),
        cmocka_unit_test(early_taps_come_before_the_delay),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
