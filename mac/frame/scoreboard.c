#include "mac/frame/scoreboard.h"

bool psr_scoreboard_has(const psr_scoreboard *board, unsigned sequence)
{
    const unsigned offset = psr_sequence_distance(board->start, sequence);
    return offset < psr_scoreboard_window(board) && psr_mpdu_set_has(board->bitmap, offset);
}

bool psr_scoreboard_mark(psr_scoreboard *board, unsigned sequence, bool retry)
{
    if (psr_scoreboard_has(board, sequence)) {
        if (retry)
            return false;
        board->bitmap = (psr_mpdu_set){0}; /* the numbers went full circle unheard */
    }
    /* A sender never reaches back past the window, so whatever lies outside it is ahead. */
    unsigned offset = psr_sequence_distance(board->start, sequence);
    if (offset >= psr_scoreboard_window(board)) {
        const unsigned shift = offset - (psr_scoreboard_window(board) - 1);
        board->bitmap = psr_mpdu_set_lowered(board->bitmap, shift);
        board->start = (board->start + shift) % PSR_SEQUENCE_MODULUS;
        offset -= shift;
    }
    psr_mpdu_set_add(&board->bitmap, offset);
    return true;
}
