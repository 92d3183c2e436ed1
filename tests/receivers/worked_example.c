/* Annex G of IEEE 802.11a-1999: 100 bytes at 36 Mb/s. Its FCS is wrong as printed. */
#include <stdlib.h>
#include <string.h>

#include "phy/wifi/fields.h"
#include "phy/wifi/transmitter.h"
#include "tests/receivers/heard.h"
#include "tests/support/check.h"
#include "tests/support/program.h"

enum { BYTES = 100, SAMPLES = 881, SEED = 0x5d };

static const psr_txvector vector = {.rate = {PSR_FORMAT_LEGACY, .mcs = 5}, .length_bytes = BYTES};

static void read_message(uint8_t *psdu)
{
    char *text = file_read(capture_path("annex-g/message.hex"), NULL);
    for (size_t i = 0; i < BYTES; i++)
        psdu[i] = (uint8_t)strtoul((char[]){text[2 * i], text[2 * i + 1], 0}, NULL, 16);
    free(text);
}

static void read_packet(psr_cf *samples)
{
    char *text = file_read(capture_path("annex-g/annexg_packet.dat"), NULL);
    char *at = text;
    for (long i = 0; i < SAMPLES; i++) {
        assert_int_equal(strtol(at, &at, 10), i);
        const float re = strtof(at, &at);
        samples[i] = psr_complex(re, strtof(at, &at));
    }
    free(text);
}

static void assert_table(const char *table, const uint8_t *bits, size_t n_bits)
{
    char *text = file_read(capture_path("annex-g/bits.csv"), NULL);
    const char *row = strchr(strchr(strstr(text, table), ',') + 1, ',') + 1;
    assert_int_equal(strspn(row, "01"), n_bits);
    for (size_t i = 0; i < n_bits; i++)
        assert_int_equal(bits[i], row[i] - '0');
    free(text);
}

static void bits_match_the_tables(void **state)
{
    (void)state;
    uint8_t psdu[BYTES];
    uint8_t bits[864];
    uint8_t code[2 * PSR_SIGNAL_BITS];
    read_message(psdu);
    psr_signal_pack(&vector, bits);
    assert_table("G.7,", bits, PSR_SIGNAL_BITS);
    psr_convolutional_encode(0, bits, PSR_SIGNAL_BITS, code);
    assert_table("G.8,", code, sizeof code);
    psr_data_pack(&vector, psdu, SEED, bits);
    assert_table("G.16,", bits, 144);
    assert_table("G.17,", bits + 720, 144);
}

static void samples_match_the_table(void **state)
{
    (void)state;
    uint8_t psdu[BYTES];
    psr_cf printed[SAMPLES];
    psr_cf ours[SAMPLES];
    read_message(psdu);
    read_packet(printed);
    psr_transmitter *transmitter = NULL;
    assert_ok(psr_transmitter_create(&transmitter, NULL));
    assert_int_equal(psr_txvector_samples(&vector) + 1, SAMPLES);
    assert_ok(psr_transmitter_modulate(transmitter, &vector, psdu, SEED, ours, NULL));
    psr_transmitter_destroy(transmitter);
    /* The standard scales its IDFT by 1/64 and prints three decimals. */
    for (size_t i = 0; i < SAMPLES; i++) {
        const psr_cf difference = ours[i] * (sqrtf(52) / 64) - printed[i];
        assert_near(crealf(difference), 0, 0.00051);
        assert_near(cimagf(difference), 0, 0.00051);
    }
}

static void every_receiver_reads_the_printed_samples(void **state)
{
    (void)state;
    uint8_t psdu[BYTES];
    psr_cf printed[SAMPLES];
    read_message(psdu);
    read_packet(printed);
    for (size_t r = 0; psr_receiver_list(r); r++) {
        const heard_frames *heard = hear(psr_receiver_list(r)->name, printed, SAMPLES);
        assert_int_equal(heard->count, 1);
        assert_non_null(heard_find(heard, psdu, BYTES));
        assert_false(heard->frames[0].fcs_ok);
        assert_int_equal(heard->frames[0].start_sample, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bits_match_the_tables),
        cmocka_unit_test(samples_match_the_table),
        cmocka_unit_test(every_receiver_reads_the_printed_samples),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
