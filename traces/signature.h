/* What the first bytes of a file say about it, whatever its name. */
#ifndef PSR_TRACES_SIGNATURE_H
#define PSR_TRACES_SIGNATURE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* As much of a file as is looked at. */
enum { PSR_HEAD_BYTES = 1 << 16 };

typedef struct {
    size_t unit_bytes; /* 2 for UTF-16, 4 for UTF-32, else 1 */
    bool big_endian;
} psr_encoding;

/* An unsigned number of up to eight bytes. */
uint64_t psr_bytes_number(const uint8_t *bytes, size_t n_bytes, bool big_endian);

/* True if it is text, with or without a byte order mark. Else *out is that of plain bytes. */
bool psr_head_is_text(const uint8_t *head, size_t n_bytes, psr_encoding *out);

/* Compressed, or an archive. */
bool psr_head_is_packed(const uint8_t *head, size_t n_bytes);

/* Text, packed, or one of the common kinds of file that begin with a mark of their own. */
bool psr_head_is_marked(const uint8_t *head, size_t n_bytes);

#endif
