/* Requests, external rate controllers, queries and scans, from C. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "psr/psr.h"
#include "tests/support/check.h"

static const char pair[] = "{duration: 20ms, warmup: 1ms, default_loss: 80dB,"
                           " phy: {fidelity: table, receiver: legacy, rate: external},"
                           " nodes: [{name: a}, {name: b}], flows: [{from: a, to: b}]}";

typedef struct {
    size_t option;
    int n_acknowledged;
} learner;

static void *open_link(const psr_rate_link *link, void *user)
{
    (void)link;
    return user;
}

static void choose(void *state, int failures, int64_t now_ns, psr_rate_decision *decision)
{
    (void)failures;
    (void)now_ns;
    decision->option = ((const learner *)state)->option;
}

static void report(void *state, const psr_rate_outcome *outcome)
{
    ((learner *)state)->n_acknowledged += outcome->n_acknowledged;
}

static bool keep_number(const psr_value *values, size_t n_values, void *user)
{
    if (n_values == 1 && values[0].type == PSR_VALUE_REAL)
        *(double *)user = values[0].real;
    return true;
}

static void only_a_run_with_sound_decisions_is_stored(void **state)
{
    (void)state;
    char path[] = "requests-XXXXXX";
    (void)close(mkstemp(path));
    learner own = {.option = 7};
    const psr_rate_controller controller = {sizeof controller, open_link, choose, report, &own};
    psr_request request = {.size = sizeof request,
                           .path = "pair",
                           .text = pair,
                           .database = path,
                           .controller = &controller};
    assert_ok(psr_request_scenario(&request, NULL));
    assert_between(own.n_acknowledged, 40, 60); /* an exchange at 54 Mb/s takes 0.4 ms */

    psr_error err;
    own.option = 8;
    assert_int_equal(psr_request_scenario(&request, &err), PSR_ERR_INPUT);
    assert_non_null(strstr(err.message, "chose option 8, but has only 0 to 7"));

    own.option = 0;
    assert_ok(psr_stop_create(&request.stop, NULL));
    psr_stop_raise(request.stop);
    assert_int_equal(psr_request_scenario(&request, NULL), PSR_ERR_STOPPED);
    psr_stop_destroy(request.stop);

    double total_mbps = 0;
    assert_ok(psr_query(path, "SELECT sum(throughput_mbps) FROM run_summary", keep_number,
                        &total_mbps, NULL));
    assert_near(total_mbps, 30, 2);
    (void)unlink(path);
}

static void keep_start(const psr_rx_frame *frame, void *user)
{
    *(int64_t *)user = frame->fcs_ok ? frame->start_sample : -1;
}

static void a_scan_finds_a_frame_until_it_is_stopped(void **state)
{
    (void)state;
    enum { N_SAMPLES = 6000, START = 700 };
    static float sum[2 * N_SAMPLES];
    const uint8_t psdu[60] = {8};
    const psr_tx_frame frame = {.size = sizeof frame,
                                .rate = "6Mbps",
                                .psdu = psdu,
                                .length_bytes = sizeof psdu,
                                .write_fcs = true};
    psr_tx *tx;
    const float *iq;
    size_t n;
    assert_ok(psr_tx_create(&tx, NULL));
    assert_ok(psr_tx_modulate(tx, &frame, &iq, &n, NULL));
    const psr_chan chan = {.size = sizeof chan, .gain_db = 20, .delay_samples = START};
    assert_ok(psr_chan_add(&chan, iq, n, sum, N_SAMPLES, NULL));
    assert_ok(psr_chan_add_noise(1, 0, sum, N_SAMPLES, NULL));
    psr_tx_destroy(tx);

    psr_scan_options options = {.size = sizeof options};
    int64_t start = -1;
    assert_ok(psr_stop_create(&options.stop, NULL));
    assert_ok(psr_scan(&options, sum, N_SAMPLES, keep_start, &start, NULL));
    assert_near((double)start, START, 3);
    psr_stop_raise(options.stop);
    assert_int_equal(psr_scan(&options, sum, N_SAMPLES, keep_start, &start, NULL), PSR_ERR_STOPPED);
    psr_stop_destroy(options.stop);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_a_run_with_sound_decisions_is_stored),
        cmocka_unit_test(a_scan_finds_a_frame_until_it_is_stopped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
