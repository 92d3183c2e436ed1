#include <stdio.h>
#include <string.h>

#include "base/numeric.h"
#include "mac/frame/scoreboard.h"
#include "mac/frame/timing.h"
#include "tests/support/check.h"

static const psr_address ap = 0x020000000001;
static const psr_address sta = 0x020000000002;

static void write_greeting(void *context, const psr_packet *packet, uint8_t *out)
{
    (void)context;
    memcpy(out, "hi", packet->length_bytes);
}

static const psr_packet_writer writer = {NULL, write_greeting};

/* Laid out from clause 9.3, with the FCS from zlib. */
static void frames_have_the_standard_bytes(void **state)
{
    (void)state;
    const psr_grant entry = {.address = sta,
                             .category = PSR_VIDEO,
                             .sequence = 0x123,
                             .bitmap = {{5, 0, 0, UINT64_C(1) << 63}},
                             .wide = true};
    const struct {
        psr_mpdu mpdu;
        const char *hex;
    } cases[] = {
        {{.type = PSR_MPDU_ACK, .receiver = ap}, "d4000000020000000001d8d6bf8f"},
        {{.type = PSR_MPDU_RTS, .receiver = ap, .transmitter = sta, .duration_ns = 2151001},
         "b4006808020000000001020000000002bbb86299"},
        {{.type = PSR_MPDU_BLOCK_ACK,
          .receiver = sta,
          .transmitter = ap,
          .duration_ns = 160000,
          .sequence = 0x123,
          .bitmap = {{0x8000000000000005}}},
         "9400a00002000000000202000000000105003012050000000000008018cee538"},
        {{.type = PSR_MPDU_BLOCK_ACK,
          .receiver = sta,
          .transmitter = ap,
          .duration_ns = 160000,
          .round_size = 3,
          .round_place = 2,
          .sequence = 0x123,
          .bitmap = {{0x8000000000000005}}},
         "9400a000020000000002020000000001450330120500000000000080e91f6491"},
        {{.type = PSR_MPDU_QOS_DATA,
          .receiver = ap,
          .transmitter = sta,
          .bssid = ap,
          .duration_ns = 84000,
          .sequence = 0x123,
          .retry = true,
          .scheme = PSR_BLOCK_ACK_DELAYED,
          .packet.length_bytes = 2},
         "88095400020000000001020000000002020000000001301260006869647d1822"},
        {{.type = PSR_MPDU_BLOCK_ACK_REQUEST,
          .receiver = ap,
          .transmitter = sta,
          .duration_ns = 84000,
          .category = PSR_VIDEO,
          .sequence = 0x123},
         "8400540002000000000102000000000204503012244c7542"},
        {{.type = PSR_MPDU_QOS_NULL,
          .receiver = ap,
          .transmitter = sta,
          .bssid = ap,
          .queued_bytes = 1025},
         "c8010000020000000001020000000002020000000001000010411fa8e7cd"},
        {{.type = PSR_MPDU_QOS_DATA,
          .receiver = ap,
          .transmitter = sta,
          .bssid = ap,
          .n_more = 1,
          .amsdu_bytes = 32,
          .more = &(psr_packet){.length_bytes = 2},
          .packet.length_bytes = 2},
         "8801000002000000000102000000000202000000000100008000020000000001"
         "0200000000020002686902000000000102000000000200026869004e81ec"},
        {{.type = PSR_MPDU_MULTI_BLOCK_ACK,
          .receiver = PSR_BROADCAST,
          .transmitter = ap,
          .list.members = {&entry, 1}},
         "94000000ffffffffffff0200000000011700f250341205000000000000000000"
         "000000000000000000000000000000000000000000802fe302f4"},
        {{.type = PSR_MPDU_BEACON,
          .receiver = PSR_BROADCAST,
          .transmitter = ap,
          .bssid = ap,
          .sequence = 1,
          .beacon = {256000, 102400000}},
         "80000000ffffffffffff02000000000102000000000110000001000000000000"
         "64000100000670737273696d01088c129824b048606c05040001000032534966"},
    };
    for (size_t i = 0; i < PSR_COUNT(cases); i++) {
        uint8_t bytes[64];
        char hex[2 * sizeof bytes + 1] = "";
        const size_t n_bytes = psr_mpdu_write(&cases[i].mpdu, &writer, bytes);
        for (size_t k = 0; k < n_bytes; k++)
            (void)snprintf(hex + 2 * k, 3, "%02x", bytes[k]);
        assert_string_equal(hex, cases[i].hex);
    }
}

static void interframe_spaces_are_those_of_802_11a(void **state)
{
    (void)state;
    const psr_mac_timing timing = psr_timing_for_slot(9000);
    assert_int_equal(timing.pifs_ns, 25000);
    assert_int_equal(timing.difs_ns, 34000);
    assert_int_equal(timing.eifs_ns, 94000);
    assert_true(psr_rate_equal(psr_response_rate(PSR_RATE_9), PSR_RATE_6));
    assert_true(psr_rate_equal(psr_response_rate(PSR_RATE_18), PSR_RATE_12));
    assert_int_equal(psr_response_ns(PSR_MPDU_ACK, psr_response_rate(PSR_RATE_54)), 44000);
}

static void the_scoreboard_finds_duplicates_across_the_wrap(void **state)
{
    (void)state;
    psr_scoreboard board = {0};
    for (unsigned n = 4000; n < 4200; n += 2)
        assert_true(psr_scoreboard_mark(&board, n % 4096, false));
    for (unsigned n = 4198 - 63; n <= 4198; n++)
        assert_int_equal(psr_scoreboard_mark(&board, n % 4096, true), n % 2 == 1);
    /* After a long silence any number is new, and so is a first try of a number seen before. */
    assert_true(psr_scoreboard_mark(&board, 3000, true));
    assert_false(psr_scoreboard_has(&board, 4198 % 4096));
    assert_true(psr_scoreboard_mark(&board, 3000, false));
}

static void a_wide_scoreboard_keeps_256_frames(void **state)
{
    (void)state;
    psr_scoreboard board = {.wide = true};
    for (unsigned n = 0; n < 400; n += 3)
        assert_true(psr_scoreboard_mark(&board, n, false));
    assert_int_equal(board.start, 399 - 255);
    for (unsigned n = 0; n < 500; n++)
        assert_int_equal(psr_scoreboard_has(&board, n), n % 3 == 0 && n >= 144 && n < 400);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_have_the_standard_bytes),
        cmocka_unit_test(interframe_spaces_are_those_of_802_11a),
        cmocka_unit_test(the_scoreboard_finds_duplicates_across_the_wrap),
        cmocka_unit_test(a_wide_scoreboard_keeps_256_frames),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
