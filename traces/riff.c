#include "traces/riff.h"

#include <string.h>

#include "base/numeric.h"
#include "traces/signature.h"

enum { TAG_BYTES = 8, PCM = 1, FLOAT = 3, EXTENSIBLE = 0xfffe };

typedef struct {
    uint8_t bytes[TAG_BYTES + 40]; /* its tag and the start of its body */
    int64_t body, end;
} chunk;

static bool is_named(const uint8_t *bytes, const char *name)
{
    return memcmp(bytes, name, 4) == 0;
}

bool psr_riff_is_wav(const uint8_t *head, size_t n_bytes)
{
    return n_bytes >= 12 && is_named(head + 8, "WAVE") &&
           (is_named(head, "RIFF") || is_named(head, "RIFX") || is_named(head, "RF64") ||
            is_named(head, "BW64"));
}

/* False unless a printable name stands there. */
static bool read_chunk(FILE *file, int64_t at, bool big_endian, chunk *out)
{
    *out = (chunk){.body = at + TAG_BYTES};
    if (fseeko(file, at, SEEK_SET) != 0 ||
        fread(out->bytes, 1, sizeof out->bytes, file) < TAG_BYTES)
        return false;
    out->end = out->body + (int64_t)psr_bytes_number(out->bytes + 4, 4, big_endian);
    for (int i = 0; i < 4; i++)
        if (out->bytes[i] < ' ' || out->bytes[i] > '~')
            return false;
    return true;
}

/* Whether whole chunks, such as a recorder's notes, fill the file from `at`. */
static bool only_chunks_follow(FILE *file, int64_t at, int64_t size_bytes, bool big_endian)
{
    chunk next;
    while (at + at % 2 < size_bytes && read_chunk(file, at + at % 2, big_endian, &next))
        at = next.end;
    return at == size_bytes || at + at % 2 == size_bytes;
}

/* The first place near the file's end from which only chunks follow, with the name of a known one.
 */
static int64_t find_end(FILE *file, const psr_riff *riff, int64_t size_bytes)
{
    static const char *const names[] = {"LIST", "auxi", "id3 ", "ID3 ", "cue ", "PEAK", "bext"};
    uint8_t tail[1 << 14];
    const int64_t from = PSR_MAX(size_bytes - (int64_t)sizeof tail, riff->first_byte);
    const size_t n = fseeko(file, from, SEEK_SET) == 0 ? fread(tail, 1, sizeof tail, file) : 0;
    for (size_t at = 0; at + TAG_BYTES <= n; at++)
        for (size_t k = 0; k < PSR_COUNT(names); k++)
            if (is_named(tail + at, names[k]) &&
                only_chunks_follow(file, from + (int64_t)at, size_bytes, riff->big_endian))
                return from + (int64_t)at;
    return size_bytes;
}

static void read_format(const uint8_t *body, psr_riff *riff)
{
    const bool big = riff->big_endian;
    uint64_t encoding = psr_bytes_number(body, 2, big);
    if (encoding == EXTENSIBLE)
        encoding = psr_bytes_number(body + 24, 4, big);
    riff->is_float = encoding == FLOAT;
    riff->n_channels = (int)psr_bytes_number(body + 2, 2, big);
    riff->sample_rate_hz = (uint32_t)psr_bytes_number(body + 4, 4, big);
    riff->part_bytes = encoding == PCM || encoding == FLOAT
                           ? (int)(psr_bytes_number(body + 14, 2, big) + 7) / 8
                           : 0;
}

bool psr_riff_read(FILE *file, int64_t size_bytes, psr_riff *out)
{
    uint8_t head[12];
    if (fread(head, sizeof head, 1, file) != 1 || !psr_riff_is_wav(head, sizeof head))
        return false;
    *out = (psr_riff){.big_endian = is_named(head, "RIFX"), .announced_bytes = UINT32_MAX};
    chunk found = {.end = sizeof head};
    do {
        if (!read_chunk(file, found.end + found.end % 2, out->big_endian, &found))
            return false;
        if (is_named(found.bytes, "fmt "))
            read_format(found.bytes + TAG_BYTES, out);
        if (is_named(found.bytes, "ds64"))
            out->announced_bytes = psr_bytes_number(found.bytes + TAG_BYTES + 8, 8, false);
    } while (!is_named(found.bytes, "data"));
    out->first_byte = found.body;
    if (found.end - found.body != UINT32_MAX)
        out->announced_bytes = (uint64_t)(found.end - found.body);
    const bool right = out->announced_bytes <= (uint64_t)(size_bytes - found.body) &&
                       only_chunks_follow(file, found.body + (int64_t)out->announced_bytes,
                                          size_bytes, out->big_endian);
    out->held_bytes =
        right ? (int64_t)out->announced_bytes : find_end(file, out, size_bytes) - found.body;
    return out->part_bytes > 0 && out->n_channels > 0;
}
