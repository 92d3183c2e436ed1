/* The pcaps and SigMF files that psrsim run saves. */
#include <glob.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <jansson.h>
#include <pcap/pcap.h>

#include "phy/coding/crc.h"
#include "tests/support/check.h"
#include "tests/support/program.h"

/* At 16-QAM some of these frames are decoded and others lost. */
static const char scenario[] =
    "duration: 30ms\n"
    "warmup: 0\n"
    "phy: {rate: 24Mbps}\n"
    "mac: {block_ack: delayed}\n"
    "nodes: [{name: ap}, {name: a}, {name: b/2}]\n"
    "links: [{between: [a, ap], loss: 76dB}, {between: [b/2, ap], loss: 93dB},\n"
    "        {between: [a, b/2], loss: 200dB}]\n"
    "flows: [{from: a, to: ap, size: 300}, {from: b/2, to: ap, size: 300}]\n";

static int enter_with_scenario(void **state)
{
    const int failed = scratch_enter(state);
    if (!failed)
        file_write_text("s.yaml", scenario);
    return failed;
}

static double ask(const char *database, const char *sql)
{
    return strtod(strchr(assert_succeeds(PSRSIM("query", database, sql, "--csv")), '\n'), NULL);
}

/* Whether `decode --json` gave a good frame at that place from the node with that address. */
static bool came_out(const char *lines, json_int_t start_sample, const char *address)
{
    enum { TRANSMITTER_DIGIT = 20 };
    bool found = false;
    for (const char *line = lines; *line; line = strchr(line, '\n') + 1) {
        json_t *frame = json_loads(line, JSON_DISABLE_EOF_CHECK, NULL);
        const char *psdu = json_string_value(json_object_get(frame, "psdu"));
        found |= json_is_true(json_object_get(frame, "fcs_ok")) &&
                 llabs(json_integer_value(json_object_get(frame, "start")) - start_sample) < 20 &&
                 strncmp(psdu + TRANSMITTER_DIGIT, address, strlen(address)) == 0;
        json_decref(frame);
    }
    return found;
}

static void decode_again(const char *path, const char *receiver, int counts[2])
{
    const char *lines = assert_succeeds(PSRSIM("decode", path, "--receiver", receiver, "--json"));
    json_t *meta = json_load_file(path, 0, NULL);
    const json_t *notes = json_object_get(meta, "annotations");
    assert_true(json_array_size(notes) >= 2);
    for (size_t i = 0; i < json_array_size(notes); i++) {
        const json_t *note = json_array_get(notes, i);
        const char *fate = json_string_value(json_object_get(note, "core:comment"));
        if (strcmp(fate, "cut off") == 0 || strcmp(fate, "interference") == 0)
            continue;
        const bool from_a = *json_string_value(json_object_get(note, "core:label")) == 'a';
        const bool decoded =
            came_out(lines, json_integer_value(json_object_get(note, "core:sample_start")),
                     from_a ? "020000000002" : "020000000003");
        assert_int_equal(decoded, strcmp(fate, "decoded") == 0);
        counts[decoded]++;
    }
    json_decref(meta);
}

static void saved_collisions_decode_to_the_same_result(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("run", "s.yaml", "--set", "phy.receiver=[legacy, capture, sic, joint]",
                           "--set", "links.0.loss=80dB", "--set", "phy.impairments=warp", "--set",
                           "duration=10ms", "--sigmf", "saved", "--sigmf-count", "8"));
    static const char *const receivers[] = {"legacy", "capture", "sic", "joint"};
    int counts[2] = {0};
    for (size_t i = 0; i < 4; i++) {
        char pattern[64];
        (void)snprintf(pattern, sizeof pattern, "saved/%zu-%s-ap-*-meta", i + 1, receivers[i]);
        glob_t files;
        assert_int_equal(glob(pattern, 0, NULL, &files), 0);
        assert_in_range(files.gl_pathc, 4, 8);
        for (size_t k = 0; k < files.gl_pathc; k++)
            decode_again(files.gl_pathv[k], receivers[i], counts);
        globfree(&files);
    }
    assert_true(counts[false] >= 10 && counts[true] >= 10);
}

static void a_collision_is_chosen_by_its_time_in_the_log(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("run", "s.yaml", "--set", "phy.receiver=sic", "--db", "first"));
    const double time_s = ask("first", "SELECT max(time_s) FROM collision_log WHERE decoded");
    char time[32];
    (void)snprintf(time, sizeof time, "%.9f", time_s);
    assert_succeeds(PSRSIM("run", "s.yaml", "--set", "phy.receiver=sic", "--db", "second", "--pcap",
                           "pcaps", "--sigmf", "saved", "--sigmf-from", time, "--sigmf-count",
                           "1"));
    glob_t files;
    assert_int_equal(glob("saved/*-meta", 0, NULL, &files), 0);
    assert_int_equal(files.gl_pathc, 1);
    char *end = NULL;
    const double from_us = strtod(files.gl_pathv[0] + strlen("saved/1-sic-ap-"), &end);
    assert_between(1e6 * time_s, from_us, strtod(end + 1, NULL));
    globfree(&files);
    const char *digest = "SELECT sum(time_s * (1 + decoded)) FROM overlap_log";
    assert_true(ask("first", digest) == ask("second", digest));
}

typedef struct {
    int good_data;
    int damaged;
    int tcp;
} census;

static unsigned ones_complement_sum(const uint8_t *bytes, size_t n_bytes, unsigned sum)
{
    for (size_t i = 0; i < n_bytes; i++)
        sum += i % 2 ? bytes[i] : 256U * bytes[i];
    return sum % 0xffff;
}

static census read_pcap(const char *path)
{
    enum { FLAGS_AT = 8, BAD_FCS = 0x40, QOS_DATA = 0x88, IP_AT = 26 + 8, IP_BYTES = 20, TCP = 6 };
    char message[PCAP_ERRBUF_SIZE];
    pcap_t *file = pcap_open_offline(path, message);
    assert_non_null(file);
    assert_int_equal(pcap_datalink(file), DLT_IEEE802_11_RADIO);
    census seen = {0};
    struct pcap_pkthdr *record = NULL;
    for (const uint8_t *bytes = NULL; pcap_next_ex(file, &record, &bytes) == 1;) {
        const uint8_t *frame = bytes + bytes[2];
        const bool good = psr_fcs_check(frame, record->len - bytes[2]);
        assert_int_equal(good, !(bytes[FLAGS_AT] & BAD_FCS));
        seen.damaged += !good;
        if (!good || frame[0] != QOS_DATA)
            continue;
        seen.good_data++;
        const uint8_t *ip = frame + IP_AT;
        assert_int_equal(ones_complement_sum(ip, IP_BYTES, 0), 0);
        const unsigned n_bytes = 256U * ip[2] + ip[3] - IP_BYTES;
        if (ip[9] == TCP) {
            assert_int_equal(ones_complement_sum(ip + 12, 8 + n_bytes, TCP + n_bytes), 0);
            seen.tcp++;
        }
    }
    pcap_close(file);
    return seen;
}

static void a_pcap_holds_what_its_node_sent_and_heard(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("run", "s.yaml", "--set", "phy.receiver=legacy", "--pcap", "pcaps"));
    const char *db = "results.sqlite";
    /* The last frames may still be on the air, or with the receiver, when the run ends. */
    const census at_ap = read_pcap("pcaps/1-legacy-ap.pcap");
    assert_near(at_ap.good_data, ask(db, "SELECT transmissions * (1 - fer) FROM run_summary"), 1.1);
    assert_true(at_ap.good_data > 20 && at_ap.damaged > 0);
    assert_near(read_pcap("pcaps/1-legacy-b%2F2.pcap").good_data,
                ask(db, "SELECT transmissions FROM flow_summary WHERE source = 'b/2'"), 2);

    assert_succeeds(PSRSIM("run", "s.yaml", "--set", "phy={standard: 802.11n, fidelity: table}",
                           "--set", "flows=[{from: a, to: ap, type: tcp, size: 301}]", "--pcap",
                           "pcaps"));
    assert_true(read_pcap("pcaps/1-joint-ap.pcap").tcp > 20);
}

static void what_cannot_be_saved_is_refused(void **state)
{
    (void)state;
    assert_refused(PSRSIM("run", "s.yaml", "--pcap", "s.yaml"), "not a folder");
    assert_refused(PSRSIM("run", "s.yaml", "--sigmf", "no/such"), "cannot make the folder");
    assert_refused(PSRSIM("run", "s.yaml", "--sigmf", "x", "--set", "phy.fidelity=table"),
                   "phy.fidelity=symbol");
    assert_refused(PSRSIM("run", "s.yaml", "--sigmf-from", "1s"), "needs --sigmf");
    assert_refused(PSRSIM("run", "s.yaml", "--sigmf", "x", "--sigmf-count", "0"), "at least 1");
}

#define IN_SCRATCH(test) cmocka_unit_test_setup_teardown(test, enter_with_scenario, scratch_leave)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(saved_collisions_decode_to_the_same_result),
        IN_SCRATCH(a_collision_is_chosen_by_its_time_in_the_log),
        IN_SCRATCH(a_pcap_holds_what_its_node_sent_and_heard),
        IN_SCRATCH(what_cannot_be_saved_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
