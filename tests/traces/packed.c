/* Recordings inside compressed files and archives. */
#include <locale.h>
#include <stdlib.h>
#include <string.h>

#include "tests/traces/loading.h"

static struct archive *start_archive(const char *path, const char *format, const char *filter)
{
    struct archive *archive = archive_write_new();
    assert_int_equal(archive_write_set_format_by_name(archive, format), ARCHIVE_OK);
    assert_true(!filter || archive_write_add_filter_by_name(archive, filter) == ARCHIVE_OK);
    assert_int_equal(archive_write_open_filename(archive, path), ARCHIVE_OK);
    return archive;
}

static void pack(const char *path, const char *format, const char *filter, const char *name,
                 const void *bytes, size_t n_bytes)
{
    struct archive *archive = start_archive(path, format, filter);
    add_member(archive, name, bytes, n_bytes);
    assert_int_equal(archive_write_free(archive), ARCHIVE_OK);
}

static void every_compressor_serves_every_format(void **state)
{
    (void)state;
    static const char wav[] = "RIFF\0\0\0\0WAVEfmt \x10\0\0\0\1\0\2\0\1\0\0\0\4\0\0\0\4\0\x10\0"
                              "data\0\0\0\0" PAIR_CS16;
    const char *const filters[][2] = {{"gzip", "a.cs16.gz"},
                                      {"bzip2", "a.cs16.bz2"},
                                      {"xz", "a.cs16.xz"},
                                      {"zstd", "a.cs16.zst"},
                                      {"lz4", "a.cs16.lz4"}};
    for (size_t i = 0; i < PSR_COUNT(filters); i++) {
        pack(filters[i][1], "raw", filters[i][0], "", PAIR_CS16, 8);
        assert_pair(filters[i][1], "cs16");
        pack("unnamed", "raw", filters[i][0], "", "0.5 -0.25\n-1 0\n", 15);
        assert_pair("unnamed", "txt");
        pack("unnamed", "ustar", filters[i][0], "in/a.wav", wav, sizeof wav - 1);
        assert_pair("unnamed", "wav");
    }
    file_write_text("s.sigmf-meta", "{\"global\": {\"core:datatype\": \"ci16_le\"}}");
    pack("s.sigmf-data.xz", "raw", "xz", "", PAIR_CS16, 8);
    assert_pair("s.sigmf-meta", "sigmf");
    assert_pair("s.sigmf-data.xz", "sigmf");
}

static void silence_is_no_tar_and_damage_is_refused(void **state)
{
    (void)state;
    static psr_cf samples[50000];
    for (size_t k = 1000; k < PSR_COUNT(samples); k++)
        samples[k] = (float)k;
    pack("a.cf32.gz", "raw", "gzip", "", samples, sizeof samples);
    assert_holds("a.cf32.gz", (psr_trace_options){0}, samples, PSR_COUNT(samples));
    size_t size;
    char *bytes = file_read("a.cf32.gz", &size);
    file_write("cut.cf32.gz", bytes, size - 100);
    assert_bad("cut.cf32.gz", "truncated");
    bytes[size - 6] ^= 1;
    file_write("flipped.cf32.gz", bytes, size);
    assert_bad("flipped.cf32.gz", "damaged");
    free(bytes);
}

static void a_member_is_found_or_asked_for(void **state)
{
    (void)state;
    for (int n_recordings = 1; n_recordings <= 2; n_recordings++) {
        struct archive *zip = start_archive("a.zip", "zip", NULL);
        add_member(zip, "README.txt", "Two samples", 11);
        add_member(zip, "day/a.cs16", PAIR_CS16, 8);
        if (n_recordings == 2)
            add_member(zip, "day/b.cs16", PAIR_CS16, 4);
        assert_int_equal(archive_write_free(zip), ARCHIVE_OK);
        if (n_recordings == 1)
            assert_pair("a.zip", "cs16");
    }
    assert_bad("a.zip", "--variable: README.txt, day/a.cs16, day/b.cs16");
    assert_holds("a.zip", (psr_trace_options){.variable = "b.cs16"}, pair, 1);
}

static void names_need_not_be_ascii(void **state)
{
    (void)state;
    const char *meta = "{\"global\": {\"core:datatype\": \"ci16_le\"}}";
    assert_non_null(setlocale(LC_CTYPE, "C.UTF-8"));
    struct archive *zip = start_archive("a.sigmf.zip", "zip", NULL);
    add_member(zip, "Büro/測定.sigmf-meta", meta, strlen(meta));
    add_member(zip, "Büro/測定.sigmf-data", PAIR_CS16, 8);
    assert_int_equal(archive_write_free(zip), ARCHIVE_OK);
    assert_non_null(setlocale(LC_CTYPE, "C"));
    assert_pair("a.sigmf.zip", "sigmf");
    assert_holds("a.sigmf.zip", (psr_trace_options){.variable = "測定"}, pair, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_compressor_serves_every_format),
        cmocka_unit_test(silence_is_no_tar_and_damage_is_refused),
        cmocka_unit_test(a_member_is_found_or_asked_for),
        cmocka_unit_test(names_need_not_be_ascii),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
