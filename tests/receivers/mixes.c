/* Frames of random formats, widths and places, overlapping and cut off, through every receiver.
 * PSRSIM_MIXES asks for more of them. */
#include <stdlib.h>
#include <string.h>

#include "tests/receivers/band.h"
#include "tests/support/check.h"

static int below(band *b, int n)
{
    return (int)psr_random_below(b->random, (uint32_t)n);
}

static psr_txvector draw_vector(band *b)
{
    for (;;) {
        psr_txvector vector = {.rate.format = (psr_wifi_format)below(b, PSR_FORMAT_COUNT),
                               .width = (psr_width)below(b, (int)b->width + 1),
                               .length_bytes = 40 + 4 * (size_t)below(b, 200)};
        const psr_wifi_format format = vector.rate.format;
        vector.rate.mcs = below(b, psr_format_mcs_count(format));
        if (format != PSR_FORMAT_LEGACY) {
            vector.rate.coding = (psr_coding)below(b, PSR_CODING_COUNT);
            vector.guard = (psr_guard_interval)below(b, 4);
            vector.stbc = below(b, 4) == 0;
            vector.aggregate = format != PSR_FORMAT_HT || below(b, 2);
            vector.greenfield = format == PSR_FORMAT_HT && below(b, 4) == 0;
            vector.rate.extra_streams = format == PSR_FORMAT_HT ? 0 : below(b, 2) * below(b, 4);
        }
        if (format == PSR_FORMAT_HE) {
            vector.ltf = (uint8_t)below(b, 4);
            vector.extension_us = (uint8_t)(4 * below(b, 5));
        }
        if (psr_txvector_check(&vector, NULL) == PSR_OK && psr_txvector_samples(&vector) < 6000)
            return vector;
    }
}

static void send_mix(band *b)
{
    for (int n = 1 + below(b, 3); n > 0; n--) {
        const psr_txvector vector = draw_vector(b);
        const int reach = psr_width_channels(b->width) - psr_width_channels(vector.width);
        band_send(b, vector,
                  (arrival){below(b, 3) * below(b, 50), 5 + below(b, 40),
                            1e3 * (below(b, 401) - 200), 10e6 * (below(b, 2 * reach + 1) - reach),
                            25 * below(b, 3)});
    }
    if (below(b, 4) == 0)
        b->n_samples = (size_t)below(b, (int)b->n_samples / 2);
    if (below(b, 8) == 0)
        memset(b->samples.at[0], 0, b->n_samples * sizeof(psr_cf));
}

static void no_mix_gives_a_frame_that_was_not_sent(void **state)
{
    (void)state;
    const char *asked = getenv("PSRSIM_MIXES");
    const long n_mixes = asked ? strtol(asked, NULL, 10) : 60;
    size_t n_decoded = 0;
    for (long seed = 0; seed < n_mixes; seed++) {
        band b;
        band_open(&b, (uint64_t)seed, seed % 47 == 46 ? PSR_WIDTH_160 : (psr_width)(seed % 7 / 3),
                  1 + (int)(seed / 5 % 4), 420);
        send_mix(&b);
        const band_result result = band_hear(&b, psr_receiver_list((size_t)seed % 5)->name);
        assert_int_equal(result.n_good, result.n_decoded);
        assert_true(result.n_decoded <= b.n_sent);
        n_decoded += result.n_decoded;
        band_close(&b);
    }
    assert_true(n_decoded > (size_t)n_mixes / 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_mix_gives_a_frame_that_was_not_sent)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
