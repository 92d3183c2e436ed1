/* Frames of every format, from the transmitter back to their plans and bytes. */
#include <stdlib.h>
#include <string.h>

#include "phy/coding/scrambler.h"
#include "phy/wifi/ampdu.h"
#include "phy/wifi/fields.h"
#include "phy/wifi/ru.h"
#include "phy/wifi/trigger.h"
#include "tests/support/check.h"
#include "tests/wifi/wire.h"

enum { MOST_BYTES = 1 << 20, PAYLOAD_BYTES = 4096 };

static psr_random *dice;
static uint8_t payload[PAYLOAD_BYTES + PSR_MAX_USERS];

static int roll(int n)
{
    return (int)psr_random_below(dice, (uint32_t)n);
}

static int set_up(void **state)
{
    (void)state;
    assert_ok(psr_random_create(11, &dice, NULL));
    for (size_t i = 0; i < sizeof payload; i++)
        payload[i] = (uint8_t)roll(256);
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    psr_random_destroy(dice);
    return 0;
}

static psr_txvector any_vector(psr_wifi_format format, psr_he_kind kind)
{
    for (;;) {
        psr_txvector v = {
            .rate = {format, roll(psr_format_mcs_count(format)), (psr_coding)roll(2), roll(4)},
            .length_bytes = 1 + (size_t)roll(roll(2) ? 100 : 1500),
            .guard = (psr_guard_interval)roll(4),
            .width = (psr_width)roll(4),
            .aggregate = roll(2),
            .greenfield = roll(4) == 0,
            .stbc = (uint8_t)(roll(2) * roll(3)),
            .kind = (uint8_t)kind};
        if (format == PSR_FORMAT_HE) {
            v.ltf = (uint8_t)roll(4);
            v.extension_us = (uint8_t)(4 * roll(5));
        }
        if (psr_txvector_check(&v, NULL) == PSR_OK)
            return v;
    }
}

static void assert_payload(const wire *w, const psr_plan *sent, const psr_plan *read, int user)
{
    static uint8_t psdu[MOST_BYTES];
    static uint8_t expected[MOST_BYTES];
    const psr_user *own = &sent->users[user];
    assert_int_equal(wire_decode(w, read, user, NULL, 1e-4F, psdu), 1 + user);
    memcpy(expected, payload + user, own->payload_bytes);
    psr_ampdu_pad(expected, own->payload_bytes, own->psdu_bytes);
    assert_memory_equal(psdu, expected, own->psdu_bytes);
}

static wire send_plan(const psr_plan *plan)
{
    psr_payload payloads[PSR_MAX_USERS];
    for (int user = 0; user < plan->n_users; user++)
        payloads[user] = (psr_payload){payload + user, 1 + (unsigned)user};
    const wire w = wire_send(plan, payloads, plan->vector.width < PSR_WIDTH_80 ? 1 << roll(3) : 1);
    double energy = 0;
    for (int chain = 0; chain < psr_plan_chains(plan); chain++)
        for (size_t i = 0; i < w.n_samples; i++)
            energy += psr_norm(w.chains[chain][i]);
    assert_near(energy / (double)w.n_samples, 1, 0.25);
    return w;
}

static void assert_round_trip(const psr_plan *sent)
{
    wire w = send_plan(sent);
    psr_plan read;
    psr_plan copy;
    assert_int_equal(wire_read(&w, sent->vector.width, &read), PSR_READ_PLAN);
    psr_plan_copy(&copy, &read);
    assert_true(psr_plan_equal(&copy, sent));
    assert_int_equal(copy.signal, sent->signal);
    assert_int_equal(psr_plan_samples(&copy), psr_plan_samples(sent));
    assert_payload(&w, sent, &copy, roll(sent->n_users));
    wire_release(&w);
}

static void single_user_frames_come_back(void **state)
{
    (void)state;
    for (int trial = 0; trial < 240; trial++) {
        const psr_txvector vector =
            any_vector((psr_wifi_format)(trial % PSR_FORMAT_COUNT), PSR_HE_SINGLE_USER);
        psr_plan plan;
        psr_plan_init(&plan, &vector);
        assert_int_equal(psr_txvector_samples(&plan.vector), psr_txvector_samples(&vector));
        assert_round_trip(&plan);
    }
}

/* Units of any size up to `largest`, with gaps. */
static int any_users(psr_he_kind kind, psr_txvector *users)
{
    const psr_txvector common = any_vector(PSR_FORMAT_HE, kind);
    const int largest = roll(PSR_RU_242 + (int)common.width);
    int n = 0;
    int free_from = -PSR_MAX_BINS;
    for (int small = 0; small < psr_ru_count(PSR_RU_26, common.width); small++) {
        const int first = psr_ru_span((psr_ru){PSR_RU_26, (uint8_t)small}, common.width).first;
        psr_txvector v = common;
        v.ru.size = (uint8_t)(1 + roll(largest + 1));
        while (v.ru.index + 1 < psr_ru_count((psr_ru_size)v.ru.size, v.width) &&
               psr_ru_span(v.ru, v.width).last < first)
            v.ru.index++;
        v.rate = (psr_rate){PSR_FORMAT_HE, roll(12), (psr_coding)roll(2), v.stbc ? 0 : roll(3)};
        v.length_bytes = 1 + (size_t)roll(60);
        v.station = (uint16_t)(1 + n);
        if (psr_ru_span(v.ru, v.width).first >= free_from &&
            psr_txvector_check(&v, NULL) == PSR_OK) {
            free_from = psr_ru_span(v.ru, v.width).last + 1;
            users[n++] = v;
        }
    }
    return n;
}

static void multi_user_frames_come_back(void **state)
{
    (void)state;
    for (int trial = 0; trial < 60; trial++) {
        psr_txvector users[PSR_MAX_USERS] = {0};
        psr_plan plan;
        const int n_users = any_users(PSR_HE_MULTI_USER, users);
        if (trial % 10 == 0) {
            *users = any_vector(PSR_FORMAT_HE, PSR_HE_MULTI_USER);
            psr_plan_init(&plan, users);
        } else {
            assert_ok(psr_plan_init_users(&plan, users, n_users, NULL));
        }
        assert_round_trip(&plan);
    }
}

static void a_trigger_gives_the_plans_that_it_solicits(void **state)
{
    (void)state;
    static psr_plan sent[PSR_MAX_USERS];
    static psr_plan parsed[PSR_MAX_USERS];
    for (int trial = 0; trial < 40; trial++) {
        psr_txvector users[PSR_MAX_USERS] = {0};
        int n_users = any_users(PSR_HE_TRIGGERED, users);
        if (trial % 4 == 0) { /* on one unit */
            users[0] = any_vector(PSR_FORMAT_HE, PSR_HE_TRIGGERED);
            users[0].stbc = 0;
            users[0].station = 1;
            users[0].ru.size = (uint8_t)psr_ru_size_in(users->ru, users->width);
            users[1] = users[0];
            n_users = 2;
        }
        assert_ok(psr_plan_init_triggered(sent, users, n_users, NULL));
        uint8_t mpdu[512];
        const uint8_t address[PSR_TRIGGER_ADDRESS_BYTES] = {2};
        psr_trigger_write(sent, n_users, address, address, 100, mpdu);
        assert_int_equal(psr_trigger_parse(mpdu, psr_trigger_bytes(n_users), parsed, PSR_MAX_USERS),
                         n_users);
        for (int user = 0; user < n_users; user++)
            assert_true(psr_plan_equal(&parsed[user], &sent[user]));
        const int user = roll(n_users);
        wire w = send_plan(&sent[user]);
        psr_plan heard;
        assert_int_equal(wire_read(&w, users->width, &heard), PSR_READ_PLAN);
        assert_true(psr_trigger_match(&parsed[user], &heard));
        assert_payload(&w, &sent[user], &parsed[user], 0);
        wire_release(&w);
    }
}

static void assert_refused(psr_txvector vector, const char *words)
{
    psr_error err;
    vector.length_bytes = 100;
    assert_int_equal(psr_txvector_check(&vector, &err), PSR_ERR_INPUT);
    assert_non_null(strstr(err.message, words));
}

static void refusals_name_the_fix(void **state)
{
    (void)state;
    assert_refused((psr_txvector){.rate = PSR_HT_RATE(0), .width = PSR_WIDTH_80}, "use 802.11ac");
    assert_refused((psr_txvector){.rate = PSR_HT_RATE(24), .stbc = 1}, "use fewer");
    assert_refused(
        (psr_txvector){.rate = {PSR_FORMAT_VHT, 9, PSR_CODING_BCC, 0}, .aggregate = true},
        "use mcs8");
    assert_refused((psr_txvector){.rate.format = PSR_FORMAT_VHT}, "turn aggregation on");
    assert_refused(
        (psr_txvector){.rate.format = PSR_FORMAT_HE, .width = PSR_WIDTH_40, .aggregate = true},
        "use LDPC");
}

static void a_damaged_seed_is_told_by_the_delimiters(void **state)
{
    (void)state;
    enum { MPDU_BYTES = 150, ROOM_BYTES = 4 * (MPDU_BYTES + 8) };
    uint8_t mpdu[MPDU_BYTES];
    uint8_t psdu[ROOM_BYTES];
    psr_txvector vector = {.aggregate = true};
    for (size_t i = 0; i < MPDU_BYTES; i++)
        mpdu[i] = (uint8_t)(i * i);
    for (int i = 0; i < 4; i++)
        vector.length_bytes = psr_ampdu_append(psdu, vector.length_bytes, mpdu, MPDU_BYTES);
    psdu[1] ^= 0x10;
    for (unsigned wrong = 0; wrong < 128; wrong++) {
        uint8_t bits[PSR_SERVICE_BITS + 8 * ROOM_BYTES] = {0};
        uint8_t heard[ROOM_BYTES];
        for (size_t i = 0; i < 8 * vector.length_bytes; i++)
            bits[PSR_SERVICE_BITS + i] = psdu[i / 8] >> i % 8 & 1;
        psr_scramble(93, bits, sizeof bits);
        for (int i = 0; i < 7; i++)
            bits[i] ^= wrong >> i & 1;
        psr_data_unpack(&vector, bits, heard);
        assert_int_equal(psr_ampdu_seed_error(heard, vector.length_bytes), wrong);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_damaged_seed_is_told_by_the_delimiters),
        cmocka_unit_test(single_user_frames_come_back),
        cmocka_unit_test(multi_user_frames_come_back),
        cmocka_unit_test(a_trigger_gives_the_plans_that_it_solicits),
        cmocka_unit_test(refusals_name_the_fix),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
