/* A window on a text file of any Unicode encoding, as ASCII whose lines end in '\n'. Typographic
 * signs and blanks become plain ones, and other characters '?'. */
#ifndef PSR_TRACES_PLAIN_TEXT_H
#define PSR_TRACES_PLAIN_TEXT_H

#include <stdio.h>

#include "psr/error.h"
#include "traces/signature.h"

enum { PSR_TEXT_LOOKAHEAD = 2048 };

/* A copy with `ended` set reads what is in the window and disturbs nothing. */
typedef struct {
    const char *at, *end; /* a NUL stands at the end */
    bool ended;           /* the window reaches the end of the file */
    FILE *file;
    psr_encoding encoding;
    int previous;    /* the last character decoded */
    int code, n_due; /* of a UTF-8 sequence under way */
    uint8_t *bytes;
    char *window;
} psr_plain_text;

psr_status psr_plain_text_start(psr_plain_text *text, FILE *file, psr_error *err);

/* Moves the window on if fewer than PSR_TEXT_LOOKAHEAD characters lie ahead. */
void psr_plain_text_fill(psr_plain_text *text);

/* Accepts one that is all zeros. Leaves the file open. */
void psr_plain_text_finish(psr_plain_text *text);

#endif
