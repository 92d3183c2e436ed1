/* Collision experiments, and what synth and decode add for them, as a user meets them. */
#include "tests/support/check.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <jansson.h>
#include <pcap/pcap.h>
#include <sha2.h>

#include "base/numeric.h"
#include "lab/collide/tally.h"
#include "tests/support/program.h"

static const char *rows(const char *database, const char *sql)
{
    return assert_succeeds(PSRSIM("query", database, sql, "--csv"));
}

/* Line `index` of the output, for the caller to release. */
static json_t *json_line(const char *text, int index)
{
    while (index-- > 0)
        text += strcspn(text, "\n") + 1;
    json_t *object = json_loadb(text, strcspn(text, "\n"), 0, NULL);
    assert_non_null(object);
    return object;
}

static size_t read_psdu(const json_t *frame, uint8_t *psdu)
{
    const char *hex = json_string_value(json_object_get(frame, "psdu"));
    for (size_t i = 0; hex[2 * i]; i++)
        psdu[i] = (uint8_t)strtoul((char[]){hex[2 * i], hex[2 * i + 1], 0}, NULL, 16);
    return strlen(hex) / 2;
}

static void frames_that_share_a_fate_count_once(void **state)
{
    (void)state;
    psr_collision_tally together = {0};
    psr_collision_tally apart = {0};
    psr_collision_tally perfect = {0};
    for (int i = 0; i < 1000; i++) {
        psr_collision_tally_add(&together, &(psr_collision_score){2, i % 2 ? 2 : 0, 0, 0, 0});
        psr_collision_tally_add(&apart, &(psr_collision_score){2, i % 2 + i / 2 % 2, 0, 0, 0});
        psr_collision_tally_add(&perfect, &(psr_collision_score){2, 2, 0, 0, 0});
    }
    double low = 0;
    double high = 0;
    psr_share_interval(&together.decoded, &low, &high);
    assert_near(high - 0.5, 1.96 * sqrt(0.25 / 1000), 1e-4);
    psr_share_interval(&apart.decoded, &low, &high);
    assert_near(0.5 - low, 1.96 * sqrt(0.25 / 2000), 1e-4);
    psr_share_interval(&perfect.decoded, &low, &high);
    assert_near(low, 1000 / (1000 + 3.8415), 1e-6);
    assert_near(high, 1, 0);
}

static void a_sweep_gives_the_same_rows_on_any_threads_and_from_its_record(void **state)
{
    (void)state;
    file_write_text("e.yaml", "collisions: 9\nlength: 60\nimpairments: warp\n"
                              "receivers: [{type: psr, window: [2, 4]}, joint, genie]\n"
                              "cases:\n- {name: =1+1, snr: [-20, 4..9], slots: 1..4}\n"
                              "- {name: real, source: mixed}\n");
    const program_result first = PSRSIM("collide", "e.yaml", "--db", "1.db", "--jobs", "1");
    assert_contains(first.err, "Skipped 'real'");
    assert_contains(assert_succeeds(first), "=1+1 snr=4..9  psr window=4");
    assert_contains(rows("1.db", "SELECT count(*), sum(frames), sum(decoded) "
                                 "FROM collision_summary WHERE snr_high_db = -20"),
                    "4,72,0");
    json_t *runs = json_loads(
        assert_succeeds(PSRSIM("query", "1.db", "SELECT config FROM runs", "--json")), 0, NULL);
    file_write_text("again.yaml",
                    json_string_value(json_object_get(json_array_get(runs, 0), "config")));
    json_decref(runs);
    assert_succeeds(PSRSIM("collide", "again.yaml", "--db", "3.db", "--jobs", "3"));
    char *expected = strdup(rows("1.db", "collision_summary"));
    assert_string_equal(rows("3.db", "collision_summary"), expected);
    free(expected);
}

static void a_short_frame_inside_a_long_one_is_scored(void **state)
{
    (void)state;
    file_write_text("e.yaml",
                    "receivers: [legacy, genie]\ncases:\n"
                    "- {name: ack, collisions: 3, rate: mcs1, short_gi: on, length: 300,\n"
                    "   later_rate: 6, later_length: 14, start: 0.4..0.5, snr: 25,\n"
                    "   power_ratio: -15, fading: tgn-b}\n");
    assert_succeeds(PSRSIM("collide", "e.yaml", "--db", "ack.db"));
    const char *decoded = rows("ack.db", "SELECT receiver, frames, decoded FROM collision_summary");
    assert_contains(decoded, "legacy,6,0");
    assert_contains(decoded, "genie,6,6");
}

static void recordings_are_mixed_and_scored_by_their_bytes(void **state)
{
    (void)state;
    const char *truth = assert_succeeds(
        PSRSIM("trace", "synth", "a, b.cf32", "--length", "80", "--count", "3", "--json"));
    char index[1024] = "\xef\xbb\xbfMy frames\r\nlength,PSDU_SHA256,start_sample,file\r\n\r\n";
    for (int i = 0; i < 3; i++) {
        json_t *frame = json_line(truth, i);
        uint8_t psdu[80] = {0};
        assert_int_equal(read_psdu(frame, psdu), 80);
        psdu[40] ^= i == 2;
        char digest[SHA256_DIGEST_STRING_LENGTH];
        (void)snprintf(index + strlen(index), sizeof index - strlen(index),
                       "80,%s,%lld,\"a, b.cf32\"\r\n", SHA256Data(psdu, 80, digest),
                       json_integer_value(json_object_get(frame, "start")));
        json_decref(frame);
    }
    file_write_text("expected.csv", index);
    file_write_text("e.yaml", "receivers: [joint, genie]\ncases:\n- {name: r, source: recorded}\n"
                              "- {name: m, source: mixed, index: none, files: '*.cf32',\n"
                              "   collisions: 3, start: 1}\n");
    assert_succeeds(PSRSIM("collide", "e.yaml", "--db", "r.db", "--captures", "."));
    const char *decoded =
        rows("r.db", "SELECT case_name, receiver, frames, decoded FROM collision_summary");
    assert_contains(decoded, "r,joint,3,2");
    assert_contains(decoded, "m,joint,6,6");
    assert_null(strstr(decoded, "genie"));
    assert_refused(PSRSIM("collide", "e.yaml", "--captures", ".", "--set", "listed_snr=0..9"),
                   "needs an snr_db");

    file_write_text("expected.csv", "file,start_sample,length,psdu_sha256\na.cf32,1,80,abc\n");
    assert_refused(PSRSIM("collide", "e.yaml", "--captures", "."), "expected.csv:2: psdu_sha256");
}

static void bad_experiments_are_refused(void **state)
{
    (void)state;
    const char *const faults[][2] = {
        {"gama=0.5", "did you mean 'gamma'"},
        {"snr=25..13", "the lower end first"},
        {"snr=[]", "the list is empty"},
        {"start=0...5", "neither a number nor a range"},
        {"rate=7", "mcs0 to mcs31"},
        {"short_gi=on", "e.yaml:2"},
        {"slots=0..999", "to overlap the first frame"},
        {"adc_bits=2.5", "whole number of bits"},
        {"receivers=[sic, sic]", "listed twice"},
        {"receivers={type: psr, window: 1}", "window"},
        {"cases=[{name: a}, {name: a}]", "another case"},
        {"cases.a.files=x", "unknown key 'files'"},
    };
    file_write_text("e.yaml", "receivers: legacy\ncases: [{name: a}]\n");
    for (size_t i = 0; i < PSR_COUNT(faults); i++)
        assert_refused(PSRSIM("collide", "e.yaml", "--set", faults[i][0]), faults[i][1]);
    assert_refused(PSRSIM("trace", "synth", "x.cf32", "--impair", "phase_nois=1"), "'phase_noise'");
    assert_refused(PSRSIM("trace", "synth", "x.cf32", "--short-gi"), "mcs0");
    assert_refused(PSRSIM("trace", "synth", "x.cf32", "--subframes", "-1"), "A-MPDU");
}

static void details_give_the_channel_and_the_noise(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("trace", "synth", "d.cf32", "--length", "300", "--snr", "20"));
    json_t *frame = json_line(assert_succeeds(PSRSIM("decode", "d.cf32", "--constellation")), 0);
    /* The signal fills 52 of the 64 carriers, and the noise all. */
    assert_near(json_real_value(json_object_get(frame, "evm_db")), -20.9, 1);
    assert_near(json_real_value(json_object_get(frame, "cancellation_db")), 20, 1);
    assert_int_equal(json_array_size(json_object_get(frame, "channel")), 53);
    const json_t *points = json_object_get(frame, "constellation");
    assert_int_equal(json_array_size(points), 101 * 48);
    assert_near(fabs(json_number_value(json_array_get(json_array_get(points, 7), 0))), 1, 0.3);
    json_decref(frame);
}

static void each_subframe_has_a_verdict_and_a_record(void **state)
{
    (void)state;
    /* A strong short frame lands on the second of three subframes. */
    assert_succeeds(PSRSIM("trace", "synth", "a.cf32", "--rate", "mcs1,54", "--short-gi",
                           "--subframes", "3,0", "--length", "301,100", "--delay", "5600", "--snr",
                           "25,30"));
    assert_contains(assert_succeeds(PSRSIM("decode", "a.cf32", "--receiver", "legacy", "--json",
                                           "--pcap", "a.pcap")),
                    "\"subframes\":[{\"offset\":4,\"length\":301,\"fcs_ok\":true},"
                    "{\"offset\":312,\"length\":301,\"fcs_ok\":false},"
                    "{\"offset\":620,\"length\":301,\"fcs_ok\":true}]");
    char message[PCAP_ERRBUF_SIZE];
    pcap_t *file = pcap_open_offline("a.pcap", message);
    struct pcap_pkthdr *record = NULL;
    const u_char *bytes = NULL;
    for (int i = 0; i < 3; i++) {
        assert_int_equal(pcap_next_ex(file, &record, &bytes), 1);
        assert_int_equal(record->len, bytes[2] + 301);
        assert_int_equal(bytes[8], i == 1 ? 0x50 : 0x10);  /* radiotap's flags */
        assert_int_equal(bytes[20], i == 2 ? 0x0c : 0x04); /* its mark on the last subframe */
    }
    pcap_close(file);
}

static void a_retry_differs_in_one_bit_and_its_fcs(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("trace", "synth", "r.cf32", "--snr", "28,18", "--length", "100",
                           "--retries", "1", "--impair", "warp", "--impair", "clock_tolerance=20"));
    const char *heard = assert_succeeds(PSRSIM("decode", "r.cf32", "--memory", "--json"));
    uint8_t psdus[4][100] = {0};
    for (int i = 0; i < 4; i++) {
        json_t *frame = json_line(heard, i);
        assert_true(json_is_true(json_object_get(frame, "fcs_ok")));
        read_psdu(frame, psdus[i]);
        json_decref(frame);
    }
    for (int i = 0; i < 2; i++) {
        psdus[i][1] ^= 0x08;
        assert_memory_equal(psdus[i], psdus[i + 2], 96);
    }
}

static void a_node_s_impairments_reach_its_lone_frames(void **state)
{
    (void)state;
    file_write_text("s.yaml", "duration: 5ms\nwarmup: 0s\nphy: {rate: 54, receiver: legacy}\n"
                              "nodes: [{name: ap, role: ap}, {name: a, role: sta, ap: ap}]\n"
                              "flows: [{from: a, to: ap, rate: saturated}]\n");
    assert_succeeds(PSRSIM("run", "s.yaml", "--db", "s.db", "--set", "phy.impairments=warp"));
    assert_succeeds(PSRSIM("run", "s.yaml", "--db", "s.db", "--set", "nodes.a.tx_backoff=-3"));
    assert_succeeds(PSRSIM("run", "s.yaml", "--db", "s.db", "--set", "nodes.ap.adc_bits=3"));
    assert_contains(rows("s.db", "SELECT group_concat(fer, ' ') FROM run_summary"), "0.0 1.0 1.0");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_that_share_a_fate_count_once),
        cmocka_unit_test(a_sweep_gives_the_same_rows_on_any_threads_and_from_its_record),
        cmocka_unit_test(a_short_frame_inside_a_long_one_is_scored),
        cmocka_unit_test(recordings_are_mixed_and_scored_by_their_bytes),
        cmocka_unit_test(bad_experiments_are_refused),
        cmocka_unit_test(details_give_the_channel_and_the_noise),
        cmocka_unit_test(each_subframe_has_a_verdict_and_a_record),
        cmocka_unit_test(a_retry_differs_in_one_bit_and_its_fcs),
        cmocka_unit_test(a_node_s_impairments_reach_its_lone_frames),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
