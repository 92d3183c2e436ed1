#include "mac/frame/scoreboard.h"

bool psr_scoreboard_has(const psr_scoreboard *board, unsigned sequence)
{
    const unsigned offset = psr_sequence_distance(board->start, sequence);
    return offset < PSR_BLOCK_ACK_WINDOW && (board->bitmap >> offset & 1);
}

bool psr_scoreboard_mark(psr_scoreboard *board, unsigned sequence, bool retry)
{
    if (psr_scoreboard_has(board, sequence)) {
        if (retry)
            return false;
        board->bitmap = 0; /* the numbers went full circle unheard */
    }
    /* A sender never reaches back past the window, so whatever lies outside it is ahead. */
    unsigned offset = psr_sequence_distance(board->start, sequence);
    if (offset >= PSR_BLOCK_ACK_WINDOW) {
        const unsigned shift = offset - (PSR_BLOCK_ACK_WINDOW - 1);
        board->bitmap = shift < PSR_BLOCK_ACK_WINDOW ? board->bitmap >> shift : 0;
        board->start = (board->start + shift) % PSR_SEQUENCE_MODULUS;
        offset -= shift;
    }
    board->bitmap |= UINT64_C(1) << offset;
    return true;
}
