/* psrsim link, as a user runs it. */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lab/link/link.h"
#include "tests/support/check.h"
#include "tests/support/program.h"

static program_result run(const char *yaml)
{
    file_write_text("l.yaml", yaml);
    (void)remove("results.sqlite");
    return PSRSIM("link", "l.yaml");
}

static const char *rows(const char *sql)
{
    return strchr(assert_succeeds(PSRSIM("query", "results.sqlite", sql, "--csv")), '\n') + 1;
}

static double value(const char *column, const char *curve)
{
    char sql[256];
    (void)snprintf(sql, sizeof sql, "SELECT %s FROM link_summary WHERE curve LIKE '%s'", column,
                   curve);
    char *end = NULL;
    const char *text = rows(sql);
    const double number = strtod(text, &end);
    assert_true(end > text);
    return number;
}

static void orthogonal_links_match_the_closed_form(void **state)
{
    (void)state;
    assert_succeeds(
        run("ebn0: 4\nstop: {bit_errors: 1500}\ncases:\n"
            "- {modulation: [bpsk, qpsk, 16qam, 64qam, 4ask]}\n"
            "- {modulation: 8psk, ebn0: 7}\n"
            "- {guard: [cp, ccp], demodulator: [dft, imgs, loewdin, gram-schmidt]}\n"
            "- {waveform: {type: fofdm, form: [auto, cosine]}, modulation: bpsk, detector: mf}\n"
            "- {waveform: {type: fofdm, precoded: on}, modulation: [qpsk, 16qam], guard: cp}\n"
            "- {waveform: {type: ofdm, carriers: 8}, peak_reduction: [slm, pts, sliding, "
            "dynamic-sliding]}\n"
            "- {precoding: [layered, plain], detector: mmse}\n"));
    assert_near(value("count(*)", "%"), 24, 0);
    assert_near(value("max(abs(ber / theory_ber - 1))", "%"), 0, 0.09);
    assert_near(value("theory_ber", "modulation=qpsk"), 0.0125008, 1e-7);
    assert_true(value("avg(theory_ber BETWEEN ber_low AND ber_high)", "%") > 0.8);
}

static void fading_and_estimates_match_their_closed_forms(void **state)
{
    (void)state;
    assert_succeeds(run(
        "ebn0: 10\nguard: {type: cp, samples: 8}\nstop: {frame_errors: 1e9, max_bits: 6e4}\n"
        "waveform: {type: sefdm, alpha: 0.8, oversampling: 2}\ndetector: mf\nchannel: "
        "static\ncases:\n"
        "- {name: flat, waveform: {type: ofdm, carriers: 4}, guard: none, channel: rayleigh}\n"
        "- {name: whole, estimator: ofdm-pilot, timing: [genie, search]}\n"
        "- {name: coarse, estimator: ofdm-pilot, timing: schmidl-cox, channel: awgn, ebn0: 30}\n"
        "- {name: clean, estimator: [time-full, time-partial, sefdm-pilot], guard: {type: zp, "
        "samples: 8}, ebn0: 100, stop: {max_bits: 100}}\n"
        "- {name: still, estimator: [partial-pilot, interpolated-pilot], channel: awgn, ebn0: 100, "
        "stop: {max_bits: 100}}\n"));
    assert_near(value("ber", "flat"), (1 - sqrt(10.0 / 11)) / 2, 0.002);
    assert_near(value("mse", "whole timing=genie"), 0.05, 0.002);
    assert_near(value("mse", "whole timing=search"), 0.05, 0.02);
    assert_near(value("mse", "coarse"), 5e-4, 1e-4);
    assert_near(value("max(mse)", "clean%"), 0, 1e-5);
    assert_near(value("max(mse)", "still%"), 0, 1e-9);
    /* A guard of a quarter is not in Eb, but is in the gross figure. */
    assert_succeeds(run("ebn0: 10\nguard: cp\nstop: {max_bits: 1e4}\n"));
    assert_near(value("gross_ebn0_db", "%"), 10.969, 0.03);
}

static void only_the_one_tap_equaliser_has_a_floor(void **state)
{
    (void)state;
    assert_succeeds(run(
        "waveform: {type: sefdm, alpha: 0.6, carriers: 8, samples: 24}\nchannel: static\nebn0: 40\n"
        "stop: {max_bits: 4000}\ndetector: sphere\nguard: {type: [cp, zp], samples: 8}\n"
        "equaliser: [one-tap, matched, time-zf, time-mmse, time-tsvd]\n"));
    assert_true(value("ber", "guard=cp equaliser=one-tap") > 0.003);
    assert_near(value("sum(bit_errors > 0)", "%"), 1, 0);
}

static void turbo_receivers_cancel_the_interference(void **state)
{
    (void)state;
    assert_succeeds(
        run("stop: {max_bits: 2e4, bit_errors: 1e9}\nframe: 802.11\nebn0: 3.2\ncases:\n"
            "- {name: half, waveform: {type: tofdm, gamma: 0.5}, code: {interleaver: frame}, "
            "detector: [{type: turbo, iterations: 1}, turbo, turbo-ep]}\n"
            "- {name: blind, waveform: {type: tofdm, gamma: 0.7}, guard: [cp, zp], code: {rate: "
            "[1/2, 3/4]}, estimator: preamble,\n"
            "   channel: {type: awgn, carrier_offset: 100kHz}, ebn0: 14, stop: {max_bits: 5000}}\n"
            "- {name: large, frame: plain, waveform: {type: sefdm, carriers: 1024, alpha: 0.7}, "
            "code: recursive, modulation: [qpsk, 8psk],\n"
            "   detector: {type: [turbo-hard, turbo-ep], iterations: 8}, ebn0: 14, stop: "
            "{max_bits: 2000}}\n"));
    assert_true(value("ber", "half%iterations=1") > 0.2);
    assert_true(value("ber", "half detector=turbo") > 0.01);
    assert_true(value("ber", "half detector=turbo-ep") < 1e-3);
    assert_near(value("max(fer)", "blind%"), 0, 0);
    assert_near(value("max(ber)", "large%"), 0, 0.004);
}

static void rows_depend_on_neither_threads_nor_spelling(void **state)
{
    (void)state;
    file_write_text(
        "l.yaml",
        "waveform: {type: tofdm, carriers: 6, gamma: [0.7, 5/6]}\nchannel: [awgn, epa5]\n"
        "detector: [zf, {type: fsd, width: 4}]\nebn0: {from: 3, to: 4}\nstop: {width: 0.5}\n");
    const char *sql = "SELECT * FROM link_summary";
    assert_succeeds(PSRSIM("link", "l.yaml", "--jobs", "1", "--db", "one.sqlite"));
    char *expected = strdup(assert_succeeds(PSRSIM("query", "one.sqlite", sql, "--csv")));
    const char *json =
        assert_succeeds(PSRSIM("query", "one.sqlite", "SELECT config FROM runs", "--csv"));
    char *config = strdup(strchr(json, '"') + 1);
    *strrchr(config, '"') = '\0';
    file_write_text("stored.yaml", config);
    assert_succeeds(PSRSIM("link", "stored.yaml", "--jobs", "23"));
    assert_string_equal(assert_succeeds(PSRSIM("query", "results.sqlite", sql, "--csv")), expected);
    assert_near(value("max((ber_high - ber_low) / ber)", "%"), 0.4, 0.1);
    free(config);
    free(expected);
}

static void published_figures_that_need_no_noise_are_met(void **state)
{
    (void)state;
    const char *const names[] = {"conditioning", "layouts", "papr"};
    for (size_t i = 0; i < PSR_COUNT(names); i++) {
        char path[1024];
        (void)snprintf(path, sizeof path, "%s/scenarios/links/%s.yaml", getenv("PSRSIM_SOURCE"),
                       names[i]);
        assert_succeeds(PSRSIM("link", path, "--set", "draws=10000"));
    }
    const char *table = rows("published");
    /* All but one, whose published value is at the floor of double precision. */
    const char *missed = strstr(table, ",missed,the published value is rounding error");
    assert_non_null(missed);
    assert_true(strstr(table, ",missed") == missed && !strstr(missed + 1, ",missed"));
    int n_met = 0;
    for (; (table = strstr(table, ",met")); table++)
        n_met++;
    assert_int_equal(n_met, 19);
}

static void the_spectrum_and_the_export_hold_the_signal(void **state)
{
    (void)state;
    assert_succeeds(run("measure: spectrum\ndraws: 200\nsample_rate: 4MHz\n"
                        "waveform: {type: sefdm, carriers: 256, oversampling: 4, alpha: 0.5}\n"));
    assert_near(strtod(rows("SELECT value FROM link_figures WHERE figure LIKE 'occupied%'"), NULL),
                5e5, 2e4);
    assert_succeeds(PSRSIM("link", "l.yaml", "--export", "x.sigmf-meta", "--frames", "3"));
    size_t n_bytes = 0;
    free(file_read("x.sigmf-data", &n_bytes));
    assert_int_equal(n_bytes, 3 * 1024 * 8);
    assert_refused(
        PSRSIM("link", "l.yaml", "--export", "x.cf32", "--set", "modulation=[bpsk, qpsk]"),
        "different signals");
}

static void shipped_links_are_valid(void **state)
{
    (void)state;
    char pattern[1024];
    (void)snprintf(pattern, sizeof pattern, "%s/scenarios/links/*.yaml", getenv("PSRSIM_SOURCE"));
    glob_t found;
    assert_int_equal(glob(pattern, 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        psr_config *config = NULL;
        psr_link *link = NULL;
        psr_error err = {0};
        assert_ok(psr_config_load(found.gl_pathv[i], &config, &err));
        if (psr_link_create(config, &link, &err) != PSR_OK)
            fail_msg("%s", err.message);
        psr_link_destroy(link);
        psr_config_destroy(config);
    }
    globfree(&found);
}

static void bad_links_are_refused_with_the_cause(void **state)
{
    (void)state;
    const char *const cases[][2] = {
        {"modulation: qpsk\n", "'ebn0' is missing"},
        {"ebn0: 1\ndetector: spere\n",
         "l.yaml:2: detector.type: unknown detector 'spere'; did you mean 'sphere'"},
        {"ebn0: 1\nwaveform: {type: tofdm, alpha: 0.8}\n", "unknown key 'alpha'"},
        {"ebn0: 1\nwaveform: {type: sefdm, alpha: 1/0}\n", "not a share"},
        {"ebn0: 1\ndetector: ml\n", "2^32 vectors"},
        {"ebn0: 1\ndetector: {type: zf, width: 3}\n", "unknown key 'width'"},
        {"ebn0: 1\ndetector: turbo\n", "needs a `code`"},
        {"ebn0: 1\ndetector: []\n", "the list is empty"},
        {"ebn0: 1\nframe: 802.11\nwaveform: {type: tofdm, gamma: 0.1}\n", "longer than the symbol"},
        {"ebn0: 1\nestimator: partial-pilot\nwaveform: {type: sefdm, alpha: 0.77}\n",
         "fewer than two"},
        {"ebn0: 1\nsymbols: 1e5\nwaveform: {carriers: 4096}\n", "fewer `symbols`"},
        {"ebn0: {from: 0, to: 100, step: 0.001}\n", "at most 256 points"},
        {"ebn0: 1\nx-a: &a [1,2,3,4,5,6]\nsymbols: *a\ndraws: *a\nsample_rate: *a\nwaveform: "
         "{carriers: *a}\n",
         "more than 1024 curves"},
    };
    for (size_t i = 0; i < PSR_COUNT(cases); i++)
        assert_refused(run(cases[i][0]), cases[i][1]);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, scratch_enter, scratch_leave)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(orthogonal_links_match_the_closed_form),
        TEST(fading_and_estimates_match_their_closed_forms),
        TEST(only_the_one_tap_equaliser_has_a_floor),
        TEST(turbo_receivers_cancel_the_interference),
        TEST(rows_depend_on_neither_threads_nor_spelling),
        TEST(published_figures_that_need_no_noise_are_met),
        TEST(the_spectrum_and_the_export_hold_the_signal),
        TEST(shipped_links_are_valid),
        TEST(bad_links_are_refused_with_the_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
