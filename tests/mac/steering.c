/* What a rate controller can decide, and what it is told. */
#include "tests/mac/bench.h"
#include "tests/support/check.h"

static psr_rate_choice wish;
static psr_exchange_report reports[8];
static size_t n_reports;

static psr_rate_choice choose(void *state, int failures, int64_t now_ns)
{
    (void)state;
    (void)failures;
    (void)now_ns;
    return wish;
}

static void keep(void *state, const psr_exchange_report *news)
{
    (void)state;
    assert_true(n_reports < PSR_COUNT(reports));
    reports[n_reports++] = *news;
}

static void start_with(bench *b, psr_block_ack scheme, psr_rate_choice choice,
                       int rts_threshold_bytes)
{
    static const psr_controller scripted = {.adapts = true, .choose = choose, .report = keep};
    psr_mac_setup setup = setup_for(scheme);
    setup.controller = &scripted;
    setup.format = PSR_FORMAT_HT;
    setup.options.rts_threshold_bytes = rts_threshold_bytes;
    wish = choice;
    n_reports = 0;
    start(b, setup, 5);
}

static void answer(bench *b, psr_mpdu frame, int64_t after_us)
{
    receive(b, frame, after_us + 16, after_us + 44);
}

static void a_controller_chooses_protection_and_length(void **state)
{
    (void)state;
    bench b;
    start_with(&b, PSR_BLOCK_ACK_IMMEDIATE,
               (psr_rate_choice){.protection = PSR_PROTECT_ALWAYS, .longest_ns = 600000}, 100000);
    run_one_frame(&b);
    const int64_t rts_end_us = run_one_frame(&b);
    assert_int_equal(b.sent[1].type, PSR_MPDU_RTS);
    assert_int_equal(n_reports, 1);
    assert_int_equal(reports[0].ending, PSR_ENDING_SILENCE);
    assert_true(reports[0].used_rts && !reports[0].got_cts);
    assert_int_equal(reports[0].n_sent + reports[0].n_lost, 0);

    answer(&b, (psr_mpdu){.type = PSR_MPDU_CTS, .receiver = SELF}, rts_end_us);
    answer(&b, block_ack(SELF, 5), run_one_frame(&b));
    const psr_exchange_report *last = &reports[1];
    assert_int_equal(last->ending, PSR_ENDING_ANSWERED);
    assert_true(last->got_cts && psr_txvector_equal(&last->vector, &b.sent_vector[2]));
    assert_int_equal(last->n_sent, 3); /* of 170 us each */
    assert_int_equal(last->n_acknowledged, 2);
    assert_int_equal(last->n_lost, 1);
    assert_int_equal(last->began_ns, 1000 * b.sent_us[1]);
    assert_int_equal(last->sent_ns, 1000 * b.sent_us[2]);
    assert_int_equal(last->known_ns, b.now_ns);
    psr_mac_destroy(b.mac);
}

static void fates_that_silence_left_open_follow(void **state)
{
    (void)state;
    bench b;
    start_with(
        &b, PSR_BLOCK_ACK_IMMEDIATE,
        (psr_rate_choice){.rung = 3, .protection = PSR_PROTECT_NEVER, .longest_ns = PSR_NEVER}, 0);
    run_one_frame(&b);
    answer(&b, block_ack(SELF, 3), run_one_frame(&b));
    assert_int_equal(b.sent[1].type, PSR_MPDU_BLOCK_ACK_REQUEST);
    assert_int_equal(n_reports, 2);
    assert_int_equal(reports[0].ending, PSR_ENDING_SILENCE);
    assert_false(reports[0].used_rts);
    assert_int_equal(reports[0].n_sent, 5);
    assert_int_equal(reports[0].n_acknowledged + reports[0].n_lost, 0);
    assert_int_equal(reports[1].ending, PSR_ENDING_FOLLOW_UP);
    assert_int_equal(reports[1].rung, 3);
    assert_int_equal(reports[1].sent_ns, reports[0].sent_ns);
    assert_int_equal(reports[1].n_acknowledged, 2);
    assert_int_equal(reports[1].n_lost, 3);
    psr_mac_destroy(b.mac);
}

static void a_late_answer_is_reported_as_such(void **state)
{
    (void)state;
    bench b;
    start_with(&b, PSR_BLOCK_ACK_DELAYED, (psr_rate_choice){.protection = PSR_PROTECT_NEVER}, 0);
    answer(&b, block_ack(SELF, 1), run_one_frame(&b) + 500);
    assert_int_equal(n_reports, 1);
    assert_int_equal(reports[0].ending, PSR_ENDING_ANSWERED_LATE);
    assert_int_equal(reports[0].n_sent, 1);
    assert_int_equal(reports[0].n_acknowledged, 1);
    psr_mac_destroy(b.mac);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_controller_chooses_protection_and_length),
                                       cmocka_unit_test(fates_that_silence_left_open_follow),
                                       cmocka_unit_test(a_late_answer_is_reported_as_such)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
