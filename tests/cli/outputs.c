/* No command replaces a file of another kind, or leaves one behind when it is stopped. */
#include "tests/support/check.h"

#include <dirent.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/numeric.h"
#include "tests/support/program.h"

static const char scenario[] = "name: s\nduration: 20ms\nwarmup: 0s\n"
                               "nodes: [{name: ap, role: ap}, {name: a, role: sta, ap: ap}]\n"
                               "flows: [{from: a, to: ap, type: udp, rate: saturated}]\n";

/* Each is followed by the name of its output. */
static const char *const commands[][2] = {
    {"calibrate --receiver legacy --trials 8 --lone-trials 8", "table.yaml"},
    {"report r.sqlite -o", "page.html"},
    {"trace synth --length 40", "synth.cf32"},
    {"trace synth --length 40", "pair.sigmf-meta"},
    {"trace convert in/a.cf32 --output-format cs16", "copy.bin"},
    {"trace mix in/a.cf32 in/a.cf32 -o", "mix.cs8"},
    {"trace index in -o", "index.csv"},
    {"decode in/a.cf32 --pcap", "frames.pcap"},
};

static int run(const char *command, const char *output)
{
    char line[256];
    (void)snprintf(line, sizeof line, "\"$PSRSIM\" %s %s >log 2>&1", command, output);
    return shell_run(line);
}

static void assert_spared(const char *command, const char *output, const char *victim)
{
    size_t size;
    size_t size_after;
    char *before = file_read(victim, &size);
    file_write(output, before, size);
    assert_int_equal(run(command, output), 2);
    char *after = file_read(output, &size_after);
    char *message = file_read("log", NULL);
    assert_int_equal(size_after, size);
    assert_memory_equal(before, after, size);
    assert_contains(message, "left as it is");
    assert_int_equal(unlink(output), 0);
    free(before);
    free(after);
    free(message);
}

static void only_a_file_of_the_same_kind_is_replaced(void **state)
{
    (void)state;
    file_write_text("s.yaml", scenario);
    file_write_text("mine.html", "<!DOCTYPE html>\n<title>My thesis</title>\n");
    file_write("wide.txt", "\xff\xfeh\0i\0\n\0", 8);
    assert_int_equal(shell_run("mkdir in && gzip -k s.yaml"), 0);
    assert_succeeds(PSRSIM("run", "s.yaml", "--db", "r.sqlite", "--pcap", "pcaps"));
    assert_succeeds(PSRSIM("trace", "synth", "in/a.cf32", "--length", "100"));
    const char *const victims[] = {"s.yaml", "mine.html", "wide.txt", "s.yaml.gz", "r.sqlite"};
    for (size_t i = 0; i < PSR_COUNT(commands); i++) {
        for (size_t k = 0; k < PSR_COUNT(victims); k++)
            assert_spared(commands[i][0], commands[i][1], victims[k]);
        assert_int_equal(run(commands[i][0], commands[i][1]), 0);
        assert_int_equal(run(commands[i][0], commands[i][1]), 0);
    }
    assert_spared("decode in/a.cf32 --pcap", "other.pcap", "synth.cf32");
    assert_spared("trace synth", "other.cf32", "frames.pcap");
    assert_int_equal(shell_run("for f in pcaps/*; do cp s.yaml $f; done"), 0);
    assert_refused(PSRSIM("run", "s.yaml", "--db", "new.sqlite", "--pcap", "pcaps"),
                   "left as it is");
}

static size_t count_entries(const char *path)
{
    DIR *folder = opendir(path);
    size_t count = 0;
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        count += entry->d_name[0] != '.';
    if (folder)
        (void)closedir(folder);
    return count;
}

static void a_stopped_command_leaves_nothing(void **state)
{
    (void)state;
    file_write_text("s.yaml", scenario);
    const char *const endless[] = {"calibrate out/t.yaml --jobs 1",
                                   "run s.yaml --set duration=9000s --pcap out",
                                   "trace synth out/t.sigmf-meta --count 100000 --fading tgn-b",
                                   "decode /dev/zero --format cs8 --pcap out/t.pcap"};
    const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGKILL};
    assert_int_equal(shell_run("mkdir out"), 0);
    for (size_t i = 0; i < PSR_COUNT(endless); i++) {
        char line[256];
        (void)signal(signals[i], SIG_DFL);
        (void)snprintf(line, sizeof line, "exec \"$PSRSIM\" %s >log 2>&1", endless[i]);
        const pid_t child = shell_start(line);
        (void)snprintf(line, sizeof line,
                       "timeout 60 sh -c 'until ls -l /proc/%d/fd | grep -q /out/; do sleep 0.02; "
                       "done' 2>/dev/null",
                       (int)child);
        const int waited = shell_run(line);
        assert_int_equal(kill(child, signals[i]), 0);
        assert_int_equal(shell_finish(child), 128 + signals[i]);
        assert_int_equal(waited, 0);
        assert_int_equal(count_entries("out"), 0);
    }
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, scratch_enter, scratch_leave)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(only_a_file_of_the_same_kind_is_replaced),
        TEST(a_stopped_command_leaves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
