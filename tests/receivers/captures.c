/* Real recordings, against the frames that an independent receiver or the sender's log gives. */
#include <stdlib.h>
#include <string.h>

#include <sha2.h>

#include "tests/receivers/heard.h"
#include "tests/support/check.h"
#include "tests/support/program.h"
#include "traces/clip.h"

enum { MOST_ROWS = 1000 };

typedef enum { LEGACY, HT, WARP_CLEAN, WARP_OVERDRIVEN, KINDS } kind;

typedef struct {
    char file[200];
    char format[20];
    double sample_rate_hz;
    int64_t start_sample;
    kind kind;
    double rate_mbps;
    size_t length_bytes;
    double snr_db;
    char sha256[65];
} expected;

static size_t read_expected(expected *rows)
{
    char *text = file_read(capture_path("expected.csv"), NULL);
    char *rest = strchr(text, '\n') + 1;
    size_t n = 0;
    for (char *line = strsep(&rest, "\n"); line && *line && n < MOST_ROWS;
         line = strsep(&rest, "\n")) {
        const char *cell[12];
        for (size_t i = 0; i < PSR_COUNT(cell); i++)
            cell[i] = line ? strsep(&line, ",\r") : "";
        expected *row = &rows[n++];
        *row = (expected){.sample_rate_hz = strtod(cell[2], NULL),
                          .start_sample = strtol(cell[3], NULL, 10),
                          .kind = strcmp(cell[4], "ht") == 0 ? HT : LEGACY,
                          .rate_mbps = strtod(cell[5], NULL),
                          .length_bytes = strtoul(cell[7], NULL, 10),
                          .snr_db = strtod(cell[8], NULL)};
        strncpy(row->file, cell[0], sizeof row->file - 1);
        strncpy(row->format, cell[1], sizeof row->format - 1);
        strncpy(row->sha256, cell[10], sizeof row->sha256 - 1);
        if (!*cell[11])
            row->kind = row->snr_db > 13 ? WARP_CLEAN : WARP_OVERDRIVEN;
    }
    free(text);
    return n;
}

static psr_clip load(const expected *row, int64_t first_sample, int64_t end_sample)
{
    const psr_trace_options options = {.format = row->format,
                                       .sample_rate_hz = row->sample_rate_hz,
                                       .first_sample = first_sample,
                                       .end_sample = end_sample,
                                       .output_rate_hz = PSR_SAMPLE_RATE_HZ};
    psr_trace *trace = NULL;
    psr_clip clip;
    assert_ok(psr_trace_open(capture_path(row->file), &options, &trace, NULL));
    assert_ok(psr_clip_load(trace, &clip, NULL));
    psr_trace_close(trace);
    return clip;
}

static bool was_heard(const heard_frames *heard, const expected *row, double start)
{
    for (size_t i = 0; i < heard->count; i++) {
        const psr_frame *frame = &heard->frames[i];
        char sha256[SHA256_DIGEST_STRING_LENGTH];
        if (frame->vector.length_bytes == row->length_bytes &&
            fabs((double)frame->start_sample - start) < 12 &&
            strcmp(SHA256Data(frame->psdu, row->length_bytes, sha256), row->sha256) == 0)
            return frame->fcs_ok == (row->kind == LEGACY || row->kind == HT);
    }
    return false;
}

/* The share of each kind that is decoded, and which rows those are. */
static void decode_all(const char *receiver, double *percent, bool *decoded)
{
    static expected rows[MOST_ROWS];
    const size_t n_rows = read_expected(rows);
    int n_decoded[KINDS] = {0};
    int n_listed[KINDS] = {0};
    const heard_frames *heard = NULL;
    for (size_t i = 0; i < n_rows; i++) {
        const expected *row = &rows[i];
        if (i == 0 || strcmp(row->file, rows[i - 1].file) != 0) {
            psr_clip clip = load(row, 0, 0);
            heard = hear(receiver, clip.samples, clip.n_samples);
            psr_clip_free(&clip);
        }
        decoded[i] = was_heard(
            heard, row, (double)row->start_sample * PSR_SAMPLE_RATE_HZ / row->sample_rate_hz);
        n_decoded[row->kind] += decoded[i];
        n_listed[row->kind]++;
    }
    print_message("%s: a/g %d/%d, HT %d/%d, WARP clean %d/%d, overdriven %d/%d\n", receiver,
                  n_decoded[0], n_listed[0], n_decoded[1], n_listed[1], n_decoded[2], n_listed[2],
                  n_decoded[3], n_listed[3]);
    for (int k = 0; k < KINDS; k++)
        percent[k] = 100.0 * n_decoded[k] / n_listed[k];
}

static void every_receiver_decodes_the_lone_frames(void **state)
{
    (void)state;
    for (size_t r = 0; psr_receiver_list(r); r++) {
        double percent[KINDS];
        bool decoded[MOST_ROWS];
        decode_all(psr_receiver_list(r)->name, percent, decoded);
        assert_between(percent[LEGACY], 95, 100);
        assert_between(percent[HT], 95, 100);
    }
}

static void sic_separates_every_clean_warp_collision(void **state)
{
    (void)state;
    double percent[KINDS];
    bool decoded[MOST_ROWS];
    decode_all("sic", percent, decoded);
    assert_near(percent[WARP_CLEAN], 100, 0);
}

static void joint_meets_its_targets_and_loses_nothing(void **state)
{
    (void)state;
    double percent[KINDS];
    double by_sic[KINDS];
    bool decoded[MOST_ROWS] = {0};
    bool by_legacy[MOST_ROWS] = {0};
    static expected rows[MOST_ROWS];
    decode_all("sic", by_sic, decoded);
    decode_all("legacy", percent, by_legacy);
    decode_all("joint", percent, decoded);
    assert_between(percent[LEGACY], 98, 100);
    assert_near(percent[WARP_CLEAN], 100, 0);
    assert_between(percent[WARP_OVERDRIVEN], fmax(50, by_sic[WARP_OVERDRIVEN]), 100);
    for (size_t i = read_expected(rows); i-- > 0;)
        assert_true(decoded[i] || !by_legacy[i] || rows[i].kind == WARP_OVERDRIVEN);
}

/* One BPSK or QPSK data frame from each recording that has one. */
static size_t choose_mixable(expected *rows)
{
    const size_t n_rows = read_expected(rows);
    size_t n = 0;
    for (size_t i = 0; i < n_rows; i++)
        if (rows[i].kind == LEGACY && rows[i].rate_mbps <= 18 && rows[i].length_bytes > 100 &&
            (n == 0 || strcmp(rows[n - 1].file, rows[i].file) != 0))
            rows[n++] = rows[i];
    return n;
}

static int64_t duration(const expected *row)
{
    return 400 + 80 * (int64_t)ceil((22 + 8 * (double)row->length_bytes) / (4 * row->rate_mbps));
}

/* Every ordered pair, within +-6 dB, the second starting in the first half of the first. */
static double percent_of_mixed(const char *receiver)
{
    static expected rows[MOST_ROWS];
    const size_t n = choose_mixable(rows);
    int n_frames = 0;
    int n_decoded = 0;
    for (size_t pair = 0; pair < n * n; pair++) {
        const expected *row[2] = {&rows[pair / n], &rows[pair % n]};
        if (row[0] == row[1])
            continue;
        psr_mix_part parts[2] = {
            {.delay_samples = 200},
            {.delay_samples = 200 + fmod(0.618034 * (double)pair, 1) * (double)duration(row[0]) / 2,
             .power_db = 12 * fmod(0.754878 * (double)pair, 1) - 6,
             .cfo_hz = 23e3}};
        for (int i = 0; i < 2; i++)
            parts[i].clip =
                load(row[i], row[i]->start_sample, row[i]->start_sample + duration(row[i]) + 4);
        psr_clip sum;
        assert_ok(psr_clip_mix(parts, 2, &sum, NULL));
        const heard_frames *heard = hear(receiver, sum.samples, sum.n_samples);
        psr_clip_free(&sum);
        for (int i = 0; i < 2; i++, n_frames++) {
            n_decoded += was_heard(heard, row[i], parts[i].delay_samples);
            psr_clip_free(&parts[i].clip);
        }
    }
    print_message("%s: mixed %d/%d\n", receiver, n_decoded, n_frames);
    return 100.0 * n_decoded / n_frames;
}

static void mixed_captures_come_apart(void **state)
{
    (void)state;
    const double legacy = percent_of_mixed("legacy");
    assert_between(legacy, 0, 25);
    assert_between(percent_of_mixed("sic"), legacy + 30, 100);
    const double psr = percent_of_mixed("psr");
    assert_between(psr, legacy + 30, 100);
    assert_between(percent_of_mixed("joint"), fmax(90, psr), 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_receiver_decodes_the_lone_frames),
        cmocka_unit_test(sic_separates_every_clean_warp_collision),
        cmocka_unit_test(joint_meets_its_targets_and_loses_nothing),
        cmocka_unit_test(mixed_captures_come_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
