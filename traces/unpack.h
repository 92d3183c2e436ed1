/* Lets every format be read from inside a compressed file or an archive. */
#ifndef PSR_TRACES_UNPACK_H
#define PSR_TRACES_UNPACK_H

#include "traces/format.h"

/* Leaves a plain file alone. An archive of SigMF recordings or NumPy arrays gets that format, and
 * of any other, source->file becomes the stream of the chosen member. */
psr_status psr_unpack_source(psr_trace_source *source, psr_error *err);

/* Replaces the stream by a temporary file with the rest of its bytes. That has a name only if
 * `path` is given, and the caller then removes it. */
psr_status psr_unpack_spool(FILE **file, int64_t *size_bytes, char path[PATH_MAX], psr_error *err);

/* A member of the source's archive, or the whole of a compressed file, as a temporary file. */
psr_status psr_unpack_member(psr_trace_source *source, const char *path, const char *name,
                             FILE **out, int64_t *size_bytes, psr_error *err);

/* The ending that a compressor gives, such as ".gz", at `index` of their list; NULL past its end.
 */
const char *psr_unpack_ending(size_t index);

#endif
