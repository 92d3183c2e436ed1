/* The public API, through the shared library alone. */
#include <math.h>
#include <pthread.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "psr/psr.h"
#include "tests/support/check.h"

enum { N_TRIALS = 12, FRAME_BYTES = 200 };

#define assert_refused(call, words)                        \
    do {                                                   \
        assert_int_equal((call), PSR_ERR_INPUT);           \
        if (!strstr(err.message, (words)))                 \
            fail_msg("'%s' lacks %s", err.message, words); \
    } while (0)

static const size_t frame_bytes = FRAME_BYTES;

static void keep_frame(const psr_rx_frame *frame, void *psdu)
{
    if (frame->fcs_ok && frame->length_bytes == 13 && strcmp(frame->rate, "mcs3") == 0)
        memcpy(psdu, frame->psdu, frame->length_bytes);
}

static void keep_wide_frame(const psr_rx_frame *frame, void *mpdu)
{
    if (frame->fcs_ok && strcmp(frame->format, "he") == 0 && strcmp(frame->coding, "ldpc") == 0 &&
        frame->width_mhz == 40 && frame->n_streams == 2 && frame->guard_ns == 1600 &&
        frame->n_mpdus == 1 && frame->mpdus[0].length_bytes == 13)
        memcpy(mpdu, frame->psdu + frame->mpdus[0].offset_bytes, 13);
}

static void two_streams_in_a_wide_band_come_back(void **state)
{
    (void)state;
    const psr_tx_frame frame = {.size = sizeof frame,
                                .rate = "mcs4",
                                .psdu = (const uint8_t *)"123456789....",
                                .length_bytes = 13,
                                .write_fcs = true,
                                .standard = "802.11ax",
                                .width = "40MHz",
                                .guard_interval = "1.6us",
                                .n_streams = 2};
    psr_error err;
    psr_tx *tx = NULL;
    const float *iq = NULL;
    size_t n_samples = 0;
    size_t n_chains = 0;
    assert_ok(psr_tx_create(&tx, NULL));
    assert_refused(psr_tx_modulate(tx, &frame, &iq, &n_samples, &err), "psr_tx_modulate_chains");
    assert_ok(psr_tx_modulate_chains(tx, &frame, &iq, &n_samples, &n_chains, NULL));
    assert_int_equal(n_chains, 2);
    enum { LEAD = 800, TOTAL = 8000 };
    static float air[4 * TOTAL];
    assert_true(n_samples < TOTAL - LEAD);
    memcpy(air + 4 * LEAD, iq, 4 * n_samples * sizeof *iq);
    assert_ok(psr_chan_add_noise(1, -35, air, 2 * TOTAL, NULL));
    uint8_t mpdu[13] = {0};
    psr_rx *rx = NULL;
    assert_refused(psr_rx_create_wide(NULL, 2, "30MHz", keep_wide_frame, mpdu, &rx, &err), "30MHz");
    assert_ok(psr_rx_create_wide(NULL, 2, "40MHz", keep_wide_frame, mpdu, &rx, NULL));
    assert_ok(psr_rx_push(rx, air, TOTAL, NULL));
    psr_rx_flush(rx);
    assert_memory_equal(mpdu, "123456789\x26\x39\xf4\xcb", sizeof mpdu);
    psr_rx_destroy(rx);
    psr_tx_destroy(tx);
}

static void every_receiver_reads_the_transmitter(void **state)
{
    (void)state;
    const psr_tx_frame frame = {.size = sizeof frame,
                                .rate = "mcs3",
                                .psdu = (const uint8_t *)"123456789....",
                                .length_bytes = 13,
                                .write_fcs = true};
    psr_tx *tx = NULL;
    const float *iq = NULL;
    size_t n_samples = 0;
    assert_ok(psr_tx_create(&tx, NULL));
    assert_ok(psr_tx_modulate(tx, &frame, &iq, &n_samples, NULL));
    assert_int_equal(n_samples, 20 * (36 + 2 * 4) + 1);
    static const float silence[2 * 400];
    size_t n_receivers = 0;
    for (; psr_rx_name(n_receivers); n_receivers++) {
        uint8_t psdu[13] = {0};
        psr_rx *rx = NULL;
        assert_ok(psr_rx_create(psr_rx_name(n_receivers), keep_frame, psdu, &rx, NULL));
        assert_ok(psr_rx_push(rx, silence, 400, NULL));
        assert_ok(psr_rx_push(rx, iq, n_samples, NULL));
        assert_ok(psr_rx_push(rx, silence, 400, NULL));
        psr_rx_flush(rx);
        /* CRC-32's published check value. */
        assert_memory_equal(psdu, "123456789\x26\x39\xf4\xcb", sizeof psdu);
        psr_rx_destroy(rx);
    }
    assert_true(n_receivers >= 5 && psr_rx_cancels("joint") && !psr_rx_cancels("legacy"));
    psr_tx_destroy(tx);
}

static void count_good(const psr_rx_frame *frame, void *count)
{
    *(int *)count += frame->fcs_ok;
}

/* 24 Mb/s needs about 9 dB, which 4 dB at each of eight antennas exceed. */
static void eight_antennas_hear_what_one_cannot(void **state)
{
    (void)state;
    enum { N_SUM = 6000 };
    static const uint8_t psdu[FRAME_BYTES];
    const psr_tx_frame frame = {.size = sizeof frame,
                                .rate = "24Mbps",
                                .psdu = psdu,
                                .length_bytes = FRAME_BYTES,
                                .write_fcs = true};
    psr_tx *tx = NULL;
    const float *iq = NULL;
    size_t n_samples = 0;
    psr_error err;
    assert_ok(psr_tx_create(&tx, NULL));
    assert_ok(psr_tx_modulate(tx, &frame, &iq, &n_samples, NULL));
    for (size_t n = 1; n <= 8; n += 7) {
        float *sum = calloc(2 * n * N_SUM, sizeof *sum);
        psr_chan chan = {.size = sizeof chan,
                         .fading = "tgn-d",
                         .n_antennas = n,
                         .gain_db = 4,
                         .delay_samples = 3500.3,
                         .cfo_hz = 4e4};
        assert_ok(psr_chan_add(&chan, iq, n_samples, sum, N_SUM, NULL));
        assert_ok(psr_chan_add_noise(1, 0, sum, n * N_SUM, NULL));
        int n_good = 0;
        psr_rx *rx = NULL;
        assert_ok(psr_rx_create_array("legacy", n, count_good, &n_good, &rx, NULL));
        assert_ok(psr_rx_push(rx, sum, N_SUM, NULL));
        psr_rx_flush(rx);
        psr_rx_destroy(rx);
        assert_int_equal(n_good, n == 8);
        chan.correlation = 2;
        assert_refused(psr_chan_add(&chan, iq, n_samples, sum, N_SUM, &err), "correlation");
        free(sum);
        assert_refused(psr_rx_create_array(NULL, n + 8, count_good, NULL, &rx, &err), "1 to 8");

        psr_judge *judge = NULL;
        assert_ok(psr_judge_create(NULL, 2, 1, &judge, NULL));
        assert_ok(psr_judge_set_antennas(judge, 0, n, NULL));
        assert_ok(psr_judge_begin(judge, 0, -94, 0, 200000, NULL));
        const psr_signal signal = {.size = sizeof signal,
                                   .sender = 1,
                                   .start_ns = 50000,
                                   .power_dbm = -90,
                                   .rate = "24Mbps",
                                   .mpdu_bytes = &frame_bytes,
                                   .n_mpdus = 1,
                                   .wanted = true};
        assert_ok(psr_judge_add(judge, &signal, NULL));
        assert_ok(psr_judge_decide(judge, NULL));
        assert_int_equal(psr_judge_ruling(judge, 0)->decoded, n == 8);
        assert_refused(psr_judge_set_antennas(judge, 0, 2, &err), "before");
        psr_judge_destroy(judge);
    }
    psr_tx_destroy(tx);
}

static psr_signal signal_from(size_t sender, int64_t start_ns)
{
    return (psr_signal){.size = sizeof(psr_signal),
                        .sender = sender,
                        .id = (uint64_t)start_ns,
                        .start_ns = start_ns,
                        .power_dbm = -72,
                        .rate = "6Mbps",
                        .mpdu_bytes = &frame_bytes,
                        .n_mpdus = 1,
                        .wanted = true};
}

typedef struct {
    const char *settings[3];
    uint32_t decoded; /* a bit for each frame */
} series;

static void *judge_pairs(void *argument)
{
    series *run = argument;
    psr_judge *judge = NULL;
    psr_judge_create(run->settings, 3, UINT64_MAX, &judge, NULL);
    for (int trial = 0; trial < N_TRIALS; trial++) {
        const int64_t from_ns = trial * 1000000;
        const psr_signal pair[] = {signal_from(1, from_ns + 12000),
                                   signal_from(2, from_ns + 57000)};
        if (psr_judge_begin(judge, 0, -94, from_ns, from_ns + 400000, NULL) ||
            psr_judge_add(judge, &pair[0], NULL) || psr_judge_add(judge, &pair[1], NULL) ||
            psr_judge_decide(judge, NULL))
            break;
        run->decoded = run->decoded << 2 | (uint32_t)(psr_judge_ruling(judge, 0)->decoded << 1 |
                                                      psr_judge_ruling(judge, 1)->decoded);
    }
    psr_judge_destroy(judge);
    return NULL;
}

static void judges_on_threads_rule_as_they_do_alone(void **state)
{
    (void)state;
    series alone[] = {{.settings = {"receiver=joint", "fidelity=symbol"}},
                      {.settings = {"receiver=joint", "fidelity=table"}},
                      {.settings = {"receiver=legacy", "fidelity=symbol"}},
                      {.settings = {"receiver=legacy", "fidelity=table"}}};
    series together[4];
    pthread_t threads[4];
    memcpy(together, alone, sizeof alone);
    for (size_t i = 0; i < 4; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, judge_pairs, &together[i]), 0);
    for (size_t i = 0; i < 4; i++) {
        judge_pairs(&alone[i]);
        pthread_join(threads[i], NULL);
    }
    for (size_t i = 0; i < 4; i++) {
        assert_int_equal(together[i].decoded, alone[i].decoded);
        if (i < 2)
            assert_true(__builtin_popcount(alone[i].decoded) >= 2 * N_TRIALS - 2);
        else /* It is locked on the first frame when the second begins. */
            assert_int_equal(alone[i].decoded & 0x55555555, 0);
    }
}

static void a_burst_costs_an_aggregate_the_subframe_that_it_hits(void **state)
{
    (void)state;
    psr_judge *judge = NULL;
    assert_ok(psr_judge_create((const char *[]){"receiver=legacy", NULL}, 3, 1, &judge, NULL));
    psr_signal ampdu = signal_from(1, 12000);
    ampdu.rate = "mcs0";
    ampdu.aggregate = true;
    ampdu.mpdu_bytes = (const size_t[]){401, 402, 403}; /* 0.5 ms each */
    ampdu.n_mpdus = 3;
    psr_signal burst = signal_from(2, 1150000);
    burst.power_dbm = -62;
    burst.wanted = false;
    assert_ok(psr_judge_begin(judge, 0, -94, 0, 1600000, NULL));
    assert_ok(psr_judge_add(judge, &ampdu, NULL));
    assert_ok(psr_judge_add(judge, &burst, NULL));
    assert_null(psr_judge_ruling(judge, 0));
    assert_ok(psr_judge_decide(judge, NULL));
    assert_int_equal(psr_judge_ruling(judge, 0)->decoded, 3);
    for (size_t i = 0; i <= PSR_RULING_MPDUS; i++)
        assert_int_equal(psr_ruling_decoded(psr_judge_ruling(judge, 0), i), i < 2);
    assert_string_equal(psr_judge_ruling(judge, 0)->reason, "bad_fcs");
    assert_near(psr_judge_ruling(judge, 0)->sir_db, -10, 1e-6);
    assert_null(psr_judge_ruling(judge, 1));
    assert_null(psr_judge_ruling(judge, 2));
    psr_judge_destroy(judge);
}

static void mistakes_are_named(void **state)
{
    (void)state;
    psr_error err;
    psr_judge *judge = NULL;
    psr_rx *rx = NULL;
    assert_refused(psr_rx_create("best", keep_frame, NULL, &rx, &err), "best");
    assert_refused(psr_rx_push(NULL, NULL, 0, &err), "NULL");
    assert_refused(psr_judge_create(NULL, 1, 1, &judge, &err), "radios");
    assert_refused(psr_judge_create((const char *[]){"reciever=sic", NULL}, 2, 1, &judge, &err),
                   "receiver");
    assert_refused(psr_judge_create((const char *[]){"fidelity=trace", NULL}, 2, 1, &judge, &err),
                   "traces");
    assert_ok(psr_judge_create(NULL, 2, 1, &judge, NULL));
    psr_signal signal = signal_from(1, 12000);
    assert_refused(psr_judge_add(judge, &signal, &err), "psr_judge_begin");
    assert_refused(psr_judge_begin(judge, 2, -94, 0, 1000, &err), "listener");
    assert_refused(psr_judge_begin(judge, 0, NAN, 0, 1000, &err), "noise");
    assert_refused(psr_judge_begin(judge, 0, -94, 0, INT64_MAX, &err), "100 ms");
    assert_ok(psr_judge_begin(judge, 0, -94, 0, 100000, NULL));
    assert_refused(psr_judge_add(judge, &signal, &err), "within");
    signal.rate = "7Mbps";
    assert_refused(psr_judge_add(judge, &signal, &err), "7Mbps");
    signal.size = 0;
    assert_refused(psr_judge_add(judge, &signal, &err), "sizeof(psr_signal)");

    struct {
        psr_signal known;
        uint64_t added;
    } later = {signal_from(1, 12000), 0};
    later.known.size = sizeof later;
    later.known.wanted = false;
    assert_ok(psr_judge_add(judge, &later.known, NULL));
    later.added = 1;
    assert_refused(psr_judge_add(judge, &later.known, &err), psr_version());
    psr_judge_destroy(judge);
}

static double ask(const char *database, const char *sql)
{
    sqlite3 *connection = NULL;
    sqlite3_stmt *statement = NULL;
    assert_int_equal(sqlite3_open(database, &connection), SQLITE_OK);
    assert_int_equal(sqlite3_prepare_v2(connection, sql, -1, &statement, NULL), SQLITE_OK);
    assert_int_equal(sqlite3_step(statement), SQLITE_ROW);
    const double value = sqlite3_column_double(statement, 0);
    sqlite3_finalize(statement);
    sqlite3_close(connection);
    return value;
}

static bool keep_first(const psr_summary *summary, void *kept)
{
    *(psr_summary *)kept = *summary;
    return false;
}

static void a_simulation_reports_what_it_stores(void **state)
{
    char path[4096];
    (void)snprintf(path, sizeof path, "%s/scenarios/hidden-terminal.yaml", getenv("PSRSIM_SOURCE"));
    const char *overrides[] = {"phy.fidelity=table", "phy.receiver=[joint, sic]", NULL};
    psr_simulation *simulation = NULL;
    psr_summary first = {0};
    assert_ok(psr_simulation_create(path, overrides, &simulation, NULL));
    assert_int_equal(psr_simulation_run(simulation, *state, 2, keep_first, &first, NULL),
                     PSR_ERR_STOPPED);
    psr_simulation_destroy(simulation);
    /* More than the rate of one link: only decoded collisions can give that. */
    assert_between(first.throughput_mbps, 6, 12);
    assert_near(ask(*state, "SELECT sum(throughput_mbps) FROM run_summary"), first.throughput_mbps,
                1e-9);
    assert_near(ask(*state, "SELECT recovered_frames FROM run_summary"),
                (double)first.recovered_frames, 0);
}

static void a_logged_run_shows_in_the_views(void **state)
{
    psr_error err;
    psr_log *log = NULL;
    assert_ok(psr_log_create(*state, &log, NULL));
    const psr_log_run run = {sizeof run, "foreign", "{}", "joint", "table", "none", 7, 2.0, NULL};
    assert_refused(psr_log_store(log, &run, NULL, &err), "flow");
    const psr_log_flow flow = {.size = sizeof flow,
                               .name = "up",
                               .type = "udp",
                               .source = 1,
                               .delivered_bytes = 750000,
                               .transmissions = 8,
                               .lost_frames = 2};
    const psr_log_collision collision = {
        .size = sizeof collision, .start_ns = 9000, .source = 1, .interferer = 2, .frame = "data"};
    assert_ok(psr_log_add_flow(log, &flow, NULL));
    assert_ok(psr_log_add_collision(log, &collision, NULL));
    assert_refused(psr_log_store(log, &run, NULL, &err), "not added");
    for (int i = 0; i < 3; i++) {
        const char name[] = {(char)('a' + i), '\0'};
        const psr_log_node node = {.size = sizeof node,
                                   .name = name,
                                   .role = i == 1 ? "sta" : "ap",
                                   .network = i < 2 ? "a" : "c",
                                   .receiver = "joint"};
        assert_ok(psr_log_add_node(log, &node, NULL));
    }
    assert_ok(psr_log_store(log, &run, NULL, NULL));
    psr_log_destroy(log);
    assert_near(ask(*state, "SELECT throughput_mbps FROM run_summary WHERE fer = 0.25"), 3, 1e-9);
    assert_near(ask(*state, "SELECT gamma FROM collision_log "
                            "WHERE source = 'b' AND kind = 'inter' AND decoded"),
                0.25, 0);
}

static int make_file(void **state)
{
    char *path = strdup("api-XXXXXX");
    *state = path;
    return path ? close(mkstemp(path)) : -1;
}

static int remove_file(void **state)
{
    const int outcome = unlink(*state);
    free(*state);
    return outcome;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_receiver_reads_the_transmitter),
        cmocka_unit_test(two_streams_in_a_wide_band_come_back),
        cmocka_unit_test(eight_antennas_hear_what_one_cannot),
        cmocka_unit_test(judges_on_threads_rule_as_they_do_alone),
        cmocka_unit_test(a_burst_costs_an_aggregate_the_subframe_that_it_hits),
        cmocka_unit_test(mistakes_are_named),
        cmocka_unit_test_setup_teardown(a_simulation_reports_what_it_stores, make_file,
                                        remove_file),
        cmocka_unit_test_setup_teardown(a_logged_run_shows_in_the_views, make_file, remove_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
