/* 802.11b in decode. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "phy/channel/noise.h"
#include "phy/coding/crc.h"
#include "phy/dsp/sinc.h"
#include "phy/dsss/modulator.h"
#include "tests/support/check.h"
#include "tests/support/program.h"

enum { LENGTH_BYTES = 403, START = 777, MAX_SAMPLES = 80000 };

typedef struct {
    psr_dsss_vector vector;
    double snr_db, cfo_hz, clock_ppm;
    psr_cf echo; /* 140 ns late */
} sending;

static char psdu_hex[2 * LENGTH_BYTES + 1];

static psr_cf shaped(const psr_cf *chips, size_t n_chips, double time)
{
    enum { REACH = 4, STEPS = 64 };
    static float pulse[REACH * STEPS + 1];
    for (int i = pulse[0] == 0 ? REACH * STEPS : -1; i >= 0; i--)
        pulse[i] = (float)psr_windowed_sinc((double)i / STEPS, REACH, 5);
    psr_cf sum = 0;
    for (long i = lround(ceil(time - REACH)); (double)i < time + REACH; i++)
        if (i >= 0 && (size_t)i < n_chips)
            sum += chips[i] * pulse[lround(fabs(time - (double)i) * STEPS)];
    return sum;
}

/* At 20 MS/s, on the last of `n_antennas`. */
static void record(const sending *sent, size_t n_antennas)
{
    static psr_cf chips[MAX_SAMPLES];
    static psr_cf samples[2 * MAX_SAMPLES];
    uint8_t psdu[LENGTH_BYTES];
    psr_random *random;
    assert_ok(psr_random_create(1, &random, NULL));
    psr_random_bytes(random, psdu, sizeof psdu);
    psr_fcs_write(psdu, sizeof psdu);
    for (size_t i = 0; i < sizeof psdu; i++)
        (void)snprintf(psdu_hex + 2 * i, 3, "%02x", psdu[i]);
    const size_t n_chips = psr_dsss_modulate(&sent->vector, psdu, chips);
    const size_t n = n_chips * 20 / 11 + 2 * START;
    memset(samples, 0, sizeof samples);
    for (size_t k = 0; k < n; k++) {
        const double time = ((double)k - START) * 0.55 * (1 + 1e-6 * sent->clock_ppm);
        samples[(k + 1) * n_antennas - 1] =
            (shaped(chips, n_chips, time) + sent->echo * shaped(chips, n_chips, time - 1.54)) *
            psr_phasor(2 * M_PI * sent->cfo_hz * (double)k / 20e6);
    }
    psr_noise_add(random, psr_db_to_ratio(-sent->snr_db), samples, n * n_antennas);
    psr_random_destroy(random);
    file_write("b.cf32", samples, n * n_antennas * sizeof *samples);
}

static double field(const char *row, const char *key)
{
    assert_contains(row, key);
    return strtod(strstr(row, key) + strlen(key) + 2, NULL);
}

static void every_rate_and_preamble_survives_a_poor_channel(void **state)
{
    (void)state;
    static const int rates[] = {10, 20, 55, 110};
    for (int i = 0; i < 8; i++) {
        const double sign = i % 3 ? 1 : -1;
        const sending sent = {{rates[i / 2], i % 2, LENGTH_BYTES},
                              2 + 3 * (i >> 1),
                              sign * 110e3,
                              sign * 45,
                              0.5F * I};
        record(&sent, 1);
        const char *row = assert_succeeds(PSRSIM("decode", "b.cf32", "--json"));
        assert_contains(row, psdu_hex);
        assert_contains(row, i % 2 ? "\"dsss\",\"short_preamble\":true"
                                   : "\"dsss\",\"short_preamble\":false");
        assert_near(field(row, "rate_mbps"), sent.vector.rate_100kbps / 10.0, 0);
        assert_near(field(row, "start"), START, 2);
        assert_near(field(row, "cfo_hz"), sent.cfo_hz, 500);
        assert_near(field(row, "snr_db"), sent.snr_db, 2);
        assert_string_equal(strchr(row, '\n'), "\n");
    }
}

static void any_rate_or_antenna_will_do(void **state)
{
    (void)state;
    record(&(sending){{110, true, LENGTH_BYTES}, .snr_db = 15}, 2);
    static const char *const rates[] = {"11MHz", "25MHz", "44MHz"};
    for (size_t i = 0; i < PSR_COUNT(rates); i++) {
        assert_succeeds(PSRSIM("trace", "convert", "b.cf32", "r.sigmf-meta", "--antennas", "2",
                               "--output-rate", rates[i]));
        assert_contains(PSRSIM("decode", "r.sigmf-meta", "--json").out, psdu_hex);
    }
    const char *row = assert_succeeds(PSRSIM("decode", "r.sigmf-meta", "--width", "80", "--json"));
    assert_contains(row, psdu_hex);
    assert_near(field(row, "snr_db"), 15, 1.5);
    assert_contains(PSRSIM("decode", "b.cf32", "--antennas", "2", "--range", "0:5000").err,
                    "1 truncated");
}

static void rows_come_in_order_with_ofdm_and_go_to_pcap(void **state)
{
    (void)state;
    record(&(sending){{55, true, LENGTH_BYTES}, .snr_db = 20}, 1);
    assert_succeeds(PSRSIM("trace", "synth", "a.cf32", "--length", "100"));
    assert_int_equal(shell_run("cat b.cf32 a.cf32 b.cf32 a.cf32 >all.cf32"), 0);
    const char *row = assert_succeeds(PSRSIM("decode", "all.cf32", "--json", "--pcap", "all.pcap"));
    for (int i = 0; i < 4; i++, row = strchr(row, '\n') + 1)
        assert_near(field(row, "rate_mbps"), i % 2 ? 6 : 5.5, 0);
    char *pcap = file_read("all.pcap", NULL);
    assert_memory_equal(pcap + 24 + 16 + 8, "\x12\x0b", 2);
    free(pcap);
}

static void outside_waveforms(void **state)
{
    (void)state;
    const char *row = assert_succeeds(
        PSRSIM("decode", capture_path("modern/danyvak/data_file_iq_long.txt"), "--json"));
    assert_contains(row, "\"length\":108,\"fcs_ok\":true");
    /* A narrow frame in a wide band must not be taken for a DC offset. */
    const double snr_db = field(row, "snr_db");
    row = assert_succeeds(PSRSIM("decode", capture_path("modern/danyvak/data_file_iq_long.txt"),
                                 "--json", "--width", "160MHz"));
    assert_near(field(row, "snr_db"), snr_db, 0.5);
    static const char *const names[] = {"modern/ganlubbq/802_11btest1_11Msps.cf32",
                                        "modern/ganlubbq/802_11btest2_11Msps.cf32"};
    for (int i = 0; i < 2; i++) {
        row = assert_succeeds(
            PSRSIM("decode", capture_path(names[i]), "--sample-rate", "11MHz", "--json"));
        assert_near(field(row, "rate_mbps"), i ? 11 : 5.5, 0);
        assert_contains(row, "\"psdu\":\"0000000000000000000000000000000000000000000000");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_rate_and_preamble_survives_a_poor_channel),
        cmocka_unit_test(any_rate_or_antenna_will_do),
        cmocka_unit_test(rows_come_in_order_with_ofdm_and_go_to_pcap),
        cmocka_unit_test(outside_waveforms),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
