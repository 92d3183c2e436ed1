/* A program built against the headers of a release, and run with today's library. It hands in every
 * struct and reads the last member of each that it is lent. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "psr/psr.h"
#include "tests/support/check.h"

#ifdef PSR_RECEPTION_LEAD_NS
#error "these are today's headers"
#endif

static void count_frame(const psr_rx_frame *frame, void *count)
{
    *(int *)count +=
        frame->fcs_ok && frame->length_bytes == 60 && frame->short_gi && !frame->aggregate;
}

static void frames_are_sent_and_received(void **state)
{
    (void)state;
    static const uint8_t psdu[60] = {8};
    static const float silence[2 * 400];
    const psr_tx_frame frame = {sizeof frame, "mcs1", psdu, sizeof psdu, 9, true, true, false};
    psr_tx *tx = NULL;
    psr_rx *rx = NULL;
    const float *iq = NULL;
    size_t n_samples = 0;
    int n_frames = 0;
    assert_ok(psr_tx_create(&tx, NULL));
    assert_ok(psr_tx_modulate(tx, &frame, &iq, &n_samples, NULL));
    assert_ok(psr_rx_create("legacy", count_frame, &n_frames, &rx, NULL));
    assert_ok(psr_rx_push(rx, silence, 400, NULL));
    assert_ok(psr_rx_push(rx, iq, n_samples, NULL));
    assert_ok(psr_rx_push(rx, silence, 400, NULL));
    psr_rx_flush(rx);
    assert_int_equal(n_frames, 1);
    psr_rx_destroy(rx);
    psr_tx_destroy(tx);
}

static void an_aggregate_is_judged(void **state)
{
    (void)state;
    static const size_t lengths[] = {100, 200, 300};
    const psr_signal signal = {sizeof signal, 1, 5,    12000, -60,   "mcs2",
                               lengths,       3, NULL, true,  false, true};
    psr_judge *judge = NULL;
    assert_ok(psr_judge_create(NULL, 2, 1, &judge, NULL));
    assert_ok(psr_judge_begin(judge, 0, -94, 0, 500000, NULL));
    assert_ok(psr_judge_add(judge, &signal, NULL));
    assert_ok(psr_judge_decide(judge, NULL));
    const psr_ruling *ruling = psr_judge_ruling(judge, 0);
    assert_int_equal(ruling->decoded, 7);
    assert_true(!ruling->reason && ruling->sir_db > 1e9 && !ruling->out_of_range);
    psr_judge_destroy(judge);
}

static void a_run_is_logged(void **state)
{
    (void)state;
    char path[] = "released-XXXXXX";
    assert_int_equal(close(mkstemp(path)), 0);
    const psr_log_node nodes[] = {{sizeof *nodes, "a", "ap", "a", "sic", .energy_j = 1},
                                  {sizeof *nodes, "b", "sta", "a", "sic", .energy_j = 2}};
    const psr_log_flow flow = {sizeof flow, "up", "udp", 1, 0, .delay_p99_ms = 3};
    const psr_log_collision collision = {sizeof collision, .source = 1, .frame = "data",
                                         .out_of_range = true};
    const psr_log_run run = {sizeof run, "old", "{}", "sic", "table", "none", 1, 0.5};
    psr_log *log = NULL;
    int64_t run_id = 0;
    assert_ok(psr_log_create(path, &log, NULL));
    assert_ok(psr_log_add_node(log, &nodes[0], NULL));
    assert_ok(psr_log_add_node(log, &nodes[1], NULL));
    assert_ok(psr_log_add_flow(log, &flow, NULL));
    assert_ok(psr_log_add_collision(log, &collision, NULL));
    assert_ok(psr_log_store(log, &run, &run_id, NULL));
    assert_int_not_equal(run_id, 0);
    psr_log_destroy(log);
    assert_int_equal(unlink(path), 0);
}

static bool add_recovered(const psr_summary *summary, void *total)
{
    assert_in_range(summary->recovered_frames, 0, summary->collided_frames);
    *(int64_t *)total += summary->recovered_frames;
    return true;
}

static void a_scenario_is_summarised(void **state)
{
    (void)state;
    char path[4096];
    (void)snprintf(path, sizeof path, "%s/scenarios/inter-network.yaml", getenv("PSRSIM_SOURCE"));
    psr_simulation *simulation = NULL;
    int64_t n_recovered = 0;
    assert_ok(psr_simulation_create(path, (const char *[]){"phy.fidelity=table", NULL}, &simulation,
                                    NULL));
    assert_ok(psr_simulation_run(simulation, NULL, 1, add_recovered, &n_recovered, NULL));
    assert_true(n_recovered > 100);
    psr_simulation_destroy(simulation);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_are_sent_and_received), cmocka_unit_test(an_aggregate_is_judged),
        cmocka_unit_test(a_run_is_logged), cmocka_unit_test(a_scenario_is_summarised)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
