/* Reads the files that the tests of formats write. */
#ifndef PSR_TESTS_LOADING_H
#define PSR_TESTS_LOADING_H

#include <archive.h>

#include "tests/support/check.h"
#include "tests/support/program.h"
#include "traces/clip.h"

/* The two samples that most of those files hold. */
extern const psr_cf pair[2];
#define PAIR_CS16 "\x00\x40\x00\xe0\x00\x80\x00\x00"

/* Of the last file loaded. */
extern psr_trace_info info;

psr_status load(const char *path, psr_trace_options options, psr_clip *clip);

void assert_holds(const char *path, psr_trace_options options, const psr_cf *expected, size_t n);

/* `expected` has `n` samples of the first antenna, then those of the second. */
void assert_antennas(const char *path, psr_trace_options options, int n_antennas,
                     const psr_cf *expected, size_t n);
void assert_pair(const char *path, const char *format);
void assert_bad(const char *path, const char *cause);

void add_member(struct archive *archive, const char *path, const char *bytes, size_t n_bytes);

#endif
