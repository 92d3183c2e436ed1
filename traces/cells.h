/* Splits a text file into rows of numbers, however long its lines are.
 *
 * Cells are parted by blanks, commas, semicolons or bars; quotes and brackets count as blanks.
 * A cell is real ("-3e-2") or complex ("0.5-3e-2i", "2j", "0.5 + 2i"). Blank lines, comments after
 * # or %, and title lines above the first number are passed over. Commas between digits are decimal
 * marks if the file's start makes sense only so. */
#ifndef PSR_TRACES_CELLS_H
#define PSR_TRACES_CELLS_H

#include <locale.h>
#include <stdbool.h>
#include <stdio.h>

#include "base/numeric.h"
#include "psr/error.h"
#include "traces/headings.h"
#include "traces/plain_text.h"

enum { PSR_ROW_CELLS = 18, PSR_CELL_CHARS = 80 };

typedef struct {
    double complex cells[PSR_ROW_CELLS];
    size_t count; /* 0 at the end of the file */
    size_t line;
    bool has_imaginary;
    bool continues; /* its line has more cells, which the next row brings */
} psr_row;

typedef struct {
    psr_plain_text text;
    const char *limit; /* of a preview, which ends with the row that passes it */
    locale_t locale;
    size_t line;
    int ahead;         /* the next character */
    int separator;     /* the punctuation between cells, once seen */
    int n_parted;      /* how often it stood in the last gap */
    bool bracketed;    /* the next cell follows a '(' */
    size_t mixed_line; /* the last title line that could be a damaged row of numbers */
    bool in_data;
    bool in_line; /* a cell of this line has been read */
    bool quoted;
    char title[PSR_CELL_CHARS]; /* the first word of the last title line */
    char stem[PSR_CELL_CHARS];  /* what comes before its number, if it has one, as the Y of Y1 */
    size_t block_line;          /* where the block at hand began */
    bool stops_at_blocks;       /* the next title with that stem ends the rows */
    double sample_rate_hz;      /* if a title line states it */
    psr_headings headings; /* the last that named I and Q. Other columns' words, and empty cells,
                              read as NAN. */
    bool decimal_commas;
    size_t n_commas; /* that were read as decimal marks */
    bool has_quoted_comma;
    bool has_sure_comma; /* one that cannot be a thousands mark */
} psr_cell_reader;

psr_status psr_cells_start(psr_cell_reader *reader, FILE *file, psr_error *err);

psr_status psr_cells_read_row(psr_cell_reader *reader, psr_row *row, psr_error *err);

/* Moves past the next title that has the stem of the one above the first row, if there is one. */
bool psr_cells_next_block(psr_cell_reader *reader);

/* A reader of the next few hundred rows or more, which leaves `reader` where it is. It is valid
 * until that one reads on, and needs no finishing. */
psr_cell_reader psr_cells_preview(const psr_cell_reader *reader);

/* Accepts a reader that is all zeros. Leaves the file open. */
void psr_cells_finish(psr_cell_reader *reader);

#endif
