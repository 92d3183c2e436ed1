/* Resampling, shifting and mixing, on tones whose every sample is known. */
#include "tests/support/check.h"

#include <string.h>

#include "phy/dsp/resampler.h"
#include "tests/support/program.h"
#include "traces/clip.h"

enum { N = 36000 };

static psr_cf input[N];

/* The worst error, away from the ends, of a tone read at 20 MS/s against `gain` times the ideal. */
static double tone_error(double rate_hz, double tone_hz, double shift_hz, double gain)
{
    for (size_t i = 0; i < N; i++)
        input[i] = psr_phasor(2 * M_PI * tone_hz * (double)i / rate_hz);
    file_write("tone.cf32", input, sizeof input);
    const psr_trace_options options = {
        .sample_rate_hz = rate_hz, .frequency_shift_hz = shift_hz, .output_rate_hz = 20e6};
    psr_trace *trace;
    psr_clip clip;
    assert_ok(psr_trace_open("tone.cf32", &options, &trace, NULL));
    assert_ok(psr_clip_load(trace, &clip, NULL));
    assert_near((double)clip.n_samples, N * 20e6 / rate_hz + 0.5, 0.5);
    double worst = 0;
    for (size_t k = 100; k + 100 < clip.n_samples; k++)
        worst = fmax(worst, cabs(clip.samples[k] - gain * cexp(2 * M_PI * I * (tone_hz + shift_hz) *
                                                               (double)k / 20e6)));
    psr_clip_free(&clip);
    psr_trace_close(trace);
    return worst;
}

static void carriers_pass_unchanged_and_undelayed(void **state)
{
    (void)state;
    const double rates_hz[] = {20e6, 25e6, 30.72e6, 40e6, 61.44e6, 200e6};
    for (size_t r = 0; r < PSR_COUNT(rates_hz); r++)
        for (int carrier = -28; carrier <= 28; carrier += 14)
            assert_between(tone_error(rates_hz[r], carrier * 312500.0, 0, 1), 0, 1e-3);
    assert_between(tone_error(10e6, 4e6, 0, 1), 0, 1e-3);
}

static void nothing_folds_onto_the_carriers(void **state)
{
    (void)state;
    for (int step = 0; step < 12; step++)
        assert_between(tone_error(40e6, 11.2e6 + step * step * 70e3, 0, 0), 0, pow(10, -70.0 / 20));
}

static void a_shift_centres_a_channel_before_the_filter(void **state)
{
    (void)state;
    assert_between(tone_error(50e6, 21e6, -20.001e6, 1), 0, 1e-3);
}

static void resampling_does_not_depend_on_the_split(void **state)
{
    (void)state;
    enum { LENGTH = 1000 };
    const size_t blocks[] = {LENGTH, 1, 125};
    psr_cf outputs[3][LENGTH] = {0};
    for (size_t i = 0; i < LENGTH; i++)
        input[i] = psr_phasor((double)(i * i));
    for (size_t b = 0; b < 3; b++) {
        psr_resampler *resampler;
        assert_ok(psr_resampler_create(30.72e6, 20e6, blocks[b], &resampler, NULL));
        size_t total = 0;
        for (size_t at = 0; at <= LENGTH; at += blocks[b]) {
            const psr_cf *out;
            const size_t n = at < LENGTH
                                 ? psr_resampler_push(resampler, input + at, blocks[b], &out)
                                 : psr_resampler_finish(resampler, &out);
            memcpy(outputs[b] + total, out, n * sizeof *out);
            total += n;
        }
        assert_int_equal(total, 652);
        assert_memory_equal(outputs[b], outputs[0], sizeof outputs[0]);
        psr_resampler_destroy(resampler);
    }
}

static void mixing_scales_by_the_burst_not_the_idle_time(void **state)
{
    (void)state;
    for (size_t i = 0; i < N; i++)
        input[i] = i >= 1010 && i < 1500 ? 300 * psr_phasor(2 * M_PI * (double)i / 16) : 0;
    const psr_mix_part parts[] = {
        {.clip = {input, N, 1}, .power_db = 0},
        {.clip = {input, 2000, 1}, .power_db = -20, .delay_samples = 200, .cfo_hz = 1e5},
    };
    assert_int_equal(psr_clip_measure(&parts[0].clip).first_sample, 1010);
    psr_clip sum;
    assert_ok(psr_clip_mix(parts, 2, &sum, NULL));
    assert_int_equal(sum.n_samples, N);
    for (size_t i = 200; i < sum.n_samples; i++) {
        const double complex later = input[i - 200] * cexp(2 * M_PI * I * (double)(i - 200) / 200);
        assert_near(cabs(sum.samples[i] - input[i] / 300 - later / 3000), 0, 1e-4);
    }
    psr_clip_free(&sum);
    assert_int_equal(psr_clip_mix(&(psr_mix_part){.clip = {input, 1000, 1}}, 1, &sum, NULL),
                     PSR_ERR_INPUT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(carriers_pass_unchanged_and_undelayed),
        cmocka_unit_test(nothing_folds_onto_the_carriers),
        cmocka_unit_test(a_shift_centres_a_channel_before_the_filter),
        cmocka_unit_test(resampling_does_not_depend_on_the_split),
        cmocka_unit_test(mixing_scales_by_the_burst_not_the_idle_time),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
