#include "base/config_fields.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/numeric.h"
#include "tests/support/check.h"

typedef struct {
    const char *name;
    int64_t duration_ns;
    double power_dbm;
    int size_bytes;
    int colour;
} sample;

static const char *const colours[] = {"red", "green", NULL};

static const psr_field sample_fields[] = {
    {"name", offsetof(sample, name), PSR_FIELD_TEXT, .required = true},
    {"duration", offsetof(sample, duration_ns), PSR_FIELD_DURATION, .fallback = "1s", .high = 60},
    {"power", offsetof(sample, power_dbm), PSR_FIELD_QUANTITY, PSR_POWER, "16dBm", .high = 30},
    {"size", offsetof(sample, size_bytes), PSR_FIELD_INTEGER, PSR_SIZE, "100", .high = 2000},
    {"colour", offsetof(sample, colour), PSR_FIELD_CHOICE, .fallback = "red", .choices = colours},
    {0},
};

static psr_config *parse(const char *text)
{
    psr_config *config = NULL;
    assert_ok(psr_config_parse(text, strlen(text), "f.yaml", &config, NULL));
    return config;
}

/* Destroys `config`. */
static void assert_written(psr_config *config, const char *expected)
{
    char *text = NULL;
    assert_ok(psr_config_write(config, &text, NULL));
    assert_string_equal(text, expected);
    free(text);
    psr_config_destroy(config);
}

static void assert_refused(const char *text, const char *expected)
{
    psr_config *config = NULL;
    psr_error err;
    sample out;
    psr_status status = psr_config_parse(text, strlen(text), "f.yaml", &config, &err);
    if (status == PSR_OK)
        status = psr_config_read(psr_config_root(config), sample_fields, &out, &err);
    psr_config_destroy(config);
    assert_int_equal(status, PSR_ERR_INPUT);
    if (!strstr(err.message, expected))
        fail_msg("'%s' lacks '%s'", err.message, expected);
}

static void a_windows_file_resolves_to_the_clean_one(void **state)
{
    (void)state;
    psr_config *config =
        parse("\xef\xbb\xbf---\r\nName: x\r\nDURATION: 250 MS\r\nsize: 1e3\r\ncolour: Green\r\n");
    sample out;
    assert_ok(psr_config_read(psr_config_root(config), sample_fields, &out, NULL));
    assert_int_equal(out.duration_ns, 250000000);
    assert_int_equal(out.size_bytes, 1000);
    assert_int_equal(out.colour, 1);
    assert_near(out.power_dbm, 16, 0);
    assert_written(config, "name: x\nduration: 0.25s\nsize: 1000B\ncolour: green\npower: 16dBm\n");
}

static void own_keys_win_over_merged_ones_and_earlier_over_later(void **state)
{
    (void)state;
    assert_written(parse("x-a: &a {p: 1, q: 1}\nx-b: &b {q: 2, r: 2}\nm: {<<: [*a, *b], p: 0}"),
                   "m:\n  p: 0\n  q: 1\n  r: 2\n");
}

static void overrides_change_one_place_only(void **state)
{
    (void)state;
    psr_config *config = parse("l: [&i {name: a, v: 1}, *i, {name: c}]");
    psr_config *before = NULL;
    assert_ok(psr_config_clone(config, &before, NULL));
    assert_ok(psr_config_set(config, "l[1].v=2", NULL));
    assert_ok(psr_config_set(config, "l.c.v=[3, 4]", NULL));
    assert_ok(psr_config_set(config, "new.key='null'", NULL));
    static const char *const wrong[] = {"l.3.v=1", "l.0.v.w=1", "l", "=1", "l=[1"};
    for (size_t i = 0; i < PSR_COUNT(wrong); i++) {
        psr_config *copy = NULL;
        psr_error err;
        assert_ok(psr_config_clone(config, &copy, NULL));
        assert_int_equal(psr_config_set(copy, wrong[i], &err), PSR_ERR_INPUT);
        assert_non_null(strstr(err.message, wrong[i]));
        psr_config_destroy(copy);
    }
    assert_written(config, "l:\n- {name: a, v: 1}\n- {name: a, v: 2}\n- {name: c, v: [3, 4]}\n"
                           "new:\n  key: 'null'\n");
    assert_written(before, "l:\n- {name: a, v: 1}\n- {name: a, v: 1}\n- {name: c}\n");
}

static void faults_give_line_and_cause(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"name: x\npowr: 1", "f.yaml:2: powr: unknown key 'powr'; did you mean 'power'?"},
        {"name: x\n\npower: 3dB", "f.yaml:3: power: '3dB' is not a power"},
        {"name: x\npower: 2W", "out of range; give 0dBm to 30dBm"},
        {"name: x\ncolour: gren", "did you mean 'green'?"},
        {"name: x\nsize: 1.5", "not a whole number"},
        {"name: x\nNAME: y", "f.yaml:2: NAME: given twice, first on line 1"},
        {"size: 1", "'name' is missing"},
        {"name:", "the value is missing"},
        {"name: [x]", "not a list"},
        {"{name:x}", "space after the colon"},
        {"a:\n\tb: 1", "f.yaml:2: not valid YAML"},
        {"a: 1\nb: \xe9t\xe9", "f.yaml:2: not valid YAML"},
        {"a: 1\nb:\xc2\xa0x\nc: 1", "no-break spaces"},
        {"```yaml\na: 1", "remove the ``` lines"},
        {"a: &a [*a]", "no complete anchor &a"},
        {"a: {<<: 1}", "only maps"},
        {"a: 1\n---\nb: 1", "second YAML document"},
        {"# nothing", "empty"},
        {"- a", "not a map"},
    };
    for (size_t i = 0; i < PSR_COUNT(cases); i++)
        assert_refused(cases[i][0], cases[i][1]);
}

static void limits_stop_runaway_files(void **state)
{
    (void)state;
    char text[4096] = "a: ";
    memset(text + 3, '[', 1000);
    assert_refused(text, "limit of 32 levels");

    size_t used = (size_t)snprintf(text, sizeof text, "k0: &k0 [x, x]\n");
    for (int i = 1; i < 30; i++)
        used += (size_t)snprintf(text + used, sizeof text - used, "k%d: &k%d [*k%d, *k%d]\n", i, i,
                                 i - 1, i - 1);
    assert_refused(text, "aliases expand past the limit");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_windows_file_resolves_to_the_clean_one),
        cmocka_unit_test(own_keys_win_over_merged_ones_and_earlier_over_later),
        cmocka_unit_test(overrides_change_one_place_only),
        cmocka_unit_test(faults_give_line_and_cause),
        cmocka_unit_test(limits_stop_runaway_files),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
