/* Reads compressed files and archives through libarchive, as one member after another. */
#ifndef PSR_TRACES_ARCHIVE_H
#define PSR_TRACES_ARCHIVE_H

#include <stdint.h>
#include <stdio.h>

#include "psr/error.h"

typedef struct psr_archive psr_archive;

psr_status psr_archive_open(const char *path, psr_archive **out, psr_error *err);

/* Moves to the next file. Its name is in UTF-8 where the archive says how it is encoded, empty for
 * a file that is merely compressed, and NULL at the end. Folders and hidden companions are passed
 * over.
 */
psr_status psr_archive_next(psr_archive *archive, const char **name, psr_error *err);

/* Opens the archive at the member of that name. */
psr_status psr_archive_open_member(const char *path, const char *name, psr_archive **out,
                                   psr_error *err);

/* Of the member; 0 if it is not stated. */
int64_t psr_archive_size(const psr_archive *archive);

/* Gives less than `capacity` only at the member's end. */
psr_status psr_archive_read(psr_archive *archive, void *out, size_t capacity, size_t *n,
                            psr_error *err);

/* The member as a stream that can seek only to its start. A read that fails leaves its cause in
 * *damage, which must outlive the stream. */
psr_status psr_archive_stream(const char *path, const char *name, psr_error *damage, FILE **out,
                              psr_error *err);

/* Accepts NULL. */
void psr_archive_close(psr_archive *archive);

#endif
