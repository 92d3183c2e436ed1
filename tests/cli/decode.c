/* psrsim decode and psrsim trace, run as a user would. */
#include "tests/support/check.h"

#include <glob.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <jansson.h>
#include <pcap/pcap.h>

#include "tests/support/program.h"

/* The objects that a successful run printed, as an array. */
static json_t *objects(program_result result)
{
    json_t *all = json_array();
    for (const char *line = assert_succeeds(result); *line; line += strcspn(line, "\n") + 1)
        assert_int_equal(json_array_append_new(all, json_loadb(line, strcspn(line, "\n"), 0, NULL)),
                         0);
    return all;
}

static double number(const json_t *object, const char *key)
{
    assert_true(json_is_number(json_object_get(object, key)));
    return json_number_value(json_object_get(object, key));
}

/* Frees `found`. `scale` is the file's rate over 20 MS/s. */
static void assert_frames(json_t *found, const json_t *truth, double scale)
{
    const char *const exact[] = {"psdu", "rate_mbps", "length", "fcs_ok", "collided"};
    assert_true(json_array_size(truth) > 0);
    assert_int_equal(json_array_size(found), json_array_size(truth));
    for (size_t i = 0; i < json_array_size(truth); i++) {
        const json_t *got = json_array_get(found, i);
        const json_t *sent = json_array_get(truth, i);
        for (size_t k = 0; k < 5; k++)
            assert_true(
                json_equal(json_object_get(got, exact[k]), json_object_get(sent, exact[k])));
        assert_near(number(got, "start"), scale * number(sent, "start"), 3 * scale);
        assert_near(number(got, "cfo_hz"), number(sent, "cfo_hz"), 2000);
        assert_near(number(got, "snr_db"), number(sent, "snr_db"), 2);
    }
    json_decref(found);
}

static void frames_survive_every_conversion(void **state)
{
    (void)state;
    json_t *truth = objects(PSRSIM("trace", "synth", "a.cf32", "--rate", "24Mbps", "--length",
                                   "200", "--cfo", "-50kHz", "--count", "3", "--json"));
    assert_frames(objects(PSRSIM("decode", "a.cf32", "--json")), truth, 1);
    assert_succeeds(
        PSRSIM("trace", "convert", "a.cf32", "fast.sigmf-meta", "--output-rate", "50MHz"));
    assert_frames(objects(PSRSIM("decode", "fast.sigmf-data", "--json")), truth, 2.5);
    assert_frames(objects(PSRSIM("decode", "fast.sigmf-data", "--json", "--range", "1000:")), truth,
                  2.5);
    assert_succeeds(
        PSRSIM("trace", "convert", "fast.sigmf-meta", "-o", "off.cs16", "--frequency-shift=12MHz"));
    const char *const spellings[] = {"50000000", "50e6", "50MHz"};
    for (size_t i = 0; i < 3; i++)
        assert_frames(objects(PSRSIM("decode", "--json", "--sample-rate", spellings[i],
                                     "--frequency-shift", "-12MHz", "off.cs16")),
                      truth, 2.5);
    assert_contains(PSRSIM("decode", "off.cs16").err, "--sample-rate");
    assert_contains(assert_succeeds(PSRSIM("decode", "a.cf32")),
                    "data from 02:00:00:00:00:01 to 02:00:00:00:00:00");
    json_decref(truth);
}

static void a_synthetic_collision_matches_its_truth(void **state)
{
    (void)state;
    json_t *truth = objects(PSRSIM("trace", "synth", "-o", "c.cf32", "--snr", "28,16", "--delay",
                                   "30us", "--length", "200", "--introduce", "--json"));
    assert_int_equal(json_array_size(truth), 4);
    assert_near(number(json_array_get(truth, 3), "start") -
                    number(json_array_get(truth, 2), "start"),
                600, 0);
    assert_frames(objects(PSRSIM("decode", "c.cf32", "--receiver", "sic", "--json")), truth, 1);
    json_decref(truth);
}

static void the_seed_decides_the_file(void **state)
{
    (void)state;
    char *bytes[3];
    size_t size;
    for (int i = 0; i < 3; i++) {
        assert_succeeds(PSRSIM("trace", "synth", "s.cf32", "--length", "50", "--fading",
                               "exponential", "--seed", i < 2 ? "7" : "8"));
        bytes[i] = file_read("s.cf32", &size);
    }
    assert_memory_equal(bytes[0], bytes[1], size);
    assert_memory_not_equal(bytes[0], bytes[2], size);
    for (int i = 0; i < 3; i++)
        free(bytes[i]);
}

static void a_mix_has_the_delay_ratio_and_offset_asked_for(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("trace", "synth", "a.cs16", "--length", "300"));
    assert_succeeds(
        PSRSIM("trace", "synth", "b.cf32", "--length", "300", "--seed", "2", "--gain", "40dB"));
    assert_succeeds(PSRSIM("trace", "mix", "a.cs16", "b.cf32", "-o", "m.cf32", "--delay", "700",
                           "--power-ratio", "8dB", "--cfo", "30kHz"));
    json_t *found = objects(PSRSIM("decode", "m.cf32", "--receiver", "sic", "--json"));
    assert_int_equal(json_array_size(found), 2);
    const json_t *first = json_array_get(found, 0);
    const json_t *second = json_array_get(found, 1);
    assert_true(json_is_true(json_object_get(first, "fcs_ok")) &&
                json_is_true(json_object_get(second, "fcs_ok")));
    assert_near(number(second, "start") - number(first, "start"), 700, 2);
    assert_near(number(first, "snr_db") - number(second, "snr_db"), 8, 1);
    assert_near(number(second, "cfo_hz") - number(first, "cfo_hz"), 30e3, 1e3);
    json_decref(found);
}

static void info_measures_a_known_file(void **state)
{
    (void)state;
    file_write_text("two.txt", "3 -4\n1 0\n");
    json_t *printed =
        objects(PSRSIM("trace", "info", "two.txt", "--json", "--sample-rate", "1MHz"));
    const json_t *info = json_array_get(printed, 0);
    assert_near(number(info, "duration_s"), 2e-6, 1e-15);
    assert_near(number(info, "mean_power"), 13, 0);
    assert_near(number(info, "peak"), 4, 0);
    assert_near(number(info, "dc_q"), -2, 0);
    json_decref(printed);
}

static void the_pcap_has_radiotap_and_the_frame(void **state)
{
    (void)state;
    assert_succeeds(
        PSRSIM("trace", "synth", "p.cf32", "--length", "60", "--rate", "12", "--gap", "2010"));
    assert_succeeds(PSRSIM("decode", "p.cf32", "--pcap", "p.pcap"));
    char message[PCAP_ERRBUF_SIZE];
    pcap_t *pcap = pcap_open_offline("p.pcap", message);
    assert_non_null(pcap);
    assert_int_equal(pcap_datalink(pcap), DLT_IEEE802_11_RADIO);
    struct bpf_program filter;
    assert_int_equal(
        pcap_compile(pcap, &filter, "type data and wlan addr2 02:00:00:00:00:01", 1, 0), 0);
    struct pcap_pkthdr *record;
    const u_char *packet;
    assert_int_equal(pcap_next_ex(pcap, &record, &packet), 1);
    assert_int_equal(record->ts.tv_usec, 100);
    assert_int_equal(record->len, 11 + 60);
    assert_memory_equal(packet, "\0\0\x0b\0\x06\x10\0\0\x10\x18", 10);
    assert_true(pcap_offline_filter(&filter, record, packet));
    assert_int_equal(pcap_next_ex(pcap, &record, &packet), PCAP_ERROR_BREAK);
    pcap_freecode(&filter);
    pcap_close(pcap);
}

static void frequency_and_date_reach_copies_and_pcaps(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("trace", "synth", "d.sigmf-meta", "--length", "60", "--rate", "mcs2",
                           "--gap", "2010"));
    file_write_text("d.sigmf-meta",
                    "{\"global\": {\"core:datatype\": \"cf32_le\", \"core:sample_rate\": 20e6},"
                    "\"captures\": [{\"core:sample_start\": 0, \"core:frequency\": 2.437e9,"
                    "\"core:datetime\": \"2024-05-01T14:00:00.25+02:00\"},"
                    "{\"core:sample_start\": 1500, \"core:frequency\": 5.18e9}]}");
    assert_succeeds(PSRSIM("trace", "convert", "d.sigmf-meta", "e.sigmf-meta", "--range",
                           "1000:", "--output-rate", "40MHz"));
    json_t *meta = json_load_file("e.sigmf-meta", 0, NULL);
    const json_t *captures = json_object_get(meta, "captures");
    assert_string_equal(
        json_string_value(json_object_get(json_array_get(captures, 0), "core:datetime")),
        "2024-05-01T12:00:00.25005Z");
    assert_near(number(json_array_get(captures, 0), "core:frequency"), 2.437e9, 0);
    assert_near(number(json_array_get(captures, 1), "core:sample_start"), 1000, 0);
    json_decref(meta);

    assert_succeeds(PSRSIM("decode", "e.sigmf-meta", "--pcap", "e.pcap"));
    char message[PCAP_ERRBUF_SIZE];
    pcap_t *pcap = pcap_open_offline("e.pcap", message);
    assert_non_null(pcap);
    struct pcap_pkthdr *record;
    const u_char *packet;
    assert_int_equal(pcap_next_ex(pcap, &record, &packet), 1);
    assert_int_equal(record->ts.tv_sec, 1714564800);
    assert_int_equal(record->ts.tv_usec, 250100);
    /* 5180 MHz; then MCS 2 with all its properties known, or Wireshark warns. */
    assert_memory_equal(packet, "\0\0\x12\0\x0a\x10\x08\0\x10\0\x3c\x14\x40\x01", 14);
    assert_memory_equal(packet + 15, "\x7f\0\2", 3);
    pcap_close(pcap);
}

static void failures_harm_no_file(void **state)
{
    (void)state;
    static float late_nan[80000];
    late_nan[79999] = NAN;
    file_write("nan.cf32", late_nan, sizeof late_nan);
    file_write_text("loud.txt", "3000 -4000\n");
    file_write_text("old.cs16", "\1\2\3\4");
    assert_refused(PSRSIM("decode", "nan.cf32", "--pcap", "new.pcap"),
                   "sample 39999 is not a number");
    assert_refused(PSRSIM("trace", "convert", "nan.cf32", "old.cs16"), "NaN");
    assert_refused(PSRSIM("trace", "convert", "loud.txt", "old.cs16"), "--gain -73dB");
    assert_refused(PSRSIM("trace", "synth", "old.cs16", "--length", "5000"), "5000");
    assert_refused(PSRSIM("trace", "convert", "old.cs16", "./old.cs16"), "is an input");
    assert_refused(PSRSIM("decode", "old.cs16", "--pcap", "old.cs16"), "is an input");
    assert_succeeds(PSRSIM("trace", "synth", "in.sigmf-meta", "--length", "40"));
    assert_refused(PSRSIM("decode", "in.sigmf-meta", "--pcap", "in.sigmf-data"), "is an input");
    assert_refused(PSRSIM("trace", "mix", "in.sigmf-meta", "in.sigmf-meta", "-o", "in.sigmf-data"),
                   "is an input");
    char *kept = file_read("old.cs16", NULL);
    assert_string_equal(kept, "\1\2\3\4");
    free(kept);
    glob_t leftovers;
    assert_int_equal(glob("*.partial", 0, NULL, &leftovers), GLOB_NOMATCH);
}

static void bad_usage_is_explained(void **state)
{
    (void)state;
    file_write("u.cf32", (const float[2]){0}, 8);
    assert_refused(PSRSIM("decod"), "unknown command 'decod'");
    assert_refused(PSRSIM("decode"), "usage: psrsim decode TRACE");
    assert_refused(PSRSIM("decode", "u.cf32", "--jsn"), "'--jsn'");
    assert_refused(PSRSIM("decode", "u.cf32", "--format"), "--format needs a value");
    assert_refused(PSRSIM("decode", "u.cf32", "--format", "iq"), "cs16");
    assert_refused(PSRSIM("decode", "u.cf32", "--receiver", "best"), "legacy");
    assert_refused(PSRSIM("decode", "u.cf32", "--sample-rate", "40"), "40MHz");
    assert_refused(PSRSIM("decode", "u.cf32", "--sample-rate", "48kHz"), "cannot resample");
    assert_refused(PSRSIM("decode", "u.cf32", "--range", "5:"), "only 1 samples");
    assert_refused(PSRSIM("trace", "synth", "x.cf32", "--rate", "7Mbps"), "54Mbps");
    assert_refused(PSRSIM("trace", "synth", "x.cf32", "--snr", "9,9,9", "--cfo", "1,2"),
                   "--cfo has 2 values");
    assert_refused(PSRSIM("trace", "synth", "x.iq"), "--output-format");
    assert_refused(PSRSIM("trace", "mix", "u.cf32", "u.cf32", "-o", "x.cf32"), "silent");
    assert_contains(assert_succeeds(PSRSIM("trace", "mix", "--help")), "--power-ratio");
    assert_contains(assert_succeeds(PSRSIM("--version")), PSR_VERSION);
}

static void assert_same_on_threads(const char *path, const char *antennas, size_t n_frames)
{
    json_t *alone = objects(PSRSIM("decode", path, "--antennas", antennas, "--details"));
    json_t *shared =
        objects(PSRSIM("decode", path, "--antennas", antennas, "--details", "--jobs", "2"));
    assert_int_equal(json_array_size(alone), n_frames);
    assert_true(json_equal(alone, shared));
    json_decref(alone);
    json_decref(shared);
}

/* Four pieces, so that a receiver gets a second one. */
static void threads_give_the_same_frames(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("trace", "synth", "long.cs16", "--snr", "25,15", "--length", "100",
                           "--count", "10", "--gap", "103000"));
    assert_same_on_threads("long.cs16", "1", 20);
    assert_succeeds(PSRSIM("trace", "synth", "pair.cs16", "--antennas", "2", "--length", "100",
                           "--count", "4", "--gap", "78000"));
    assert_same_on_threads("pair.cs16", "2", 4);
    assert_refused(PSRSIM("decode", "long.cs16", "--jobs", "0"), "--jobs");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_survive_every_conversion),
        cmocka_unit_test(a_synthetic_collision_matches_its_truth),
        cmocka_unit_test(the_seed_decides_the_file),
        cmocka_unit_test(a_mix_has_the_delay_ratio_and_offset_asked_for),
        cmocka_unit_test(info_measures_a_known_file),
        cmocka_unit_test(the_pcap_has_radiotap_and_the_frame),
        cmocka_unit_test(frequency_and_date_reach_copies_and_pcaps),
        cmocka_unit_test(threads_give_the_same_frames),
        cmocka_unit_test(failures_harm_no_file),
        cmocka_unit_test(bad_usage_is_explained),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
