/* What a trace format provides. A new one is a file and a row of the table in format.c. */
#ifndef PSR_TRACES_FORMAT_H
#define PSR_TRACES_FORMAT_H

#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>

#include "traces/reader.h"

/* How much the start of a file speaks for a format. Its name counts as PSR_MATCH_NAME, and the
 * format with the highest sum wins. */
typedef enum { PSR_MATCH_NONE, PSR_MATCH_LIKELY, PSR_MATCH_NAME, PSR_MATCH_SURE = 4 } psr_match;

typedef struct psr_trace_format psr_trace_format;

/* More than a radio has antennas, since some may turn out to be an index or a level. */
enum { PSR_MAX_CHANNELS_READ = 18 };

/* An open file. */
typedef struct {
    const psr_trace_format *format;
    const char *path;
    const psr_trace_options *options;
    const char *variable; /* the option, unless it chose a member of an archive */
    char name[PATH_MAX];  /* the path, or what a compressed file or an archive calls its contents */
    FILE *file;           /* at its start; the reader closes it */
    int64_t size_bytes;   /* -1 for a pipe, or what is unpacked as it is read */
    bool can_rewind;
    bool is_archive;     /* of several files that the format reads by `path` */
    char copy[PATH_MAX]; /* with PSR_ACCESS_PATH: where to open it instead of `path`, if anywhere */
    size_t block;        /* of a text's titled blocks, the one to read, from 1; see blocks.h */
    atomic_bool is_cut;  /* see psr_trace_cut: reading then fails where it would have waited */
    psr_error damage;    /* what went wrong in unpacking */

    /* Set by the format. */
    void *state;
    size_t n_channels;    /* starts as 1 */
    size_t first_channel; /* those to read, from 0; see psr_source_choose_channels */
    size_t n_chosen;
    double sample_rate_hz;        /* if the file states one */
    char companions[2][PATH_MAX]; /* other files that belong to it */
    psr_capture *captures;        /* the reader frees them */
    size_t n_captures;
    char note[256]; /* see psr_source_note */
} psr_trace_source;

/* What a format needs. The reader copies a stream to a temporary file for the last two. */
typedef enum { PSR_ACCESS_STREAM, PSR_ACCESS_SEEK, PSR_ACCESS_PATH } psr_access;

/* Messages leave out the path, which the reader adds. */
struct psr_trace_format {
    const char *name;
    const char *alias;
    const char *endings[7];
    const char *datatype; /* of a headerless binary format, as SigMF names it */
    psr_match (*recognise)(const uint8_t *head, size_t n_bytes);
    psr_status (*open)(psr_trace_source *source, psr_error *err);
    /* Into an array for each chosen channel. Gives no samples only at the end. */
    psr_status (*read)(psr_trace_source *source, psr_cf *const *out, size_t capacity, size_t *n,
                       psr_error *err);
    /* Before any read, jumps over up to `n_samples` and returns how many. The reader reads through
     * the rest, or through all if this is NULL. */
    int64_t (*skip)(psr_trace_source *source, int64_t n_samples);
    /* Called if `state` is set, even when `open` has failed. */
    void (*close)(void *state);
    bool writable; /* as a headerless file */
    psr_access access;
};

extern const psr_trace_format psr_format_cf32, psr_format_cs16, psr_format_cs8, psr_format_wav,
    psr_format_txt, psr_format_matlab_csv, psr_format_mat, psr_format_sigmf, psr_format_cf64,
    psr_format_cu8, psr_format_cf32_be, psr_format_cs16_be, psr_format_npy, psr_format_hdf5,
    psr_format_tdms;

/* The format at `index` of the table, or NULL past its end. */
const psr_trace_format *psr_format_list(size_t index);

psr_status psr_format_find(const char *name, const psr_trace_format **out, psr_error *err);

/* The format that a file's name implies, or NULL. */
const psr_trace_format *psr_format_of_path(const char *path);

/* The format that its name and first bytes speak for most, or NULL. `guessed` may be NULL. */
const psr_trace_format *psr_format_of_file(const char *name, const uint8_t *head, size_t n_bytes,
                                           bool *guessed);

/* Sets source->format from the file's name and contents, and rewinds it. */
psr_status psr_format_detect(psr_trace_source *source, bool *guessed, psr_error *err);

/* Records how many channels the file has, and chooses the one that was asked for, or else all. */
psr_status psr_source_choose_channels(psr_trace_source *source, size_t n_channels, psr_error *err);

/* The error for a file with too many. */
psr_status psr_source_refuse_channels(size_t n_channels, psr_error *err);

/* Tells the user of something that was assumed or mended. */
void psr_source_note(psr_trace_source *source, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* For messages. What does not fit is left off. */
typedef struct {
    char text[256];
} psr_name_list;

void psr_name_list_add(psr_name_list *list, const char *name);

/* What follows the last slash. */
const char *psr_path_base(const char *path);

/* Ignores letter case. */
bool psr_path_ends_with(const char *path, const char *ending);

#endif
