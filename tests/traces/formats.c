/* Every trace format gives the samples that were put in, and bad files are refused by cause. */
#include "tests/support/check.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <matio.h>

#include "phy/channel/noise.h"
#include "tests/traces/loading.h"
#include "traces/index.h"
#include "traces/writer.h"

static void headerless_files(void **state)
{
    (void)state;
    file_write("a.cf32", "\0\0\0\x3f\0\0\x80\xbe\0\0\x80\xbf\0\0\0\0", 16);
    assert_pair("a.cf32", "cf32");
    file_write("a.SC16", PAIR_CS16, 8);
    assert_pair("a.SC16", "cs16");
    file_write("a.cs8", "\x40\xe0\x80\x00", 4);
    assert_pair("a.cs8", "cs8");
    assert_true(info.rate_assumed && info.sample_rate_hz == 20e6);
    assert_holds("a.cs8", (psr_trace_options){.first_sample = 1}, pair + 1, 1);
    assert_holds("a.cs8", (psr_trace_options){.end_sample = 1}, pair, 1);

    file_write("a.dat", PAIR_CS16, 8);
    assert_bad("a.dat", "--format");
    assert_holds("a.dat", (psr_trace_options){.format = "sc16"}, pair, 2);
    file_write("cut.cs16", PAIR_CS16, 7);
    assert_bad("cut.cs16", "truncated");
    file_write("nan.cf32", (const float[]){0, 0, 0, NAN}, 16);
    assert_bad("nan.cf32", "sample 1 is not a number");
    file_write("empty.cf32", "", 0);
    assert_bad("empty.cf32", "is empty");
    assert_bad("absent.cf32", "cannot open");
}

static void written_files_are_recognised_by_their_contents(void **state)
{
    (void)state;
    enum { N = 40000 };
    static psr_cf noise[N];
    psr_random *random;
    assert_ok(psr_random_create(1, &random, NULL));
    psr_noise_add(random, 0.01, noise, N);
    psr_random_destroy(random);
    const char *const formats[] = {"cf32", "cs16", "cs8"};
    const double steps[] = {0, 0x1p-15, 0x1p-7};
    for (size_t f = 0; f < 3; f++) {
        psr_trace_writer *writer;
        assert_ok(psr_writer_create(&(psr_writer_options){.path = "x.bin", .format = formats[f]},
                                    &writer, NULL));
        assert_ok(psr_writer_push(writer, noise, N, NULL));
        assert_ok(psr_writer_commit(writer, NULL));
        psr_writer_destroy(writer);
        psr_clip clip;
        assert_ok(load("x.bin", (psr_trace_options){.first_sample = 20000}, &clip));
        assert_string_equal(info.format, formats[f]);
        assert_int_equal(clip.n_samples, N - 20000);
        for (size_t i = 0; i < clip.n_samples; i++)
            assert_between(cabsf(clip.samples[i] - noise[20000 + i]), 0, steps[f] * 0.71);
        psr_clip_free(&clip);
    }
}

static void wav_files(void **state)
{
    (void)state;
    static const char wav[] =
        "RIFF\x2c\0\0\0WAVEfmt \x10\0\0\0\x01\0\x02\0\x00\x5a\x62\x02\x00\x68\x89\x09\x04\0\x10\0"
        "data\x08\0\0\0\x00\x40\x00\xe0\x00\x80\x00\x00";
    file_write("misnamed.cs16", wav, 52);
    assert_pair("misnamed.cs16", "wav");
    assert_true(info.sample_rate_hz == 40e6);
    assert_holds("misnamed.cs16",
                 (psr_trace_options){.sample_rate_hz = 20e6, .output_rate_hz = 20e6}, pair, 2);
    file_write("cut.wav", wav, 48);
    assert_holds("cut.wav", (psr_trace_options){0}, pair, 1);
    assert_contains(PSRSIM("trace", "info", "cut.wav").err,
                    "announces 2 samples, but the file holds 1");
    file_write("cut.wav", wav, 30);
    assert_bad("cut.wav", "truncated");
}

static void a_wav_file_outranks_its_size_fields(void **state)
{
    (void)state;
    static const char format[] =
        "fmt \x10\0\0\0\x01\0\x02\0\x00\x5a\x62\x02\x00\x68\x89\x09\x04\0\x10\0data";
    const uint32_t sizes[] = {8, 0, 4, 4000, UINT32_MAX};
    for (size_t i = 0; i < 4 * PSR_COUNT(sizes); i++) {
        const bool rf64 = i & 1;
        const bool with_notes = i & 2;
        const uint64_t long_sizes[4] = {0, sizes[i / 4]};
        FILE *file = fopen("a.wav", "wb");
        assert_non_null(file);
        fwrite(rf64 ? "RF64\0\0\0\0WAVEds64\x1c\0\0\0" : "RIFF\0\0\0\0WAVE", rf64 ? 20 : 12, 1,
               file);
        fwrite(long_sizes, 28, rf64, file);
        fwrite(format, sizeof format - 1, 1, file);
        fwrite(&(uint32_t){rf64 ? UINT32_MAX : sizes[i / 4]}, 4, 1, file);
        fwrite(PAIR_CS16 "LIST\4\0\0\0INFO", with_notes ? 20 : 8, 1, file);
        assert_int_equal(fclose(file), 0);
        assert_pair("a.wav", "wav");
        assert_int_equal(strstr(PSRSIM("trace", "info", "a.wav").err, "going by the file") != NULL,
                         i >= 4);
    }
}

static void text_as_people_save_it(void **state)
{
    (void)state;
    const char *const texts[] = {
        "0.5 -0.25\n-1 0\n",
        "\xef\xbb\xbf\"0.5\",\"-.25\"\r\n\r\n-1e0,0",
        "Capture 7\rI;Q\r0.5;\xe2\x88\x92.25\r;\r-1;+0\r",
        "# gain 30\nQ\tI\n-0.25\t0.5\n0\t-1 % last\n",
        "0, 0.5, -0.25\n1, -1, 0\n",
        ",real,imag,gain\n0,0.5,-0.25,3\n1,-1,0,3\n",
        "5e-1-2.5e-1i,-1\n",
        "0.5-0.25i\n-1\n",
        " (5.0e-01+-2.5e-01j)\n (-1+0j)\n",
        "I;Q\n0,5;-0,25\n-1;0\n",
        "0,5\t-2,5E-1\n-1,0\t0\n",
        "\"0,5\",\"-0,25\"\n\"-1\",\"0\"\n",
        "0,5-0,25i\n-1\n",
        "  0.5000 - 0.2500i\n -1.0000 + 0.0000i\n",
        "0,5 - 0,25i\n-1 + 0i\n",
        "0.5 -0.25j   -1 +0j\n",
        "0.5 - j0.25\n-1 + 0*I\n",
        "0.5 - 0.25im\n-1 + 0 i\n",
        ",0\n0,(0.5-0.25j)\n1,(-1+0j)\n",
        "I (V),Q (V),mag\n0.5,-0.25,0.559\n-1,0,1\n",
        "gain;I;note;Q\n;0,5;;-0,25\n3;-1;x;0\n",
        "0.5,-0.25,0.559\n-1,0,1\n",
        "0,0.5,-0.25,0.559,7\n1,-1,0,1,3\n",
        "# i re im\n0 0.5 -0.25\n1 -1 0\n",
        "date,Imag part,Real part,note\n2024-05-01 12:00,-0.25,0.5,\n2024-05-02,0,-1,all well\n",
    };
    const char *const encodings[] = {"UTF-16", "UTF-16BE", "UTF-16LE", "UTF-32"};
    for (size_t i = 0; i < PSR_COUNT(texts); i++) {
        file_write_text("a.csv", texts[i]);
        assert_holds("a.csv", (psr_trace_options){0}, pair, 2);
        char command[80];
        (void)snprintf(command, sizeof command, "iconv -f UTF-8 -t %s a.csv >wide.txt",
                       encodings[i % PSR_COUNT(encodings)]);
        assert_int_equal(shell_run(command), 0);
        assert_holds("wide.txt", (psr_trace_options){0}, pair, 2);
    }
    file_write_text("radios.csv", "1+1i,0.5-0.25i\n2+2i,-1\n");
    assert_holds("radios.csv", (psr_trace_options){.channel = 2}, pair, 2);
}

static void columns_are_antennas_unless_they_count(void **state)
{
    (void)state;
    const psr_cf both[] = {1 + 2 * I, 5 + 6 * I, 3 + 4 * I, 7 - 8 * I};
    static const char *const texts[] = {
        "1+2i,3+4i\n5+6i,7-8i\n", "0+0i,1+2i,3+4i\n1+0i,5+6i,7-8i\n",
        "1.7e18,1+2i,2.2,3+4i\n1.7e18,5+6i,7.8,7-8i\n", "t,I1,Q1,I2,Q2\n0,1,2,3,4\n1,5,6,7,-8\n",
        "re1 re2 im1 im2\n1 3 2 4\n5 7 6 -8\n"};
    for (size_t i = 0; i < PSR_COUNT(texts); i++) {
        file_write_text("a.csv", texts[i]);
        assert_antennas("a.csv", (psr_trace_options){0}, 2, both, 2);
    }
    file_write_text("a.txt", "0 1 2 3 4\n1 5 6 7 -8\n");
    assert_antennas("a.txt", (psr_trace_options){.n_antennas = 2}, 2, both, 2);
    /* A silent column may be a radio, and an index shows even before any signal does. */
    file_write_text("a.csv", "1,0i,0\n2,0,0\n3,0,0\n4,0,0\n5,0,0\n6,0,0\n7,0,0\n8,0,0\n");
    assert_antennas("a.csv", (psr_trace_options){.format = "matlab-csv"}, 2, (psr_cf[16]){0}, 8);

    static const char wav[] =
        "RIFF\x34\0\0\0WAVEfmt \x10\0\0\0\1\0\4\0\0\x2d\x31\1\0\0\0\0\x08\0\x10\0"
        "data\x10\0\0\0\0\x40\0\xe0\0\0\0\x40\0\x80\0\0\0\x20\0\x20";
    file_write("a.wav", wav, sizeof wav - 1);
    assert_antennas("a.wav", (psr_trace_options){0}, 2,
                    (const psr_cf[]){0.5F - 0.25F * I, -1, 0.5F * I, 0.25F + 0.25F * I}, 2);
}

static void doubtful_text_is_refused(void **state)
{
    (void)state;
    const char *const cases[][2] = {
        {"10 20\n30 40\n50", "line 3"},
        {"10 20\n30 forty\n", "line 2: 'forty'"},
        {"10 20\nNaN 40\n", "not a number"},
        {"1,250;2,500\n12;0\n", "thousands"},
        {"0,5;0.25\n1;0\n", "decimal point"},
        {"5 1 2 9\n4 3 4 9\n", "headings"},
        {"1i,1i,1i,1i,1i,1i,1i,1i,1i\n2i,2i,2i,2i,2i,2i,2i,2i,2i\n", "--channel"},
        {"I,Q,note\n1,2,a\n3,x,b\n", "line 3"},
        {"1+2i,,3+4i\n", "empty cell"},
        {"1+2i,3+4i,5-", "'5-'"},
        {"5 1 2\n4 3 4\n", "rising index"},
        {"I,Q\nn/a,2\n3,4\n", "line 2: 'n/a'"},
        {"1,2\n#DIV/0!,4\n5,6\n", "line 2: '#DIV/0!'"},
        {"1,2\n(3.5),4\n", "minus"},
        {"I,Q\n", "no samples"},
        {"I,Q,mag\n,2,3\n3,4,5\n", "line 2: I or Q is empty"},
        {"I;Q;mag\n3;4;5\n1;;3\n", "line 3: I or Q is empty"},
        {"I\tQ\tmag\n3\t4\t5\n\t2\t3\n", "line 3"},
        {"I,Q,mag\nn/a,0.1,0.2\n0.3,0.4,0.5\n0.3,0.4,0.5\n0.3,0.4,0.5\n", "line 2: 'n/a'"},
    };
    for (size_t i = 0; i < PSR_COUNT(cases); i++) {
        file_write_text("bad.txt", cases[i][0]);
        assert_bad("bad.txt", cases[i][1]);
    }
}

static void add_variable(mat_t *file, const char *name, size_t rows, size_t columns,
                         mat_complex_split_t parts, enum matio_compression compression)
{
    matvar_t *variable = Mat_VarCreate(name, MAT_C_DOUBLE, MAT_T_DOUBLE, 2,
                                       (size_t[]){rows, columns}, &parts, MAT_F_COMPLEX);
    assert_int_equal(Mat_VarWrite(file, variable, compression), 0);
    Mat_VarFree(variable);
}

static void mat_files(void **state)
{
    (void)state;
    const mat_complex_split_t parts = {(double[]){0.5, -1, 3, 4, 5, 6},
                                       (double[]){-0.25, 0, 1, 1, 1, 1}};
    for (int compress = 0; compress < 2; compress++) {
        const enum matio_compression compression =
            compress ? MAT_COMPRESSION_ZLIB : MAT_COMPRESSION_NONE;
        mat_t *file = Mat_CreateVer("a.mat", NULL, MAT_FT_MAT5);
        add_variable(file, "row", 1, 2, parts, compression);
        add_variable(file, "tall", 3, 2, parts, compression);
        add_variable(file, "wide", 2, 3, parts, compression);
        assert_int_equal(Mat_Close(file), 0);
        assert_bad("a.mat", "--variable: row, tall, wide");
        assert_holds("a.mat", (psr_trace_options){.variable = "row"}, pair, 2);
        assert_holds("a.mat", (psr_trace_options){.variable = "tall", .channel = 2},
                     (const psr_cf[]){4 + I, 5 + I, 6 + I}, 3);
        assert_holds("a.mat", (psr_trace_options){.variable = "wide", .channel = 2},
                     (const psr_cf[]){-1, 4 + I, 6 + I}, 3);
        size_t size;
        char *bytes = file_read("a.mat", &size);
        bytes[size - 8] ^= 1;
        file_write("flipped.mat", bytes, size);
        free(bytes);
        assert_bad("flipped.mat", compress ? "checksum" : "--variable");
        assert_int_equal(truncate("a.mat", (off_t)size - 9), 0);
        assert_bad("a.mat", "truncated");
    }
    assert_int_equal(Mat_Close(Mat_CreateVer("none.mat", NULL, MAT_FT_MAT5)), 0);
    assert_bad("none.mat", "no complex vector");
}

static void sigmf_pairs(void **state)
{
    (void)state;
    const struct {
        const char *global;
        const char *bytes;
        size_t n_bytes;
    } cases[] = {
        {"\"ci16_le\"", PAIR_CS16, 8},
        {"\"ci16_be\"", "\x40\x00\xe0\x00\x80\x00\x00\x00", 8},
        {"\"cu8\", \"core:trailing_bytes\": 1", "\xc0\x60\x00\x80!", 5},
        {"\"ci8\", \"core:num_channels\": 2", "\x40\xe0..\x80\x00..", 8},
        {"\"cf64_be\"",
         "\x3f\xe0\0\0\0\0\0\0\xbf\xd0\0\0\0\0\0\0\xbf\xf0\0\0\0\0\0\0\0\0\0\0\0\0\0\0", 32},
    };
    for (size_t i = 0; i < PSR_COUNT(cases); i++) {
        char meta[200];
        (void)snprintf(meta, sizeof meta,
                       "{\"global\": {\"core:sample_rate\": 25e6, \"core:datatype\": %s}}",
                       cases[i].global);
        file_write_text("a.sigmf-meta", meta);
        file_write("a.sigmf-data", cases[i].bytes, cases[i].n_bytes);
        assert_holds(i % 2 ? "a.sigmf-meta" : "a.sigmf-data", (psr_trace_options){.channel = 1},
                     pair, 2);
        assert_true(info.sample_rate_hz == 25e6);
    }
    assert_int_equal(truncate("a.sigmf-data", 31), 0);
    assert_bad("a.sigmf-meta", "truncated");
    file_write_text("b.sigmf-meta",
                    "{\"global\": {\"core:datatype\": \"ci8\", \"core:dataset\": \"b.iq\"},"
                    "\"captures\": [{\"core:header_bytes\": 3}]}");
    assert_bad("b.sigmf-meta", "cannot open b.iq");
    file_write("b.iq", "hdr\x40\xe0\x80\x00", 7);
    assert_pair("b.sigmf-meta", "sigmf");
    file_write_text("b.sigmf-meta", "{\"global\": {\"core:datatype\": \"rf32_le\"}}");
    assert_bad("b.sigmf-meta", "complex samples");
    file_write_text("b.sigmf-meta", "{\n\"global\": ");
    assert_bad("b.sigmf-meta", "line 2");
}

static void sigmf_archives(void **state)
{
    (void)state;
    const char *meta = "{\"global\": {\"core:datatype\": \"ci16_le\"}}";
    const char *const paths[] = {"a.sigmf", "a.sigmf.gz", "a.sigmf.zip"};
    for (int i = 0; i < 3; i++) {
        struct archive *archive = archive_write_new();
        archive_write_set_format_by_name(archive, i == 2 ? "zip" : "ustar");
        archive_write_add_filter(archive, i == 1 ? ARCHIVE_FILTER_GZIP : ARCHIVE_FILTER_NONE);
        assert_int_equal(archive_write_open_filename(archive, paths[i]), ARCHIVE_OK);
        add_member(archive, "set/a.sigmf-data", PAIR_CS16, 8);
        add_member(archive, "set/a.sigmf-meta", meta, strlen(meta));
        assert_int_equal(archive_write_free(archive), ARCHIVE_OK);
        assert_pair(paths[i], "sigmf");
    }
    assert_int_equal(truncate("a.sigmf", 1550), 0);
    assert_bad("a.sigmf", "truncated");
}

/* Each frame of the public recordings lies inside its file, which is of the format listed. */
static void public_recordings_are_recognised(void **state)
{
    (void)state;
    char *list = file_read(capture_path("expected.csv"), NULL);
    char *rest = list;
    size_t n_rows = 0;
    strsep(&rest, "\n");
    for (char *row = strsep(&rest, "\n"); row && *row; row = strsep(&rest, "\n"), n_rows++) {
        const char *name = strsep(&row, ",");
        const char *format = strsep(&row, ",");
        strsep(&row, ",");
        psr_clip clip;
        assert_ok(load(capture_path(name), (psr_trace_options){0}, &clip));
        /* Some files that are listed as headerless begin with a WAV header all the same. */
        char *bytes = file_read(capture_path(name), NULL);
        assert_string_equal(info.format, strncmp(bytes, "RIFF", 4) == 0 ? "wav" : format);
        free(bytes);
        assert_true(row && strtol(row, NULL, 10) + 400 < (long)clip.n_samples);
        psr_clip_free(&clip);
    }
    assert_true(n_rows > 100);
    free(list);
}

static void a_warplab_mat_file_holds_twelve_bit_samples(void **state)
{
    (void)state;
    psr_clip clip;
    assert_ok(load(capture_path("warplab-mat/rxIQSamples.mat"), (psr_trace_options){0}, &clip));
    assert_int_equal(clip.n_samples, 13740);
    float peak = 0;
    for (size_t i = 0; i < clip.n_samples; i++) {
        assert_true(fmodf(crealf(clip.samples[i]) * 2048, 1) == 0);
        peak = fmaxf(peak, fabsf(cimagf(clip.samples[i])));
    }
    assert_between(peak, 0.999, 1);
    psr_clip_free(&clip);
}

static void an_index_reads_the_same_with_any_line_ending(void **state)
{
    (void)state;
    const char *const endings[] = {"\n", "\r\n", "\r"};
    for (size_t i = 0; i < 3; i++) {
        char text[256];
        (void)snprintf(text, sizeof text,
                       "Title%sfile;start_sample;length;aggregate;psdu_sha256%sa;10;60;0.0;unknown%"
                       "sa;900;70;0;unknown",
                       endings[i], endings[i], endings[i]);
        file_write_text("index.csv", text);
        psr_index index;
        assert_ok(psr_index_load(".", "index.csv", &index, NULL));
        assert_int_equal(index.n_rows, 2);
        assert_int_equal(index.rows[1].length_bytes, 70);
        psr_index_free(&index);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(headerless_files),
        cmocka_unit_test(written_files_are_recognised_by_their_contents),
        cmocka_unit_test(wav_files),
        cmocka_unit_test(a_wav_file_outranks_its_size_fields),
        cmocka_unit_test(text_as_people_save_it),
        cmocka_unit_test(columns_are_antennas_unless_they_count),
        cmocka_unit_test(doubtful_text_is_refused),
        cmocka_unit_test(mat_files),
        cmocka_unit_test(an_index_reads_the_same_with_any_line_ending),
        cmocka_unit_test(sigmf_pairs),
        cmocka_unit_test(sigmf_archives),
        cmocka_unit_test(public_recordings_are_recognised),
        cmocka_unit_test(a_warplab_mat_file_holds_twelve_bit_samples),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
