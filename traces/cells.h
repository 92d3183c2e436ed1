/* Splits a text file into rows of numbers, however long its lines are.
 *
 * Cells are parted by blanks, commas, semicolons or bars; quotes and brackets count as blanks.
 * A cell is real ("-3e-2") or complex ("0.5-3e-2i", "2j"). Blank lines, comments after # or %, and
 * title lines above the first number are passed over. */
#ifndef PSR_TRACES_CELLS_H
#define PSR_TRACES_CELLS_H

#include <locale.h>
#include <stdbool.h>
#include <stdio.h>

#include "base/numeric.h"
#include "psr/error.h"

enum { PSR_ROW_CELLS = 16, PSR_CELL_CHARS = 80 };

typedef struct {
    double complex cells[PSR_ROW_CELLS];
    size_t count; /* 0 at the end of the file */
    size_t line;
    bool has_imaginary;
    bool continues; /* its line has more cells, which the next row brings */
} psr_row;

typedef struct {
    FILE *file;
    locale_t locale;
    size_t line;
    int ahead;         /* the next character */
    int separator;     /* the punctuation between cells, once seen */
    bool bracketed;    /* the next cell follows a '(' */
    size_t mixed_line; /* the last title line that could be a damaged row of numbers */
    bool in_data;
    bool in_line;                                 /* a cell of this line has been read */
    char headings[PSR_ROW_CELLS][PSR_CELL_CHARS]; /* the words of the last title line */
    size_t n_headings;
} psr_cell_reader;

psr_status psr_cells_start(psr_cell_reader *reader, FILE *file, psr_error *err);

psr_status psr_cells_read_row(psr_cell_reader *reader, psr_row *row, psr_error *err);

/* Accepts a reader that is all zeros. Leaves the file open. */
void psr_cells_finish(psr_cell_reader *reader);

#endif
