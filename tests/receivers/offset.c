/* A radio's DC offset costs no frame and no SNR, and removing it harms nothing. */
#include "tests/support/check.h"

#include <stdlib.h>
#include <string.h>

#include "phy/dsp/dc.h"
#include "psr/rx.h"
#include "tests/support/program.h"

static psr_cf *synthesise(const char *snr, const char *cfo, const char *gap, size_t *n_samples)
{
    assert_succeeds(PSRSIM("trace", "synth", "t.cf32", "--rate", "54Mbps", "--count", "10", "--snr",
                           snr, "--cfo", cfo, "--gap", gap));
    psr_cf *samples = (psr_cf *)file_read("t.cf32", n_samples);
    *n_samples /= sizeof *samples;
    return samples;
}

/* The frames lie at an amplitude of 0.1. */
static void add_offset(psr_cf *samples, size_t n_samples, float amplitude, double drift_hz)
{
    for (size_t k = 0; k < n_samples; k++)
        samples[k] += amplitude * psr_phasor(1 + 2 * M_PI * drift_hz * (double)k / 20e6);
}

static psr_cf *clean(const psr_cf *samples, size_t n_samples, size_t chunk)
{
    psr_dc *dc;
    psr_cf *out = calloc(n_samples + 1, sizeof *out);
    assert_ok(psr_dc_create(1, &dc, NULL));
    size_t n_out = 0;
    for (size_t done = 0; done < n_samples; done += chunk) {
        psr_dc_push(dc, samples + done, PSR_MIN(chunk, n_samples - done));
        psr_cf *ready;
        for (size_t n; (n = psr_dc_pull(dc, done + chunk >= n_samples, &ready)) > 0; n_out += n)
            memcpy(out + n_out, ready, n * sizeof *out);
    }
    assert_int_equal(n_out, n_samples);
    psr_dc_destroy(dc);
    return out;
}

static void assert_ten_at(program_result result, double snr_db)
{
    const char *text = assert_succeeds(result);
    assert_null(strstr(text, "\"fcs_ok\":false"));
    int count = 0;
    for (; (text = strstr(text, "\"snr_db\":")); text++, count++)
        assert_near(strtod(text + strlen("\"snr_db\":"), NULL), snr_db, 1.5);
    assert_int_equal(count, 10);
}

static void frames_decode_at_their_own_snr(void **state)
{
    (void)state;
    const struct {
        const char *cfo, *gap;
        float amplitude;
        double drift_hz;
    } cases[] = {{"0", "1000", 0.07F, 0},
                 {"200kHz", "1000", 0.07F, 500},
                 {"-150kHz", "100", 0.07F, 100},
                 {"100kHz", "1000", 3, 0}};
    for (size_t i = 0; i < PSR_COUNT(cases); i++) {
        size_t n;
        psr_cf *samples = synthesise("30", cases[i].cfo, cases[i].gap, &n);
        add_offset(samples, n, cases[i].amplitude, cases[i].drift_hz);
        file_write("u.cf32", samples, n * sizeof *samples);
        free(samples);
        assert_ten_at(PSRSIM("decode", "u.cf32", "--json"), 30);
        assert_ten_at(PSRSIM("decode", "u.cf32", "--json", "--receiver", "legacy"), 30);
    }
}

static void it_goes_before_a_shift_makes_a_tone_of_it(void **state)
{
    (void)state;
    size_t n;
    free(synthesise("30", "0", "1000", &n));
    assert_succeeds(PSRSIM("trace", "convert", "t.cf32", "fast.cf32", "--output-rate", "40MHz"));
    assert_succeeds(PSRSIM("trace", "convert", "fast.cf32", "u.cf32", "--sample-rate", "40MHz",
                           "--frequency-shift", "5MHz"));
    psr_cf *samples = (psr_cf *)file_read("u.cf32", &n);
    add_offset(samples, n / sizeof *samples, 0.07F, 0);
    file_write("u.cf32", samples, n);
    free(samples);
    assert_ten_at(PSRSIM("decode", "u.cf32", "--json", "--sample-rate", "40MHz",
                         "--frequency-shift", "-5MHz"),
                  30);
}

static void count_good(const psr_rx_frame *frame, void *count)
{
    *(int *)count += frame->fcs_ok && fabs(frame->snr_db - 30) < 1.5;
}

static void the_library_removes_it_from_every_stream(void **state)
{
    (void)state;
    size_t n;
    psr_cf *samples = synthesise("30", "100kHz", "1000", &n);
    int n_good = 0;
    psr_rx *rx;
    assert_ok(psr_rx_create(NULL, count_good, &n_good, &rx, NULL));
    for (int stream = 0; stream < 2; stream++) {
        add_offset(samples, n, 0.07F, 200);
        assert_ok(psr_rx_push(rx, (const float *)samples, n, NULL));
        psr_rx_flush(rx);
    }
    assert_int_equal(n_good, 20);
    psr_rx_destroy(rx);
    free(samples);
}

static void a_stream_without_one_is_untouched(void **state)
{
    (void)state;
    const char *const offsets[] = {"0", "156kHz", "-312.5kHz"};
    for (size_t i = 0; i < PSR_COUNT(offsets); i++) {
        size_t n;
        psr_cf *samples = synthesise("60", offsets[i], "100", &n);
        psr_cf *out = clean(samples, n, 5000);
        assert_memory_equal(out, samples, n * sizeof *out);
        free(out);
        free(samples);
    }
}

static void the_split_does_not_matter(void **state)
{
    (void)state;
    size_t n;
    psr_cf *samples = synthesise("30", "50kHz", "9000", &n);
    add_offset(samples, n, 0.07F, 300);
    psr_cf *whole = clean(samples, n, PSR_DC_MAX_PUSH);
    const size_t chunks[] = {1, 255, 4099};
    for (size_t i = 0; i < PSR_COUNT(chunks); i++) {
        psr_cf *split = clean(samples, n, chunks[i]);
        assert_memory_equal(split, whole, n * sizeof *whole);
        free(split);
    }
    free(whole);
    free(samples);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_decode_at_their_own_snr),
        cmocka_unit_test(it_goes_before_a_shift_makes_a_tone_of_it),
        cmocka_unit_test(the_library_removes_it_from_every_stream),
        cmocka_unit_test(a_stream_without_one_is_untouched),
        cmocka_unit_test(the_split_does_not_matter),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
