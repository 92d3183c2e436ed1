#include "traces/signature.h"

#include <string.h>

#include "base/numeric.h"

typedef struct {
    size_t offset;
    const char *bytes;
} mark;

uint64_t psr_bytes_number(const uint8_t *bytes, size_t n_bytes, bool big_endian)
{
    uint64_t number = 0;
    for (size_t i = 0; i < n_bytes; i++)
        number = number << 8 | bytes[big_endian ? i : n_bytes - 1 - i];
    return number;
}

/* Wide text must be mostly ASCII, since nearly any two bytes are some character. */
static bool reads_as(psr_encoding encoding, const uint8_t *head, size_t n_bytes)
{
    enum { DOS_END = 0x1a, BYTE_ORDER_MARK = 0xfeff };
    const size_t n_units = n_bytes / encoding.unit_bytes;
    size_t n_ascii = 0;
    size_t n_signs = 0;
    for (size_t i = 0; i < n_units; i++) {
        const uint64_t unit = psr_bytes_number(head + i * encoding.unit_bytes, encoding.unit_bytes,
                                               encoding.big_endian);
        if (unit < '\t' ||
            (encoding.unit_bytes > 1 && unit > '\r' && unit < ' ' && unit != DOS_END))
            return false;
        n_ascii += unit < 0x80;
        n_signs += unit == '\n' || unit == '\r' || unit == BYTE_ORDER_MARK;
    }
    return encoding.unit_bytes == 1 || (n_signs > 0 && 2 * n_ascii > n_units);
}

bool psr_head_is_text(const uint8_t *head, size_t n_bytes, psr_encoding *out)
{
    static const psr_encoding encodings[] = {
        {1, false}, {2, false}, {2, true}, {4, false}, {4, true}};
    for (size_t i = 0; i < PSR_COUNT(encodings); i++) {
        *out = encodings[i];
        if (reads_as(*out, head, n_bytes))
            return true;
    }
    *out = encodings[0];
    return false;
}

static bool bears_one(const mark *marks, size_t n_marks, const uint8_t *head, size_t n_bytes)
{
    for (size_t i = 0; i < n_marks; i++) {
        const size_t length = strlen(marks[i].bytes);
        if (marks[i].offset + length <= n_bytes &&
            memcmp(head + marks[i].offset, marks[i].bytes, length) == 0)
            return true;
    }
    return false;
}

bool psr_head_is_packed(const uint8_t *head, size_t n_bytes)
{
    /* gzip, bzip2, xz, zstd, its parallel form, lz4, lzip, zip, 7-Zip and tar. */
    static const mark marks[] = {{0, "\x1f\x8b\x08"},     {4, "1AY&SY"},      {0, "\3757zXZ"},
                                 {0, "\x28\xb5\x2f\xfd"}, {0, "P*M\x18\x04"}, {0, "\x04\"M\x18"},
                                 {0, "LZIP\x01"},         {0, "PK\x03\x04"},  {0, "7z\xbc\xaf'"},
                                 {257, "ustar"}};
    return bears_one(marks, PSR_COUNT(marks), head, n_bytes);
}

bool psr_head_is_marked(const uint8_t *head, size_t n_bytes)
{
    static const mark marks[] = {{0, "SQLite format"},
                                 {0, "MATLAB "},
                                 {0, "\x93NUMPY"},
                                 {0, "\x89HDF"},
                                 {0, "RIFF"},
                                 {0, "RIFX"},
                                 {0, "RF64"},
                                 {0, "BW64"},
                                 {0, "TDSm"},
                                 {0, "\x89PNG"},
                                 {0, "\xff\xd8\xff\xe0"},
                                 {0, "\xff\xd8\xff\xe1"},
                                 {0, "%PDF"},
                                 {0, "\177ELF"},
                                 {0, "\n\r\r\n"},
                                 {0, "\xd4\xc3\xb2\xa1"},
                                 {0, "\xa1\xb2\xc3\xd4"},
                                 {0, "M<\xb2\xa1"},
                                 {0, "\xa1\xb2<M"}};
    psr_encoding encoding;
    return bears_one(marks, PSR_COUNT(marks), head, n_bytes) || psr_head_is_packed(head, n_bytes) ||
           psr_head_is_text(head, n_bytes, &encoding);
}
