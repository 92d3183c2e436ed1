/* Finds I and Q in a line of column headings, such as "time (s),I (V),Q (V)" or "rx_re rx_im". */
#ifndef PSR_TRACES_HEADINGS_H
#define PSR_TRACES_HEADINGS_H

#include <stdbool.h>
#include <stddef.h>

enum { PSR_MAX_HEADED_PAIRS = 8 };

typedef struct {
    size_t count;     /* of columns, up to the last one with a heading */
    size_t n_numbers; /* of its cells, those that begin as numbers do */
    char separator;   /* ' ' for blanks */
    size_t n_pairs;   /* one for each radio */
    size_t columns[PSR_MAX_HEADED_PAIRS][2];
} psr_headings;

/* Reads plain text up to a '\n' or NUL. */
psr_headings psr_headings_parse(const char *line);

#endif
