#include "tests/traces/loading.h"

#include <archive_entry.h>

const psr_cf pair[] = {0.5F - 0.25F * I, -1};

psr_trace_info info;
static psr_error error;

psr_status load(const char *path, psr_trace_options options, psr_clip *clip)
{
    psr_trace *trace;
    *clip = (psr_clip){0};
    psr_status status = psr_trace_open(path, &options, &trace, &error);
    if (status != PSR_OK)
        return status;
    status = psr_clip_load(trace, clip, &error);
    info = *psr_trace_describe(trace);
    psr_trace_close(trace);
    return status;
}

void assert_holds(const char *path, psr_trace_options options, const psr_cf *expected, size_t n)
{
    assert_antennas(path, options, 1, expected, n);
}

void assert_antennas(const char *path, psr_trace_options options, int n_antennas,
                     const psr_cf *expected, size_t n)
{
    psr_clip clip;
    if (load(path, options, &clip) != PSR_OK)
        fail_msg("%s", error.message);
    assert_int_equal(clip.n_samples, n);
    assert_int_equal(clip.n_antennas, n_antennas);
    for (size_t i = 0; clip.n_samples == n && i < n * (size_t)clip.n_antennas; i++)
        assert_true(clip.samples[i] == expected[i]);
    psr_clip_free(&clip);
}

void assert_pair(const char *path, const char *format)
{
    assert_holds(path, (psr_trace_options){0}, pair, 2);
    assert_string_equal(info.format, format);
}

void assert_bad(const char *path, const char *cause)
{
    psr_clip clip;
    assert_int_equal(load(path, (psr_trace_options){0}, &clip), PSR_ERR_INPUT);
    assert_contains(error.message, path);
    assert_contains(error.message, cause);
}

void add_member(struct archive *archive, const char *path, const char *bytes, size_t n_bytes)
{
    struct archive_entry *entry = archive_entry_new();
    archive_entry_set_pathname(entry, path);
    archive_entry_set_filetype(entry, AE_IFREG);
    archive_entry_set_size(entry, (la_int64_t)n_bytes);
    assert_int_equal(archive_write_header(archive, entry), ARCHIVE_OK);
    assert_int_equal(archive_write_data(archive, bytes, n_bytes), n_bytes);
    archive_entry_free(entry);
}
