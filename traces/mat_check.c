#include "traces/mat_check.h"

#include <string.h>

#include <matio.h>
#include <zlib.h>

#include "base/error.h"

enum { HEADER_BYTES = 128 };

/* Inflates the compressed element at the file's position to its end, where zlib has a checksum. */
static psr_status check_compressed(FILE *file, psr_error *err)
{
    uint8_t in[1 << 14];
    uint8_t out[1 << 16];
    z_stream stream = {0};
    if (inflateInit(&stream) != Z_OK)
        return PSR_FAIL_MEMORY(err);
    int outcome = Z_OK;
    while (outcome == Z_OK) {
        if (stream.avail_in == 0) {
            stream.next_in = in;
            stream.avail_in = (uInt)fread(in, 1, sizeof in, file);
        }
        stream.next_out = out;
        stream.avail_out = sizeof out;
        outcome = inflate(&stream, Z_NO_FLUSH);
    }
    (void)inflateEnd(&stream);
    return outcome == Z_STREAM_END
               ? PSR_OK
               : PSR_FAIL(err, PSR_ERR_INPUT,
                          "is damaged: a compressed variable fails its checksum");
}

psr_status psr_mat_check(FILE *file, int64_t size_bytes, bool *is_hdf5, psr_error *err)
{
    uint8_t header[HEADER_BYTES] = {1, 1, 1, 1};
    const bool whole = fread(header, 1, sizeof header, file) == sizeof header;
    /* Version 4 begins with a small number, and the later ones with text. */
    if (memchr(header, 0, 4))
        return PSR_OK;
    if (!whole || (memcmp(header + 126, "IM", 2) != 0 && memcmp(header + 126, "MI", 2) != 0))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "is truncated or not a MAT-file; save it with save -v7");
    const bool big_endian = header[126] == 'M';
    *is_hdf5 = header[big_endian ? 124 : 125] != 1;
    if (*is_hdf5)
        return PSR_OK;
    off_t at = HEADER_BYTES;
    uint8_t tag[8];
    while (fseeko(file, at, SEEK_SET) == 0 && fread(tag, 1, sizeof tag, file) == sizeof tag) {
        off_t length = 0;
        for (int i = 0; i < 4; i++)
            length = length << 8 | tag[big_endian ? 4 + i : 7 - i];
        at += (off_t)sizeof tag + length;
        const bool compressed = tag[big_endian ? 3 : 0] == MAT_T_COMPRESSED;
        const psr_status status =
            compressed && at <= size_bytes ? check_compressed(file, err) : PSR_OK;
        if (status != PSR_OK)
            return status;
    }
    if (at > size_bytes)
        return PSR_FAIL(err, PSR_ERR_INPUT, "is truncated: its last variable lacks %lld bytes",
                        (long long)(at - size_bytes));
    return PSR_OK;
}
