/* 802.11n, ac and ax through the receivers: alone, in wide bands, and under each other. */
#include "phy/wifi/trigger.h"
#include "tests/receivers/band.h"
#include "tests/support/check.h"

static psr_txvector ht(int mcs, psr_width width, psr_coding coding, size_t n_bytes)
{
    return (psr_txvector){
        .rate = {PSR_FORMAT_HT, mcs, coding, 0}, .width = width, .length_bytes = n_bytes};
}

static psr_txvector vht(int mcs, int streams, psr_width width, psr_coding coding, size_t n_bytes)
{
    return (psr_txvector){.rate = {PSR_FORMAT_VHT, mcs, coding, streams - 1},
                          .width = width,
                          .length_bytes = n_bytes,
                          .aggregate = true};
}

static psr_txvector he(int mcs, int streams, psr_width width, size_t n_bytes)
{
    psr_txvector vector = vht(mcs, streams, width, PSR_CODING_LDPC, n_bytes);
    vector.rate.format = PSR_FORMAT_HE;
    return vector;
}

static double duration_us(const psr_txvector *vector)
{
    return (double)psr_txvector_samples(vector) * PSR_SAMPLE_NS / 1000;
}

static band_result hear_alone(psr_txvector vector, psr_width width, int n_antennas, arrival how,
                              const char *receiver, uint64_t seed)
{
    band b;
    band_open(&b, seed, width, n_antennas, how.start_us + duration_us(&vector) + 20);
    band_send(&b, vector, how);
    const band_result result = band_hear(&b, receiver);
    band_close(&b);
    return result;
}

static void assert_heard(psr_txvector vector, int n_antennas, double snr_db)
{
    const arrival how = {.start_us = 15, .snr_db = snr_db, .cfo_hz = -83e3, .spread_ns = 40};
    const band_result result =
        hear_alone(vector, vector.width, n_antennas, how, "legacy", vector.length_bytes);
    assert_int_equal(result.n_rows, 1);
    assert_int_equal(result.n_decoded, 1);
    assert_true(psr_rate_equal(result.last.vector.rate, vector.rate));
    assert_int_equal(result.last.vector.width, vector.width);
    assert_int_equal(result.last.vector.guard, vector.guard);
    assert_near(result.last.snr_db, snr_db, 3);
    assert_near(result.last.cfo_hz, how.cfo_hz, 500);
}

static void n_and_ac_come_through_multipath(void **state)
{
    (void)state;
    for (psr_coding coding = 0; coding < PSR_CODING_COUNT; coding++) {
        for (int streams = 1; streams <= 4; streams++) {
            psr_txvector vector = ht(8 * streams - 4, (psr_width)(streams % 2), coding, 700);
            vector.guard = psr_guard_if_short(streams > 2);
            assert_heard(vector, streams, 35);
            assert_heard(vht(streams == 1 ? 9 : 4, streams, (psr_width)(4 - streams), coding, 2000),
                         streams, 38);
        }
        psr_txvector mirrored = ht(5, PSR_WIDTH_20, coding, 600);
        mirrored.stbc = 1;
        assert_heard(mirrored, 1, 26);
        mirrored = vht(3, 2, PSR_WIDTH_20, coding, 600);
        mirrored.stbc = 2;
        assert_heard(mirrored, 4, 30);
    }
    psr_txvector greenfield = ht(12, PSR_WIDTH_20, PSR_CODING_BCC, 500);
    greenfield.greenfield = true;
    assert_heard(greenfield, 2, 32);
}

static void ax_comes_through_multipath(void **state)
{
    (void)state;
    const struct {
        psr_guard_interval guard;
        psr_ltf_size ltf;
    } kinds[] = {{PSR_GUARD_LONG, PSR_LTF_1X},
                 {PSR_GUARD_LONG, PSR_LTF_2X},
                 {PSR_GUARD_1600, PSR_LTF_2X},
                 {PSR_GUARD_3200, PSR_LTF_4X}};
    for (size_t i = 0; i < PSR_COUNT(kinds); i++) {
        psr_txvector vector = he(11 - 2 * (int)i, 1 + (int)i, (psr_width)(3 - i), 3000);
        vector.guard = kinds[i].guard;
        vector.ltf = (uint8_t)kinds[i].ltf;
        vector.extension_us = (uint8_t)(4 * i);
        assert_heard(vector, 1 + (int)i, 42);
    }
    psr_txvector coded = he(4, 1, PSR_WIDTH_20, 500);
    coded.rate.coding = PSR_CODING_BCC;
    assert_heard(coded, 1, 25);
}

static void a_frame_is_found_anywhere_in_a_wide_band(void **state)
{
    (void)state;
    const psr_txvector vectors[] = {
        {.rate = PSR_RATE_36, .length_bytes = 200},
        {.rate = PSR_RATE_12, .length_bytes = 20, .width = PSR_WIDTH_40},
        ht(4, PSR_WIDTH_40, PSR_CODING_BCC, 400)};
    for (size_t i = 0; i < PSR_COUNT(vectors); i++) {
        const int reach = 4 - psr_width_channels(vectors[i].width);
        for (int place = -reach; place <= reach; place++) {
            const arrival how = {.start_us = 12,
                                 .snr_db = 25,
                                 .cfo_hz = 1e5,
                                 .centre_hz = 10e6 * place,
                                 .spread_ns = 30};
            const band_result result = hear_alone(vectors[i], PSR_WIDTH_80, 1, how, "joint", i);
            assert_int_equal(result.n_rows, 1);
            assert_int_equal(result.n_decoded, 1);
            assert_int_equal(result.last.vector.width, vectors[i].width);
            assert_near(result.last.centre_hz, how.centre_hz, 0);
            assert_near((double)result.last.start_sample, 12 * 80, 8);
        }
    }
}

static void a_frame_with_more_streams_than_antennas_is_named(void **state)
{
    (void)state;
    const arrival how = {.start_us = 15, .snr_db = 30, .spread_ns = 40};
    for (size_t r = 0; psr_receiver_list(r); r++) {
        const band_result result = hear_alone(vht(3, 2, PSR_WIDTH_20, PSR_CODING_BCC, 900),
                                              PSR_WIDTH_20, 1, how, psr_receiver_list(r)->name, 1);
        assert_int_equal(result.n_rows, 1);
        assert_int_equal(result.last.foreign.kind, PSR_FOREIGN_VHT);
        assert_int_equal(result.last.foreign.streams, 2);
        assert_int_equal(result.last.foreign.mcs, 3);
    }
}

/* The limits are 1 dB above the SNRs of 10 % loss in ns-3's tables, for 1458 bytes with ideal
 * estimation. */
static void white_noise_costs_little_more_than_with_an_ideal_receiver(void **state)
{
    (void)state;
    enum { FRAMES = 20 };
    const struct {
        psr_txvector vector;
        double snr_db;
    } cases[] = {{vht(8, 1, PSR_WIDTH_20, PSR_CODING_BCC, 1458), 24.65},
                 {vht(0, 1, PSR_WIDTH_20, PSR_CODING_LDPC, 1458), 0.33},
                 {he(4, 1, PSR_WIDTH_20, 1458), 11.89},
                 {he(11, 1, PSR_WIDTH_20, 1458), 29.86}};
    for (size_t i = 0; i < PSR_COUNT(cases); i++) {
        size_t n_decoded = 0;
        for (uint64_t seed = 0; seed < FRAMES; seed++)
            n_decoded +=
                hear_alone(cases[i].vector, PSR_WIDTH_20, 1,
                           (arrival){.start_us = 15, .snr_db = cases[i].snr_db, .cfo_hz = 5e4},
                           "legacy", seed)
                    .n_decoded;
        assert_between((double)n_decoded, 0.9 * FRAMES, FRAMES);
    }
}

static psr_txvector user(psr_he_kind kind, psr_width width, psr_ru_size size, int index, int mcs,
                         int streams)
{
    psr_txvector vector = he(mcs, streams, width, 200 + 40 * (size_t)index);
    vector.kind = (uint8_t)kind;
    vector.guard = PSR_GUARD_1600;
    vector.ru = (psr_ru){(uint8_t)size, (uint8_t)index};
    vector.station = (uint16_t)(1 + index + 16 * mcs);
    return vector;
}

static void each_user_of_a_multi_user_frame_gets_a_row(void **state)
{
    (void)state;
    const psr_txvector users[] = {user(PSR_HE_MULTI_USER, PSR_WIDTH_40, PSR_RU_106, 0, 7, 1),
                                  user(PSR_HE_MULTI_USER, PSR_WIDTH_40, PSR_RU_26, 4, 2, 1),
                                  user(PSR_HE_MULTI_USER, PSR_WIDTH_40, PSR_RU_106, 1, 4, 2),
                                  user(PSR_HE_MULTI_USER, PSR_WIDTH_40, PSR_RU_242, 1, 9, 1)};
    psr_plan plan;
    assert_ok(psr_plan_init_users(&plan, users, (int)PSR_COUNT(users), NULL));
    for (int covered = 0; covered < 2; covered++) {
        band b;
        band_open(&b, 5, PSR_WIDTH_40, 2 + covered, 1500);
        band_send_plan(&b, &plan, NULL,
                       (arrival){.start_us = 15, .snr_db = 36, .cfo_hz = 4e4, .spread_ns = 40});
        if (covered)
            band_send(&b, (psr_txvector){.rate = PSR_RATE_36, .length_bytes = 900},
                      (arrival){150, 33, -7e4, 10e6, 40});
        const band_result result = band_hear(&b, covered ? "joint" : "legacy");
        assert_int_equal(result.n_rows, PSR_COUNT(users) + (size_t)covered);
        assert_int_equal(result.n_decoded, result.n_rows);
        band_close(&b);
    }
}

/* The last user does not answer. */
static band_result solicit(const psr_txvector *users, int n_users, int n_antennas,
                           const char *receiver, bool triggers)
{
    psr_plan plans[8];
    assert_ok(psr_plan_init_triggered(plans, users, n_users, NULL));
    const psr_txvector vector = {
        .rate = PSR_RATE_24, .length_bytes = psr_trigger_bytes(n_users), .width = users[0].width};
    band b;
    band_open(&b, 9, vector.width, n_antennas, 2500);
    uint8_t *trigger = band_compose(&b, &vector);
    psr_trigger_write(plans, n_users, (const uint8_t *)"\xff\xff\xff\xff\xff\xff",
                      (const uint8_t *)"\2abcde", 0, trigger);
    psr_plan plan;
    psr_plan_init(&plan, &vector);
    if (triggers)
        band_send_plan(&b, &plan, trigger,
                       (arrival){.start_us = 15, .snr_db = 30, .cfo_hz = 5e4, .spread_ns = 40});
    for (int u = 0; u + 1 < n_users; u++)
        band_send_plan(&b, &plans[u], NULL,
                       (arrival){15 + duration_us(&vector) + 16 + 0.1 * u, 24 + u,
                                 5e4 + 150 * (u - 1), 0, 40});
    const band_result result = band_hear(&b, receiver);
    band_close(&b);
    return result;
}

static void a_trigger_frame_tells_how_to_decode_its_answers(void **state)
{
    (void)state;
    const psr_txvector apart[] = {user(PSR_HE_TRIGGERED, PSR_WIDTH_40, PSR_RU_106, 0, 5, 1),
                                  user(PSR_HE_TRIGGERED, PSR_WIDTH_40, PSR_RU_26, 4, 7, 1),
                                  user(PSR_HE_TRIGGERED, PSR_WIDTH_40, PSR_RU_242, 1, 4, 1),
                                  user(PSR_HE_TRIGGERED, PSR_WIDTH_40, PSR_RU_106, 1, 1, 1)};
    for (size_t r = 0; psr_receiver_list(r); r++) {
        const band_result result = solicit(apart, 4, 1, psr_receiver_list(r)->name, true);
        assert_int_equal(result.n_decoded, 4);
        assert_int_equal(result.n_rows, 4);
    }
    const psr_txvector together[] = {user(PSR_HE_TRIGGERED, PSR_WIDTH_20, PSR_RU_242, 0, 3, 1),
                                     user(PSR_HE_TRIGGERED, PSR_WIDTH_20, PSR_RU_242, 0, 4, 1),
                                     user(PSR_HE_TRIGGERED, PSR_WIDTH_20, PSR_RU_242, 0, 2, 1)};
    assert_int_equal(solicit(together, 3, 3, "legacy", true).n_decoded, 3);
    const band_result untold = solicit(together, 3, 3, "joint", false);
    assert_int_equal(untold.n_rows, 1);
    assert_int_equal(untold.last.foreign.kind, PSR_FOREIGN_TRIGGERED);
}

typedef struct {
    psr_txvector first, second;
    int n_antennas;
    double snr_db, second_centre_hz;
} collision;

static size_t collide(const collision *c, const char *receiver, uint64_t seed)
{
    const double lag_us = (0.15 + 0.1 * (double)seed) * duration_us(&c->first);
    band b;
    band_open(&b, seed, c->first.width, c->n_antennas,
              40 + lag_us + duration_us(&c->first) + duration_us(&c->second));
    band_send(&b, c->first,
              (arrival){.start_us = 15, .snr_db = c->snr_db, .cfo_hz = 61e3, .spread_ns = 50});
    band_send(&b, c->second, (arrival){15 + lag_us, c->snr_db + 1, -37e3, c->second_centre_hz, 50});
    const size_t n_decoded = band_hear(&b, receiver).n_decoded;
    band_close(&b);
    return n_decoded;
}

static void mixed_collisions_come_apart(void **state)
{
    (void)state;
    enum { TRIALS = 3 };
    const psr_txvector legacy = {.rate = PSR_RATE_54, .length_bytes = 800};
    const collision cases[] = {
        {he(7, 1, PSR_WIDTH_40, 6000), he(7, 1, PSR_WIDTH_40, 6000), 2, 32, 0},
        {he(7, 1, PSR_WIDTH_20, 3000), legacy, 2, 32, 0},
        {vht(7, 1, PSR_WIDTH_40, PSR_CODING_LDPC, 6000), legacy, 2, 32, -10e6},
        {vht(4, 2, PSR_WIDTH_20, PSR_CODING_BCC, 3000), ht(12, PSR_WIDTH_20, PSR_CODING_LDPC, 3000),
         4, 32, 0},
        {ht(1, PSR_WIDTH_20, PSR_CODING_LDPC, 700), ht(1, PSR_WIDTH_20, PSR_CODING_LDPC, 700), 1,
         20, 0},
    };
    for (size_t i = 0; i < PSR_COUNT(cases); i++) {
        size_t n_decoded = 0;
        for (uint64_t seed = 0; seed < TRIALS; seed++)
            n_decoded += collide(&cases[i], "joint", seed);
        assert_between((double)n_decoded, 2 * TRIALS - 1, 2 * TRIALS);
    }
    assert_int_equal(collide(&cases[1], "sic", 0), 2);
    assert_int_equal(collide(&cases[1], "capture", 0), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(n_and_ac_come_through_multipath),
        cmocka_unit_test(ax_comes_through_multipath),
        cmocka_unit_test(a_frame_is_found_anywhere_in_a_wide_band),
        cmocka_unit_test(a_frame_with_more_streams_than_antennas_is_named),
        cmocka_unit_test(white_noise_costs_little_more_than_with_an_ideal_receiver),
        cmocka_unit_test(each_user_of_a_multi_user_frame_gets_a_row),
        cmocka_unit_test(a_trigger_frame_tells_how_to_decode_its_answers),
        cmocka_unit_test(mixed_collisions_come_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
