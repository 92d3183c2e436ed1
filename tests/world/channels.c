/* Fading in time, against the closed forms of Rayleigh, Clarke and IEEE 802.11-03/940r4. */
#include "phy/channel/waves.h"
#include "sim/scenario/link_channel.h"
#include "tests/world/loading.h"

static const char pair[] = "nodes: [{name: a, position: [0, 0]}, {name: b, position: [12, 0]}]\n"
                           "phy: {fading: tgn-d}\n"
                           "environment: on\n"
                           "flows: [{from: a, to: b}]\n";

static const double wavelength_m = 299792458 / 5.18e9;

static psr_random *scratch;
static psr_motion motion;

/* The gain at the carrier. */
static psr_cd sum_taps(const psr_cf *taps, size_t n_taps)
{
    psr_cd sum = 0;
    for (size_t k = 0; k < n_taps; k++)
        sum += taps[k];
    return sum;
}

static psr_cd gain_at(const psr_scenario *scenario, size_t sender, uint64_t draw, double time_s)
{
    psr_channel channel;
    psr_link_channel_at(scenario, sender, 0, 1 - sender, draw, llround(1e9 * time_s), scratch,
                        &channel, &motion);
    return sum_taps(channel.taps.at[0], channel.n_taps);
}

/* What the waves of the last call say that the gain will be. */
static psr_cd gain_after(double time_s)
{
    psr_cd sum = 0;
    for (int wave = 0; wave < PSR_MOTION_WAVES; wave++)
        sum += sum_taps(motion.waves[wave].at[0], 31) *
               cexp(2 * M_PI * I * psr_motion_shift_hz(&motion, wave) * time_s);
    return sum;
}

static double correlation(const psr_scenario *scenario, double lag_s)
{
    double product = 0;
    double power = 0;
    for (uint64_t draw = 1; draw <= 60; draw++) {
        gain_at(scenario, 0, draw, 0);
        for (int i = 0; i < 20; i++) {
            const psr_cd gain = gain_after(i);
            product += creal(gain_after(i + lag_s) * conj(gain));
            power += creal(gain * conj(gain));
        }
    }
    return product / power;
}

/* The Fourier transform of the document's equation, by the midpoint rule. */
static double bell_correlation(double spread_hz, double lag_s)
{
    double sum = 0;
    double total = 0;
    for (int i = 0; i < 1000; i++) {
        const double f = (i + 0.5) / 200;
        sum += cos(2 * M_PI * f * spread_hz * lag_s) / (1 + 9 * f * f);
        total += 1 / (1 + 9 * f * f);
    }
    return sum / total;
}

static void the_surroundings_give_the_bell_spectrum(void **state)
{
    (void)state;
    psr_scenario *scenario = LOAD(pair, "seed=1");
    const double lags_s[] = {0.01, 0.057, 0.15};
    for (size_t i = 0; i < PSR_COUNT(lags_s); i++)
        assert_near(correlation(scenario, lags_s[i]),
                    bell_correlation(1.2 / 3.6 / wavelength_m, lags_s[i]), 0.06);
    psr_scenario_destroy(scenario);
}

static void a_moving_end_gives_clarkes_spectrum(void **state)
{
    (void)state;
    psr_scenario *scenario =
        LOAD(pair, "environment=off", "nodes.b.mobility={velocity: [3, 14.4km/h]}");
    const double lags_s[] = {0.002, 0.0044, 0.007};
    for (size_t i = 0; i < PSR_COUNT(lags_s); i++)
        assert_near(correlation(scenario, lags_s[i]), j0(2 * M_PI * 5 / wavelength_m * lags_s[i]),
                    0.06);
    psr_scenario_destroy(scenario);
}

static void a_carrier_fades_as_rayleigh_has_it(void **state)
{
    (void)state;
    psr_scenario *scenario = LOAD(pair, "seed=2");
    double mean = 0;
    double deep = 0;
    for (uint64_t draw = 1; draw <= 100; draw++) {
        gain_at(scenario, 0, draw, 0);
        for (int i = 0; i < 30; i++) {
            const double power = pow(cabs(gain_after(i)), 2);
            mean += power / 3000;
            deep += (power < 0.1) / 3000.0;
        }
    }
    assert_near(mean, 1, 0.08);
    assert_near(deep, 1 - exp(-0.1), 0.02);
    psr_scenario_destroy(scenario);
}

static double steady_power(psr_scenario *scenario)
{
    gain_at(scenario, 0, 0, 0);
    psr_scenario_destroy(scenario);
    assert_near(psr_motion_shift_hz(&motion, PSR_DIRECT_WAVE), 0, 0);
    return pow(cabs(sum_taps(motion.waves[PSR_DIRECT_WAVE].at[0], 31)), 2);
}

/* The first ray of model D has 18.06 % of the scattered power, and its K factor is 3 dB. */
static void a_short_clear_link_has_a_line_of_sight(void **state)
{
    (void)state;
    const double share = 0.1806 * 1.995 / (1 + 0.1806 * 1.995);
    const char *near = "nodes.b.position=[9, 0]";
    assert_near(steady_power(LOAD(pair, near)), share, 0.002);
    assert_near(steady_power(LOAD(pair, "environment={line_of_sight: on}")), share, 0.002);
    assert_near(steady_power(LOAD(pair, "seed=1")), 0, 0);
    assert_near(steady_power(LOAD(pair, near, "walls=[{from: [5, -1], to: [5, 1]}]")), 0, 0);
    assert_near(steady_power(LOAD(pair, near, "environment={line_of_sight: off}")), 0, 0);
}

static void frames_see_one_channel_both_ways(void **state)
{
    (void)state;
    psr_scenario *scenario = LOAD(pair, "nodes.b.antennas=4", "nodes.b.position=[6, 2]",
                                  "nodes.a.mobility={velocity: [1, -1, 0.2]}");
    const psr_cd gain = gain_at(scenario, 0, 0, 1.5);
    assert_near(cabs(gain_after(0) - gain), 0, 1e-5);
    const psr_cd foreseen = gain_after(0.02);
    assert_true(cabs(foreseen - gain) > 0.1);
    assert_near(cabs(gain_at(scenario, 0, 0, 1.52) - foreseen), 0, 0.01);
    assert_near(cabs(gain_at(scenario, 1, 0, 1.5) - gain), 0, 1e-5);
    psr_scenario_destroy(scenario);
}

static void without_fading_movement_only_shifts_the_carrier(void **state)
{
    (void)state;
    psr_scenario *scenario = LOAD(pair, "phy.fading=none", "nodes.b.mobility={velocity: [10, 0]}");
    const psr_cd turn = gain_at(scenario, 0, 0, 2.001) / gain_at(scenario, 0, 0, 2);
    assert_near(cabs(turn - cexp(-2 * M_PI * I * 0.01 / wavelength_m)), 0, 1e-4);
    assert_near(psr_motion_shift_hz(&motion, PSR_DIRECT_WAVE), -10 / wavelength_m, 1e-6);
    psr_scenario_destroy(scenario);
}

static void without_the_keys_a_link_stands_still(void **state)
{
    (void)state;
    const char *ways[] = {"environment=off", "environment={speed: 0}"};
    for (size_t i = 0; i < PSR_COUNT(ways); i++) {
        psr_scenario *scenario = LOAD(pair, ways[i]);
        assert_false(psr_link_varies(scenario, 0, 1));
        assert_true(gain_at(scenario, 0, 0, 0) == gain_at(scenario, 0, 0, 7));
        assert_near(motion.doppler_hz, 0, 0);
        psr_scenario_destroy(scenario);
    }
    assert_not_loaded(pair, "environment={speed: 3mph}", "1.5m/s or 5km/h");
    assert_not_loaded(pair, "environment=tgn", "on, off or keys");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_surroundings_give_the_bell_spectrum),
        cmocka_unit_test(a_moving_end_gives_clarkes_spectrum),
        cmocka_unit_test(a_carrier_fades_as_rayleigh_has_it),
        cmocka_unit_test(a_short_clear_link_has_a_line_of_sight),
        cmocka_unit_test(frames_see_one_channel_both_ways),
        cmocka_unit_test(without_fading_movement_only_shifts_the_carrier),
        cmocka_unit_test(without_the_keys_a_link_stands_still),
    };
    if (psr_random_create(0, &scratch, NULL) != PSR_OK)
        return 1;
    const int n_failed = cmocka_run_group_tests(tests, NULL, NULL);
    psr_random_destroy(scratch);
    return n_failed;
}
