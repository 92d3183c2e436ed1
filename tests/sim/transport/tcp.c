/* TCP over a path with a fixed delay and random loss, against its closed forms. */
#include "base/random.h"
#include "sim/transport/congestion.h"
#include "sim/transport/player.h"
#include "sim/transport/tcp_receiver.h"
#include "sim/transport/tcp_sender.h"
#include "tests/support/check.h"

enum { CUBIC, NEWRENO, PIPE = 8192 };

#define MILLISECOND INT64_C(1000000)
#define SECOND (1000 * MILLISECOND)
#define RTT_NS (100 * MILLISECOND)

typedef struct {
    int64_t at_ns;
    int64_t number; /* -1 for an acknowledgement */
    psr_tcp_ack ack;
} in_transit;

typedef struct {
    psr_tcp_options options;
    double data_loss, ack_loss;
    int64_t lose_every;            /* one of each so many transmissions */
    int64_t burst_from, burst_end; /* the first tries of these segments are lost */
    int64_t duration_ns;
    int64_t n_sent, n_repeated, n_acks, n_timeouts, n_delivered;
} connection;

static connection defaults(int algorithm, bool sack, int64_t duration_ns)
{
    return (connection){
        .options = {psr_congestion_list((size_t)algorithm), 200 * MILLISECOND, 0, 2000, sack},
        .duration_ns = duration_ns};
}

static bool is_lost(connection *c, const psr_tcp_segment *segment, psr_random *random)
{
    c->n_sent++;
    c->n_repeated += segment->repeated;
    return psr_random_uniform(random, 0, 1) < c->data_loss ||
           (c->lose_every && c->n_sent % c->lose_every == 0) ||
           (!segment->repeated && segment->number >= c->burst_from &&
            segment->number < c->burst_end);
}

/* Both directions have the same delay, so one queue keeps them in order of time. */
static void run(connection *c, uint64_t seed)
{
    static in_transit pipe[PIPE];
    size_t head = 0;
    size_t tail = 0;
    psr_tcp_sender *sender = NULL;
    psr_tcp_receiver *receiver = NULL;
    psr_random *random = NULL;
    assert_ok(psr_tcp_sender_create(&c->options, &sender, NULL));
    assert_ok(psr_tcp_receiver_create(&c->options, &receiver, NULL));
    assert_ok(psr_random_create(seed, &random, NULL));
    psr_tcp_sender_supply(sender, INT64_MAX);
    for (int64_t now = 0; now < c->duration_ns;) {
        for (psr_tcp_segment segment; psr_tcp_sender_next(sender, now, &segment);)
            if (!is_lost(c, &segment, random))
                pipe[tail++ % PIPE] =
                    (in_transit){.at_ns = now + RTT_NS / 2, .number = segment.number};
        const int64_t ack_at = psr_tcp_receiver_deadline_ns(receiver);
        const int64_t arrival = head < tail ? pipe[head % PIPE].at_ns : INT64_MAX;
        now = PSR_MIN(PSR_MIN(ack_at, arrival), psr_tcp_sender_deadline_ns(sender));
        assert_true(now < INT64_MAX && tail - head < PIPE);
        if (now == ack_at) {
            const in_transit ack = {now + RTT_NS / 2, -1, psr_tcp_receiver_acknowledge(receiver)};
            c->n_acks++;
            if (psr_random_uniform(random, 0, 1) >= c->ack_loss)
                pipe[tail++ % PIPE] = ack;
        } else if (now != arrival) {
            c->n_timeouts++;
            psr_tcp_sender_on_timeout(sender, now);
        } else if (pipe[head % PIPE].number < 0) {
            psr_tcp_sender_on_ack(sender, &pipe[head++ % PIPE].ack, now);
        } else {
            const int64_t number = pipe[head++ % PIPE].number;
            psr_tcp_receiver_on_segment(receiver, number, number, now);
            for (int64_t contents = 0; psr_tcp_receiver_read(receiver, &contents);)
                assert_int_equal(contents, c->n_delivered++);
        }
    }
    psr_random_destroy(random);
    psr_tcp_receiver_destroy(receiver);
    psr_tcp_sender_destroy(sender);
}

static double mean_window(const connection *c)
{
    return (double)c->n_delivered * (double)RTT_NS / (double)c->duration_ns;
}

static void the_stream_arrives_in_order_whatever_is_lost(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 48; seed++) {
        connection c = defaults(seed & 1, seed & 2, 300 * SECOND);
        c.options.ack_delay_ns = seed & 4 ? 40 * MILLISECOND : 0;
        c.options.window = seed & 8 ? 5 : 300;
        c.data_loss = c.ack_loss = 0.002 * (double)(seed + 1);
        run(&c, seed);
        assert_true(c.n_delivered > 1000);
    }
}

static void without_loss_the_receivers_window_is_filled(void **state)
{
    (void)state;
    connection c = defaults(CUBIC, true, 100 * SECOND);
    c.options.window = 44;
    c.options.ack_delay_ns = 200 * MILLISECOND;
    run(&c, 0);
    assert_near(mean_window(&c), 44, 0.5);
    assert_near((double)c.n_acks, (double)c.n_delivered / 2, 5);
    assert_int_equal(c.n_repeated, 0);
}

/* Mathis et al.: sqrt(3 / 2p) segments a round trip. */
static void newreno_follows_the_square_root_law(void **state)
{
    (void)state;
    for (int sack = 0; sack < 2; sack++) {
        connection c = defaults(NEWRENO, sack, 600 * SECOND);
        c.lose_every = 2000;
        run(&c, 0);
        assert_near(mean_window(&c) / sqrt(1.5 * 2000), 1, 0.06);
    }
}

/* RFC 9438, table 1: 187 segments at a loss rate of 1e-4 and 100 ms. That is without fast
 * convergence, which gives up about a fifth. */
static void cubic_follows_its_response_function(void **state)
{
    (void)state;
    connection c = defaults(CUBIC, true, 400 * SECOND);
    c.lose_every = 10000;
    run(&c, 0);
    assert_between(mean_window(&c), 0.75 * 187, 1.05 * 187);
}

static void sack_mends_a_burst_in_one_round_trip(void **state)
{
    (void)state;
    connection c[2];
    for (int sack = 0; sack < 2; sack++) {
        c[sack] = defaults(NEWRENO, sack, 3 * SECOND);
        c[sack].options.window = 100;
        c[sack].burst_from = 300;
        c[sack].burst_end = 312;
        run(&c[sack], 0);
        assert_int_equal(c[sack].n_repeated, 12);
        assert_int_equal(c[sack].n_timeouts, 0);
    }
    assert_true(c[1].n_delivered > c[0].n_delivered + 400);
}

static void the_timer_doubles_on_a_dead_path(void **state)
{
    (void)state;
    connection c = defaults(CUBIC, true, 31 * SECOND);
    c.data_loss = 1;
    run(&c, 0);
    assert_int_equal(c.n_timeouts, 5); /* at 1, 3, 7, 15 and 31 s */
}

/* A sender whose segments are all acknowledged one round trip later, each `step`th with an ACK. */
typedef struct {
    psr_tcp_sender *sender;
    int64_t now_ns;
    int64_t n_sent;
    int64_t n_acked;
} script;

static script begin_script(int algorithm)
{
    const psr_tcp_options options = {psr_congestion_list((size_t)algorithm), SECOND, 0, 2000, true};
    script s = {0};
    assert_ok(psr_tcp_sender_create(&options, &s.sender, NULL));
    psr_tcp_sender_supply(s.sender, INT64_MAX);
    return s;
}

static void send_all(script *s)
{
    for (psr_tcp_segment segment; psr_tcp_sender_next(s->sender, s->now_ns, &segment);)
        s->n_sent = PSR_MAX(s->n_sent, segment.number + 1);
}

static const psr_window *round_trip(script *s, int step)
{
    send_all(s);
    s->now_ns += RTT_NS;
    for (const int64_t end = s->n_sent; s->n_acked < end; send_all(s)) {
        s->n_acked = PSR_MIN(s->n_acked + step, end);
        psr_tcp_sender_on_ack(s->sender, &(psr_tcp_ack){.expected = s->n_acked}, s->now_ns);
    }
    return psr_tcp_sender_window(s->sender);
}

/* Three later segments arrive without the oldest. */
static void lose_oldest(script *s)
{
    const psr_tcp_ack ack = {s->n_acked, 1, {{s->n_acked + 1, s->n_acked + 4}}};
    psr_tcp_sender_on_ack(s->sender, &ack, s->now_ns);
    send_all(s);
}

static void slow_start_adds_one_segment_for_each_ack(void **state)
{
    (void)state;
    for (int step = 1; step <= 5; step += 4) {
        script s = begin_script(NEWRENO);
        assert_near(round_trip(&s, step)->size, 10 + 10.0 / step, 0);
        psr_tcp_sender_destroy(s.sender);
    }
}

static void cubics_clock_stops_while_the_application_limits(void **state)
{
    (void)state;
    double sizes[2];
    for (int rests = 0; rests < 2; rests++) {
        script s = begin_script(CUBIC);
        for (int i = 0; i < 3; i++)
            round_trip(&s, 1);
        lose_oldest(&s);
        for (int i = 0; i < 5; i++)
            round_trip(&s, 1);
        /* Most of a window each round trip, for 20 s. */
        for (int i = 0; i < 200 * rests; i++) {
            psr_tcp_sender_supply(s.sender, s.n_acked + 50);
            round_trip(&s, 1);
        }
        psr_tcp_sender_supply(s.sender, INT64_MAX);
        for (int i = 0; i < 10; i++)
            sizes[rests] = round_trip(&s, 1)->size;
        psr_tcp_sender_destroy(s.sender);
    }
    assert_between(sizes[0], 56, 80);
    assert_near(sizes[1], sizes[0], 2);
}

static void after_a_timeout_cubic_starts_on_its_plateau(void **state)
{
    (void)state;
    script s = begin_script(CUBIC);
    for (int i = 0; i < 3; i++)
        round_trip(&s, 1);
    psr_tcp_sender_on_timeout(s.sender, s.now_ns += SECOND);
    const psr_window *window = psr_tcp_sender_window(s.sender);
    assert_near(window->threshold, 0.7 * 80, 1e-9);
    while (window->epoch_s < 0)
        round_trip(&s, 1);
    assert_near(window->plateau_s, 0, 0);
    assert_near(window->before_loss, 56, 1);
    psr_tcp_sender_destroy(s.sender);
}

static void a_lost_repeat_cuts_the_threshold_again_but_a_second_timeout_does_not(void **state)
{
    (void)state;
    script s = begin_script(NEWRENO);
    for (int i = 0; i < 3; i++)
        round_trip(&s, 1);
    const psr_window *window = psr_tcp_sender_window(s.sender);
    lose_oldest(&s);
    assert_near(window->threshold, 40, 0);
    for (int i = 0; i < 2; i++) {
        psr_tcp_sender_on_timeout(s.sender, s.now_ns += SECOND);
        send_all(&s);
        assert_near(window->threshold, 20, 0);
    }
    psr_tcp_sender_destroy(s.sender);
}

static void the_player_stalls_for_the_time_that_it_lacks(void **state)
{
    (void)state;
    psr_player player = {.chunk_ns = SECOND, .capacity_ns = 2 * SECOND};
    assert_int_equal(psr_player_add_chunk(&player, 5 * SECOND), 5 * SECOND);
    assert_int_equal(psr_player_add_chunk(&player, 5200 * MILLISECOND), 6 * SECOND);
    psr_player_advance(&player, 7100 * MILLISECOND);
    psr_player_add_chunk(&player, 7500 * MILLISECOND);
    assert_int_equal(player.stalled_ns, 500 * MILLISECOND);
    assert_int_equal(player.n_stalls, 1);
    assert_int_equal(player.startup_ns, 5 * SECOND);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_stream_arrives_in_order_whatever_is_lost),
        cmocka_unit_test(without_loss_the_receivers_window_is_filled),
        cmocka_unit_test(newreno_follows_the_square_root_law),
        cmocka_unit_test(cubic_follows_its_response_function),
        cmocka_unit_test(sack_mends_a_burst_in_one_round_trip),
        cmocka_unit_test(the_timer_doubles_on_a_dead_path),
        cmocka_unit_test(slow_start_adds_one_segment_for_each_ack),
        cmocka_unit_test(cubics_clock_stops_while_the_application_limits),
        cmocka_unit_test(after_a_timeout_cubic_starts_on_its_plateau),
        cmocka_unit_test(a_lost_repeat_cuts_the_threshold_again_but_a_second_timeout_does_not),
        cmocka_unit_test(the_player_stalls_for_the_time_that_it_lacks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
