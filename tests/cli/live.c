/* decode on a stream that stays open. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "phy/channel/noise.h"
#include "phy/coding/crc.h"
#include "phy/wifi/transmitter.h"
#include "tests/support/check.h"
#include "tests/support/program.h"

enum { MS_SAMPLES = 20000, N_SAMPLES = 70 * MS_SAMPLES, PATIENCE_MS = 60000 };
enum { PCAP_HEADER_BYTES = 24 };

static psr_cf samples[N_SAMPLES];

/* Returns the sample after its end. */
static size_t add_beacon(size_t start, const char *ssid, size_t claimed_bytes)
{
    uint8_t psdu[100] = {0x80, 0, 0, 0, 255, 255, 255, 255, 255, 255, 2, 0, 0, 0, 0, 7};
    psdu[37] = (uint8_t)claimed_bytes;
    (void)snprintf((char *)psdu + 38, 40, "%s", ssid);
    const psr_txvector vector = {.rate = PSR_RATE_6, .length_bytes = 42 + strlen(ssid)};
    psr_fcs_write(psdu, vector.length_bytes);
    static psr_plan plan;
    psr_plan_init(&plan, &vector);
    psr_transmitter *transmitter;
    assert_ok(psr_transmitter_create(&transmitter, NULL));
    psr_cf *chains[] = {samples + start};
    assert_ok(psr_transmitter_send(transmitter, &plan, &(psr_payload){psdu, 1}, 1, chains, NULL));
    psr_transmitter_destroy(transmitter);
    return start + psr_transmitter_samples(&plan, 1);
}

static void add_noise(void)
{
    psr_random *random;
    assert_ok(psr_random_create(1, &random, NULL));
    psr_noise_add(random, 0.01, samples, N_SAMPLES);
    psr_random_destroy(random);
}

static int enter(void **state)
{
    memset(samples, 0, sizeof samples);
    return scratch_enter(state);
}

/* Returns the end of the pipe that the samples go into. */
static int start_radio(const char *options, pid_t *child)
{
    char command[256];
    (void)snprintf(command, sizeof command,
                   "exec \"$PSRSIM\" decode - --format cf32 %s <radio >out 2>err", options);
    assert_int_equal(mkfifo("radio", 0600), 0);
    file_write_text("out", "");
    *child = shell_start(command);
    const int radio = open("radio", O_WRONLY);
    assert_true(radio >= 0);
    return radio;
}

static void send_samples(int radio, size_t from, size_t to)
{
    const size_t n_bytes = (to - from) * sizeof *samples;
    assert_int_equal(write(radio, samples + from, n_bytes), n_bytes);
}

static size_t output_bytes(void)
{
    struct stat about;
    assert_int_equal(stat("out", &about), 0);
    return (size_t)about.st_size;
}

static size_t await_more_than(size_t n_bytes)
{
    for (int ms = 0; output_bytes() <= n_bytes; ms++) {
        assert_true(ms < PATIENCE_MS);
        (void)usleep(1000);
    }
    return output_bytes();
}

static void assert_holds(const char *path, const char *part)
{
    char *text = file_read(path, NULL);
    assert_contains(text, part);
    free(text);
}

static void each_frame_comes_within_20_ms(void **state)
{
    (void)state;
    const size_t ends[] = {add_beacon(1000, "one", 3), add_beacon(21 * MS_SAMPLES, "two", 3),
                           add_beacon(44 * MS_SAMPLES, "six", 3)};
    add_noise();
    pid_t child;
    const int radio = start_radio("--pcap -", &child);
    size_t n_bytes = await_more_than(0);
    assert_int_equal(n_bytes, PCAP_HEADER_BYTES);
    size_t sent = 0;
    for (size_t i = 0; i < PSR_COUNT(ends); i++) {
        send_samples(radio, sent, ends[i] + 20 * MS_SAMPLES);
        sent = ends[i] + 20 * MS_SAMPLES;
        n_bytes = await_more_than(n_bytes);
    }
    (void)close(radio);
    assert_int_equal(shell_finish(child), 0);
    assert_int_equal(output_bytes(), n_bytes);
}

static void ctrl_c_keeps_the_last_frame(void **state)
{
    (void)state;
    add_beacon(1000, "first", 5);
    const size_t end = add_beacon(25 * MS_SAMPLES, "last", 4) + 200;
    add_noise();
    pid_t child;
    const int radio = start_radio("--pcap kept.pcap", &child);
    send_samples(radio, 0, end);
    assert_int_equal(write(radio, "abc", 3), 3);
    await_more_than(0);
    assert_int_equal(kill(child, SIGINT), 0);
    assert_int_equal(shell_finish(child), 0);
    (void)close(radio);
    assert_holds("out", "ssid \"last\"\n");
    assert_holds("err", "2 frames, 2 with a good FCS");
    file_write("same.cf32", samples, end * sizeof *samples);
    assert_succeeds(PSRSIM("decode", "same.cf32", "--pcap", "same.pcap"));
    assert_int_equal(shell_run("cmp kept.pcap same.pcap"), 0);
}

static void a_pipe_gives_the_collisions_of_its_file(void **state)
{
    (void)state;
    assert_succeeds(PSRSIM("trace", "synth", "c.cf32", "--rate", "6Mbps,12Mbps", "--snr", "25",
                           "--count", "12"));
    assert_int_equal(shell_run("\"$PSRSIM\" decode c.cf32 --json >file && cat c.cf32 | "
                               "\"$PSRSIM\" decode - --json >pipe 2>err && cmp file pipe"),
                     0);
    assert_holds("pipe", "\"fcs_ok\":true,\"collided\":true");
}

static void falling_behind_is_told_and_a_slow_radio_is_not(void **state)
{
    (void)state;
    add_noise();
    file_write("idle.cf32", samples, (size_t)2 * MS_SAMPLES * sizeof *samples);
    assert_int_equal(shell_run("(cat idle.cf32; sleep 0.6; cat idle.cf32) | \"$PSRSIM\" decode - "
                               "--format cf32 2>err && ! grep behind err"),
                     0);
    /* A reader that stalls holds up the decoding on any processor. */
    assert_succeeds(PSRSIM("trace", "synth", "c.cf32", "--rate", "54Mbps", "--count", "300"));
    assert_int_equal(shell_run("cat c.cf32 | \"$PSRSIM\" decode - --receiver legacy --constellation"
                               " 2>err | (head -c 1; sleep 0.6; cat) >out"),
                     0);
    assert_holds("err", "Decoding falls behind");
    assert_holds("err", "of 20 MS/s");
}

static void an_ssid_is_shown_harmlessly(void **state)
{
    (void)state;
    static const char sly[] = "caf\xc3\xa9 \x1b[2J\n\xc2\x9b\xe2\x80\xae\"\xff\xc3";
    add_beacon(1000, sly, strlen(sly));
    add_beacon(6000, "short", 30);
    add_noise();
    file_write("b.cf32", samples, MS_SAMPLES * sizeof *samples);
    const char *table = assert_succeeds(PSRSIM("decode", "b.cf32"));
    assert_contains(table, "beacon from 02:00:00:00:00:07 to ff:ff:ff:ff:ff:ff ssid \"caf\xc3\xa9 "
                           "\\x1b[2J\\x0a\\xc2\\x9b\\xe2\\x80\\xae\\\"\\xff\\xc3\"\n");
    assert_contains(table, "to ff:ff:ff:ff:ff:ff\n");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, enter, scratch_leave)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(each_frame_comes_within_20_ms),
        TEST(ctrl_c_keeps_the_last_frame),
        TEST(a_pipe_gives_the_collisions_of_its_file),
        TEST(falling_behind_is_told_and_a_slow_radio_is_not),
        TEST(an_ssid_is_shown_harmlessly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
