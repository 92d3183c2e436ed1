/* 802.11n, ac and ax in decode, trace synth, collide and run. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/numeric.h"
#include "tests/support/check.h"
#include "tests/support/program.h"

#define SYNTH(...)                                                                                 \
    assert_succeeds(PSRSIM("trace", "synth", "t.sigmf-meta", "--json", "--length", "300", "--snr", \
                           "35", __VA_ARGS__))

/* Every row of the truth must come out, with its format and its bytes. */
static void assert_decoded(const char *truth_text, const char *path)
{
    char *truth = strdup(truth_text);
    const char *rows = assert_succeeds(PSRSIM("decode", path, "--json"));
    char *rest = NULL;
    for (char *row = strtok_r(truth, "\n", &rest); row; row = strtok_r(NULL, "\n", &rest)) {
        assert_contains(rows, strstr(row, "\"psdu\""));
        *strstr(row, "\"collided\"") = '\0';
        assert_contains(rows, strstr(row, "\"rate_mbps\""));
    }
    free(truth);
}

static void each_format_is_found_by_itself(void **state)
{
    (void)state;
    assert_decoded(SYNTH("--rate", "mcs12", "--width", "40", "--antennas", "2", "--short-gi"),
                   "t.sigmf-meta");
    assert_decoded(SYNTH("--rate", "mcs3", "--stbc", "--coding", "ldpc", "--fading", "tgn-b"),
                   "t.sigmf-meta");
    assert_decoded(SYNTH("--standard", "802.11ac", "--rate", "mcs4", "--width", "160MHz",
                         "--subframes", "3", "--fading", "exponential"),
                   "t.sigmf-meta");
    assert_decoded(SYNTH("--rate", "24Mbps", "--width", "80MHz"), "t.sigmf-meta");
    char *truth = strdup(SYNTH("--standard", "802.11ax", "--rate", "mcs7", "--width", "80MHz",
                               "--guard-interval", "1.6us"));
    assert_contains(truth, "\"format\":\"he\",\"width_mhz\":80,\"streams\":1,\"coding\":\"ldpc\","
                           "\"guard_ns\":1600,");
    assert_succeeds(
        PSRSIM("trace", "convert", "t.sigmf-meta", "r.sigmf-meta", "--output-rate", "122.88MHz"));
    assert_decoded(truth, "r.sigmf-meta");
    free(truth);
    assert_contains(PSRSIM("trace", "info", "r.sigmf-meta").out, "band         80 MHz");
    assert_succeeds(PSRSIM("trace", "convert", "t.sigmf-meta", "raw.cf32"));
    assert_contains(PSRSIM("decode", "raw.cf32").err, "it holds frames with --sample-rate 80MHz");
    assert_int_equal(
        shell_run("$PSRSIM decode - --format cf32 --sample-rate 80MHz <raw.cf32 2>&1 | "
                  "grep -q -e --width"),
        0);
}

static void the_band_is_as_narrow_as_the_bursts_allow(void **state)
{
    (void)state;
    const char *truth = SYNTH("--band", "80MHz", "--subchannel", "1,4", "--rate", "12Mbps,mcs2");
    assert_contains(truth, "\"offset_hz\":-30000000");
    assert_decoded(truth, "t.sigmf-meta");
    assert_contains(PSRSIM("decode", "t.sigmf-meta", "--width", "40MHz").err, "no frames");
    SYNTH("--rate", "54Mbps");
    assert_succeeds(
        PSRSIM("trace", "convert", "t.sigmf-meta", "r.sigmf-meta", "--output-rate", "100MHz"));
    assert_contains(PSRSIM("trace", "info", "r.sigmf-meta", "--json").out, "\"band_mhz\":20,");
}

static void a_frame_that_cannot_be_decoded_says_why(void **state)
{
    (void)state;
    SYNTH("--standard", "802.11ac", "--rate", "mcs3", "--streams", "2");
    const program_result result = PSRSIM("decode", "t.sigmf-meta");
    assert_contains(result.out,
                    "802.11ac, 20 MHz, MCS 3, 2 streams: not decoded, needs 2 antennas");
    assert_contains(result.err, "1 with more streams than antennas");
    SYNTH("--standard", "802.11ax", "--width", "80MHz");
    assert_contains(PSRSIM("decode", "t.sigmf-meta", "--width", "40MHz", "--json").out,
                    "\"reason\":\"needs a band of 80 MHz");
}

static void pcap_files_carry_the_format(void **state)
{
    (void)state;
    enum { PRESENT = 24 + 16 + 4, FIELD = 24 + 16 + 20 };
    SYNTH("--standard", "802.11ac", "--rate", "mcs4", "--width", "80", "--short-gi");
    assert_succeeds(PSRSIM("decode", "t.sigmf-meta", "--pcap", "t.pcap"));
    char *pcap = file_read("t.pcap", NULL);
    assert_memory_equal(pcap + PRESENT, "\x02\x10\x30\x00", 4);
    assert_memory_equal(pcap + FIELD, "\x45\x00\x04\x04\x41", 5);
    free(pcap);
    SYNTH("--standard", "802.11ax", "--rate", "mcs5", "--width", "40", "--guard-interval", "3.2us");
    assert_succeeds(PSRSIM("decode", "t.sigmf-meta", "--pcap", "t.pcap"));
    pcap = file_read("t.pcap", NULL);
    assert_memory_equal(pcap + PRESENT, "\x02\x10\x90\x00", 4);
    assert_memory_equal(pcap + FIELD + 4, "\x00\x25\x00\x00\xe1\x00\x01\x00", 8);
    free(pcap);
}

static void assert_holds_bytes(const char *rows, const char *name, size_t most_bytes)
{
    size_t n_bytes = 0;
    char *bytes = file_read(capture_path(name), &n_bytes);
    char *hex = calloc(2 * n_bytes + 1, 1);
    assert_non_null(hex);
    for (size_t i = 0; i < PSR_MIN(n_bytes, most_bytes); i++)
        (void)snprintf(hex + 2 * i, 3, "%02x", (unsigned char)bytes[i]);
    assert_contains(rows, hex);
    assert_contains(rows, "\"fcs_ok\":true,\"collided\":false");
    assert_string_equal(strchr(rows, '\n'), "\n");
    free(hex);
    free(bytes);
}

static void outside_waveforms_give_their_bytes(void **state)
{
    (void)state;
    enum { NI_AMPDU_BYTES = 4134 };
    static const char *const single[] = {"802.11ac_20MHz", "802.11ac_40MHz", "802.11ac_80MHz",
                                         "802.11ax_20MHz", "802.11ax_40MHz", "802.11ax_80MHz",
                                         "11ax_80M_MCS11"};
    static const char *const several[] = {"ht20_mcs7_1ss",  "ht20_mcs8_2ss",  "ht20_mcs15_2ss",
                                          "ht20_mcs20_3ss", "vht20_mcs8_1ss", "vht20_mcs4_2ss",
                                          "vht20_mcs3_4ss"};
    char name[80];
    for (size_t i = 0; i < PSR_COUNT(single); i++) {
        (void)snprintf(name, sizeof name, "modern/ni/%s.sigmf-meta", single[i]);
        const char *rows = assert_succeeds(PSRSIM("decode", capture_path(name), "--json"));
        (void)snprintf(name, sizeof name, "modern/ni/%s.psdu", single[i]);
        assert_holds_bytes(rows, name, NI_AMPDU_BYTES);
    }
    for (size_t i = 0; i < PSR_COUNT(several); i++) {
        (void)snprintf(name, sizeof name, "modern/gr-ieee80211/%s.mat", several[i]);
        assert_holds_bytes(
            assert_succeeds(PSRSIM("decode", capture_path(name), "--variable", "rx", "--json")),
            "modern/gr-ieee80211/mpdu.bin", SIZE_MAX);
    }
}

static void a_shifted_chain_is_not_taken_for_a_dead_antenna(void **state)
{
    (void)state;
    assert_contains(
        assert_succeeds(
            PSRSIM("decode", capture_path("modern/ganlubbq/eiTemplate_11nGF_mcs8.csv"), "--json")),
        "\"antennas\":2");
}

static void collisions_mix_formats_and_widths(void **state)
{
    (void)state;
    file_write_text("e.yaml", "collisions: 2\nreceivers: [sic, genie]\nstandard: 802.11ax\n"
                              "rate: mcs1\nlength: 200\nsubframes: 2\nantennas: 2\nsnr: 30\n"
                              "start: 0.4..0.5\ncases:\n"
                              "- {name: mixed, width: 40MHz, later_rate: 12Mbps}\n");
    const char *rows = assert_succeeds(PSRSIM("collide", "e.yaml"));
    assert_contains(rows, "100.0");
    assert_null(strstr(rows, "genie"));
    assert_refused(PSRSIM("collide", "e.yaml", "--set", "rate=mcs12"), "mcs0 to mcs11");
    assert_refused(PSRSIM("collide", "e.yaml", "--set", "rate=6"), "need a rate such as mcs0");
    assert_refused(PSRSIM("collide", "e.yaml", "--set", "coding=turbo"), "neither bcc nor ldpc");
    assert_refused(PSRSIM("collide", "e.yaml", "--set", "subchannel=3"), "subchannels 1 to 2");
}

static double query(const char *sql)
{
    return strtod(strchr(assert_succeeds(PSRSIM("query", "n.db", sql, "--csv")), '\n'), NULL);
}

#define RUN(...)          \
    (void)remove("n.db"); \
    assert_succeeds(PSRSIM("run", "n.yaml", "--db", "n.db", __VA_ARGS__))

static void networks_use_the_width_and_the_streams(void **state)
{
    (void)state;
    file_write_text("n.yaml", "duration: 20ms\nwarmup: 2ms\n"
                              "phy: {standard: 802.11ax, width: 40MHz, antennas: 2, rate: mcs7, "
                              "receiver: legacy}\n"
                              "nodes: [{name: ap, role: ap}, {name: a, ap: ap}]\n"
                              "default_loss: 70dB\nflows: [{from: a, to: ap}]\n");
    /* 344 Mb/s in A-MPDUs of 1.5 ms. */
    RUN("--set", "seed=1");
    assert_between(query("SELECT throughput_mbps FROM run_summary"), 260, 320);
    RUN("--set", "nodes.ap.antennas=1");
    assert_between(query("SELECT throughput_mbps FROM run_summary"), 125, 172);
    /* 16 dB over the noise in 40 MHz, where 64-QAM fails and 16-QAM does not. */
    RUN("--set", "phy.antennas=1", "--set", "default_loss=91dB", "--set", "phy.rate=ideal", "--set",
        "phy.standard=802.11ac", "--set", "phy.carrier_sense=-90dBm");
    assert_between(query("SELECT throughput_mbps FROM run_summary"), 55, 100);

    assert_refused(PSRSIM("run", "n.yaml", "--set", "phy.fidelity=trace"), "fidelity: symbol");
    assert_refused(PSRSIM("run", "n.yaml", "--set", "phy.streams=3"), "'antennas: 3'");
    assert_refused(PSRSIM("run", "n.yaml", "--set", "phy.coding=bcc"), "LDPC");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_format_is_found_by_itself),
        cmocka_unit_test(the_band_is_as_narrow_as_the_bursts_allow),
        cmocka_unit_test(a_frame_that_cannot_be_decoded_says_why),
        cmocka_unit_test(pcap_files_carry_the_format),
        cmocka_unit_test(outside_waveforms_give_their_bytes),
        cmocka_unit_test(a_shifted_chain_is_not_taken_for_a_dead_antenna),
        cmocka_unit_test(collisions_mix_formats_and_widths),
        cmocka_unit_test(networks_use_the_width_and_the_streams),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
