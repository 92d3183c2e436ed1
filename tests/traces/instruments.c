/* The files of laboratory instruments: TDMS, and text with a block for each chain. */
#include <stdlib.h>
#include <string.h>

#include "tests/traces/loading.h"

enum { METADATA = 0x06, VALUES = 0x08, INTERLEAVED = 0x20, BIG = 0x40 };

static struct {
    uint8_t bytes[1024];
    size_t n, segment;
    bool big_endian;
} made;

static void put(uint64_t value, size_t n_bytes)
{
    for (size_t i = 0; i < n_bytes; i++)
        made.bytes[made.n++] = (uint8_t)(value >> 8 * (made.big_endian ? n_bytes - 1 - i : i));
}

static void put_text(const char *text)
{
    put(strlen(text), 4);
    for (; *text; text++)
        put((uint8_t)*text, 1);
}

static void begin(unsigned flags, unsigned n_channels)
{
    made.segment = made.n;
    made.big_endian = false;
    put(0x6d534454 | (uint64_t)flags << 32, 8);
    made.big_endian = flags & BIG;
    put(4713, 4);
    made.n += 16;
    if (flags & METADATA)
        put(n_channels, 4);
}

static void announce(const char *path, unsigned type, unsigned n_values, const char *property,
                     double value)
{
    put_text(path);
    put(20, 4);
    put(type, 4);
    put(1, 4);
    put(n_values, 8);
    put(1, 4);
    put_text(property);
    put(10, 4);
    uint64_t word;
    memcpy(&word, &value, sizeof word);
    put(word, 8);
}

static void finish(const float *values, size_t n_values)
{
    const size_t metadata_bytes = made.n - made.segment - 28;
    for (size_t i = 0; i < n_values; i++) {
        uint32_t word;
        memcpy(&word, &values[i], sizeof word);
        put(word, 4);
    }
    const size_t end = made.n;
    made.n = made.segment + 12;
    put(end - made.segment - 28, 8);
    put(metadata_bytes, 8);
    made.n = end;
    file_write("a.tdms", made.bytes, end);
}

static void tdms_files(void **state)
{
    (void)state;
    const float in_turn[] = {0.5F, -0.25F, -1, 0};
    begin(METADATA | VALUES, 1);
    announce("/'waveforms'/'0'", 9, 1, "NI_RF_IQRate", 25e6);
    finish(in_turn, 3);
    begin(VALUES, 0);
    finish(in_turn + 3, 1);
    assert_pair("a.tdms", "tdms");
    assert_true(info.sample_rate_hz == 25e6);
    file_write("cut.tdms", made.bytes, made.n - 2);
    assert_holds("cut.tdms", (psr_trace_options){0}, pair, 1);
    made.bytes[32] = 0xff;
    file_write("bad.tdms", made.bytes, made.n);
    assert_bad("bad.tdms", "segment at byte 0 is damaged");

    made.n = 0;
    begin(METADATA | VALUES | INTERLEAVED | BIG, 2);
    announce("/'rx'/'I'", 9, 2, "wf_increment", 25e-9);
    announce("/'rx'/'Q'", 9, 2, "wf_increment", 25e-9);
    finish(in_turn, 4);
    assert_pair("a.tdms", "tdms");
    assert_true(info.sample_rate_hz == 40e6);

    made.n = 0;
    begin(METADATA | VALUES, 2);
    announce("/'rx'/'a'", 0x08000c, 2, "gain", 1);
    announce("/'rx'/'b'", 0x08000c, 2, "gain", 1);
    finish((const float[]){1, 2, 3, 4, 0.5F, -0.25F, -1, 0}, 8);
    assert_antennas("a.tdms", (psr_trace_options){0}, 2,
                    (const psr_cf[]){1 + 2 * I, 3 + 4 * I, pair[0], pair[1]}, 2);
    assert_holds("a.tdms", (psr_trace_options){.variable = "rx/b"}, pair, 2);

    made.n = 0;
    begin(METADATA | VALUES, 2);
    announce("/'rx'/'x'", 9, 2, "gain", 1);
    announce("/'rx'/'z'", 9, 2, "gain", 1);
    finish((const float[]){0.5F, -1, -0.25F, 0}, 4);
    assert_bad("a.tdms", "from rx/x, rx/z");
    assert_holds("a.tdms", (psr_trace_options){.variable = "x+z"}, pair, 2);
}

static void text_with_a_block_for_each_chain(void **state)
{
    (void)state;
    const psr_cf both[] = {1 + 2 * I, 3 + 4 * I, pair[0], pair[1]};
    static const char *const texts[] = {
        "XDelta,2.5E-08\nY1\n1,2\n3,4\nY2\n0.5,-0.25\n-1,0\n",
        "Antenna 0:\r\nI;Q\r\n1,0;2\r\n3;4\r\n\r\nAntenna 1:\r\nI;Q\r\n0,5;-0,25\r\n-1;0\r\n",
        "[chain 1]\n1+2i\n3+4i\n[chain 2]\n0.5-0.25i\n-1+0i\n"};
    for (size_t i = 0; i < PSR_COUNT(texts); i++) {
        file_write_text("b.txt", texts[i]);
        assert_antennas("b.txt", (psr_trace_options){0}, 2, both, 2);
        assert_holds("b.txt", (psr_trace_options){.channel = 2}, pair, 2);
        assert_true(info.sample_rate_hz == (i ? 20e6 : 40e6));
    }
    file_write_text("b.txt", "Y1\n1,2\n3,4\nY2\n0.5,-0.25\n");
    assert_bad("b.txt", "block 2 is shorter");
    file_write_text("b.txt", "Y1\n1,2\n3,4\nY2\n0.5,-0.25\n1,x\n");
    assert_bad("b.txt", "line 6");
}

static void outside_files(void **state)
{
    (void)state;
    psr_clip clip;
    assert_ok(
        load(capture_path("modern/ni/11ax_80M_MCS11.sigmf-meta"), (psr_trace_options){0}, &clip));
    assert_holds(capture_path("modern/ni/11ax_80M_MCS11.tdms"), (psr_trace_options){0},
                 clip.samples, clip.n_samples);
    assert_true(info.sample_rate_hz == 160e6);
    psr_clip_free(&clip);
    assert_ok(load(capture_path("modern/ganlubbq/eiTemplate_11nGF_mcs8.csv"),
                   (psr_trace_options){0}, &clip));
    assert_int_equal(info.n_antennas, 2);
    assert_int_equal(clip.n_samples, 26000);
    psr_clip_free(&clip);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tdms_files),
        cmocka_unit_test(text_with_a_block_for_each_chain),
        cmocka_unit_test(outside_files),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
