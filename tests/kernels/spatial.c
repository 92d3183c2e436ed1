/* Channels to several antennas, against closed forms and numerical integration. */
#include "tests/support/check.h"

#include "phy/channel/drift.h"
#include "phy/channel/impairments.h"
#include "phy/channel/noise.h"
#include "phy/channel/tgn.h"
#include "phy/dsp/planes.h"

static const double degree = M_PI / 180;

static int set_up(void **state)
{
    return (int)psr_random_create(5, (psr_random **)state, NULL);
}

static int tear_down(void **state)
{
    psr_random_destroy(*state);
    return 0;
}

static psr_fading model(const char *name)
{
    psr_fading fading;
    assert_ok(psr_fading_init(name, &fading, NULL));
    return fading;
}

static psr_cd inner(const psr_cf *a, const psr_cf *b, size_t n)
{
    psr_cd sum = 0;
    for (size_t k = 0; k < n; k++)
        sum += a[k] * conjf(b[k]);
    return sum;
}

static psr_cd integrate(double distance, double mean_rad, double spread_rad)
{
    enum { STEPS = 8000 };
    psr_cd sum = 0;
    double total = 0;
    for (int i = 0; i < STEPS; i++) {
        const double off_rad = M_PI * ((2 * i + 1.0) / STEPS - 1);
        const double density = exp(-M_SQRT2 * fabs(off_rad) / spread_rad);
        sum += density * cexp(2 * M_PI * I * distance * sin(mean_rad + off_rad));
        total += density;
    }
    return sum / total;
}

static void a_laplacian_cluster_has_the_correlation_of_its_integral(void **state)
{
    (void)state;
    static const double distances[] = {0, 0.05, 0.5, 1.5, 12, 70};
    for (size_t i = 0; i < PSR_COUNT(distances); i++)
        for (int spread = 14; spread < 60; spread += 20)
            assert_near(cabs(psr_laplacian_correlation(distances[i], spread, spread * degree) -
                             integrate(distances[i], spread, spread * degree)),
                        0, 2e-4);
}

static void one_coefficient_falls_off_with_distance(void **state)
{
    enum { DRAWS = 6000 };
    static const double coefficients[] = {PSR_CORRELATION_OF_MODEL, 0.6, 0.9, 1};
    for (size_t i = 0; i < 2 * PSR_COUNT(coefficients); i++) {
        const psr_fading fading = model(i % 2 ? "none" : "exponential");
        const psr_antennas antennas = {4, coefficients[i / 2], 0.5};
        psr_cd along[4] = {0};
        psr_cd over_senders = 0;
        for (int draw = 0; draw < DRAWS; draw++) {
            psr_channel c;
            psr_channel_draw(&fading, &antennas, *state, &c);
            for (int d = 0; d < 4; d++)
                along[d] += inner(c.taps.at[3], c.taps.at[3 - d], c.n_taps) *
                            cexp(-I * d * c.bearing_rad) / DRAWS;
            over_senders += inner(c.taps.at[1], c.taps.at[0], c.n_taps) / DRAWS;
            if (i % 2)
                assert_near(cabsf(c.taps.at[2][0]), 1, 1e-6);
        }
        for (int d = 0; d < 4; d++)
            assert_near(cabs(along[d] - pow(fmax(antennas.correlation, 0), d)), 0, 0.035);
        assert_near(cabs(over_senders), 0, 0.04);
    }
}

static void tgn_rays_take_the_correlation_of_their_clusters(void **state)
{
    enum { SETS = 50, ROUNDS = 100 };
    static psr_array_taps sets[SETS];
    const psr_tgn_model *const models[] = {&psr_tgn_b, &psr_tgn_e};
    for (size_t m = 0; m < PSR_COUNT(models); m++) {
        const psr_fading fading = model(m ? "tgn-e" : "tgn-b");
        psr_channel channel;
        psr_channel_draw(&fading, &(psr_antennas){3, PSR_CORRELATION_OF_MODEL, 0.3}, *state,
                         &channel);
        /* At the carrier the rays simply add. */
        psr_cd measured[3] = {0};
        for (int round = 0; round < ROUNDS; round++) {
            psr_channel_scatter(&channel, *state, sets, SETS);
            for (size_t i = 0; i < SETS; i++) {
                psr_cd gains[3] = {0};
                for (size_t k = 0; k < 3 * channel.n_taps; k++)
                    gains[k % 3] += sets[i].at[k % 3][k / 3];
                for (int d = 0; d < 3; d++)
                    measured[d] += gains[2] * conj(gains[2 - d]) / (SETS * ROUNDS);
            }
        }
        for (int d = 0; d < 3; d++) {
            psr_cd expected = 0;
            double total = 0;
            for (int c = 0; c < PSR_TGN_MAX_CLUSTERS && models[m]->clusters[c].n_rays; c++) {
                const psr_tgn_cluster *cluster = &models[m]->clusters[c];
                double power = 0;
                for (int ray = 0; ray < cluster->n_rays; ray++)
                    power += pow(10, cluster->power_db[ray] / 10);
                expected +=
                    power * integrate(0.3 * d, cluster->arrival_deg * degree + channel.bearing_rad,
                                      cluster->spread_deg * degree);
                total += power;
            }
            assert_near(cabs(measured[d] - expected / total), 0, 0.04);
        }
    }
}

static void draws_have_unit_mean_energy_and_keep_the_first_antenna(void **state)
{
    for (size_t i = 0; psr_fading_list(i); i++) {
        psr_fading fading = model(psr_fading_list(i));
        fading.unit_energy = true;
        psr_path alone;
        psr_random_seed(*state, i);
        psr_fading_draw(&fading, *state, &alone);
        /* Antennas this close have a singular correlation. */
        psr_channel c;
        psr_random_seed(*state, i);
        psr_channel_draw(&fading, &(psr_antennas){8, PSR_CORRELATION_OF_MODEL, 0.01}, *state, &c);
        double energy = 0;
        for (int a = 0; a < 8; a++)
            energy += creal(inner(c.taps.at[a], c.taps.at[a], c.n_taps));
        assert_near(energy, 8, 1e-4);
        const double first = creal(inner(c.taps.at[0], c.taps.at[0], c.n_taps));
        assert_near(creal(inner(c.taps.at[0], alone.taps, c.n_taps)), sqrt(first), 1e-4);
        if (c.n_early_taps > 0)
            assert_near(cabs(inner(c.taps.at[7], c.taps.at[6], c.n_taps)), 1, 0.3);
    }
}

static void antennas_share_phase_noise_but_not_noise(void **state)
{
    enum { N = 20000 };
    static psr_cf block[2 * N];
    const psr_planes planes = psr_planes_over(block, 2, N);
    psr_noise_add_planes(*state, 1, &planes, N);
    assert_near(cabs(inner(block, block + N, N)) / N, 0, 0.02);
    assert_near(cabs(inner(block + N, block + N, N)) / N, 1, 0.03);
    for (size_t i = 0; i < PSR_COUNT(block); i++)
        block[i] = 1;
    psr_impair_receiver(&(psr_impairments){.phase_noise_deg = 30}, 1, *state, &planes, N);
    assert_true(fabsf(cimagf(block[N - 1])) > 0);
    assert_memory_equal(block, block + N, N * sizeof *block);
}

static void motion_goes_on_where_a_frame_left_it(void **state)
{
    enum { N = 6000, LATER = 5000, TIMES = 3000 };
    static psr_cf tone[N];
    static psr_cf block[2 * N];
    static psr_motion motion;
    for (size_t i = 0; i < N; i++)
        tone[i] = 1;
    const psr_antennas two = psr_antennas_default(2);
    psr_channel channel;
    psr_channel_draw(&(psr_fading){.sample_rate_hz = 5e6}, &two, *state, &channel);
    psr_motion_draw(&channel, 200, *state, &motion);
    psr_motion_normalise(&motion, &channel);
    const psr_planes heard = psr_planes_over(block, 2, N);
    psr_channel_add(&channel, &motion, tone, N, &heard, N);
    assert_near(cabsf(heard.at[1][0] - channel.taps.at[1][0]), 0, 1e-4);
    psr_motion_advance(&motion, &channel, LATER / 5e6);
    assert_near(cabsf(heard.at[1][LATER] - channel.taps.at[1][0]), 0, 2e-3);
    assert_true(cabsf(heard.at[1][LATER] - heard.at[1][0]) > 0.1);
    double energy = 0;
    for (int i = 0; i < TIMES; i++) {
        psr_motion_advance(&motion, &channel, 0.0137);
        energy += (psr_norm(channel.taps.at[0][0]) + psr_norm(channel.taps.at[1][0])) / 2;
    }
    assert_near(energy / TIMES, 1, 0.03);
}

static void delays_and_offsets_follow_the_sample_rate(void **state)
{
    psr_fading fading = model("tgn-d");
    psr_cd gains[2] = {0};
    for (int i = 0; i < 2; i++) {
        fading.sample_rate_hz = (1 + i) * 20e6;
        assert_ok(psr_fading_check(&fading, NULL));
        psr_random_seed(*state, 9);
        psr_channel channel;
        psr_channel_draw(&fading, &(psr_antennas){1, 0, 0}, *state, &channel);
        channel.cfo_hz = 1e5;
        /* A tone of 5 MHz, heard 2.5 us after its start. */
        psr_cf tone[200];
        psr_cf heard[200] = {0};
        for (int k = 0; k < 200; k++)
            tone[k] = psr_phasor(2 * M_PI * 5e6 * k / fading.sample_rate_hz);
        psr_channel_add(&channel, NULL, tone, 200, &(psr_planes){1, {heard}}, 200);
        gains[i] = heard[50 + 50 * i];
    }
    assert_near(cabs(gains[1] - gains[0]), 0, 0.01);
    fading.sample_rate_hz = 160e6;
    assert_ok(psr_fading_check(&fading, NULL));
    fading.sample_rate_hz = 2e9;
    assert_int_equal(psr_fading_check(&fading, NULL), PSR_ERR_INPUT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_laplacian_cluster_has_the_correlation_of_its_integral),
        cmocka_unit_test(one_coefficient_falls_off_with_distance),
        cmocka_unit_test(tgn_rays_take_the_correlation_of_their_clusters),
        cmocka_unit_test(draws_have_unit_mean_energy_and_keep_the_first_antenna),
        cmocka_unit_test(antennas_share_phase_noise_but_not_noise),
        cmocka_unit_test(motion_goes_on_where_a_frame_left_it),
        cmocka_unit_test(delays_and_offsets_follow_the_sample_rate),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
