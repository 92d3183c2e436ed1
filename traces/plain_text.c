#include "traces/plain_text.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"

static char make_plain(uint64_t code)
{
    enum { DOS_END = 0x1a, NO_BREAK = 0xa0, MARK = 0xfeff, MINUS = 0x2212, DASH = 0x2013 };
    if (code == '\r' || code == '\n')
        return '\n';
    if (code == MINUS || code == DASH)
        return '-';
    if (code == DOS_END || code == NO_BREAK || code == MARK || code == 0x2009 || code == 0x202f)
        return ' ';
    return (char)((code >= ' ' && code <= '~') || code == '\t' ? code : '?');
}

/* Returns how many characters it gives, at most two. A byte that is not UTF-8 counts as Latin-1. */
static int take_unit(psr_plain_text *text, uint64_t unit, char *out)
{
    int n = 0;
    if (text->n_due > 0 && (unit & 0xc0) == 0x80) {
        text->code = text->code << 6 | (int)(unit & 0x3f);
        if (--text->n_due > 0)
            return 0;
        unit = (uint64_t)text->code;
    } else {
        if (text->n_due > 0)
            out[n++] = '?';
        text->n_due = 0;
        if (text->encoding.unit_bytes == 1 && unit >= 0xc2 && unit <= 0xef) {
            text->n_due = unit < 0xe0 ? 1 : 2;
            text->code = (int)unit & (unit < 0xe0 ? 0x1f : 0x0f);
            return n;
        }
    }
    if (unit != '\n' || text->previous != '\r')
        out[n++] = make_plain(unit);
    text->previous = (int)(unit & 0xffff);
    return n;
}

void psr_plain_text_fill(psr_plain_text *text)
{
    if (text->ended || text->end - text->at >= PSR_TEXT_LOOKAHEAD)
        return;
    size_t n = (size_t)(text->end - text->at);
    memmove(text->window, text->at, n);
    const size_t n_bytes = fread(text->bytes, 1, PSR_HEAD_BYTES, text->file);
    if (text->encoding.unit_bytes == 0)
        (void)psr_head_is_text(text->bytes, n_bytes, &text->encoding);
    const size_t width = text->encoding.unit_bytes;
    for (size_t i = 0; i + width <= n_bytes; i += width) {
        const uint64_t unit =
            width == 1 ? text->bytes[i]
                       : psr_bytes_number(text->bytes + i, width, text->encoding.big_endian);
        n += (size_t)take_unit(text, unit, text->window + n);
    }
    text->ended = n_bytes < PSR_HEAD_BYTES;
    text->window[n] = '\0';
    text->at = text->window;
    text->end = text->window + n;
}

psr_status psr_plain_text_start(psr_plain_text *text, FILE *file, psr_error *err)
{
    *text = (psr_plain_text){.file = file,
                             .bytes = malloc(PSR_HEAD_BYTES),
                             .window = calloc(PSR_TEXT_LOOKAHEAD + PSR_HEAD_BYTES + 2, 1)};
    if (!text->bytes || !text->window)
        return PSR_FAIL_MEMORY(err);
    text->at = text->end = text->window;
    psr_plain_text_fill(text);
    return PSR_OK;
}

void psr_plain_text_finish(psr_plain_text *text)
{
    free(text->bytes);
    free(text->window);
}
