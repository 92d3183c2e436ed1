/* Which of a sender's last frames have come in: the record behind both duplicate detection
 * (clause 10.3.2.14) and the Block Ack bitmap (clause 10.25.6). */
#ifndef PSR_MAC_FRAME_SCOREBOARD_H
#define PSR_MAC_FRAME_SCOREBOARD_H

#include "mac/frame/mpdu.h"

/* All zeros is an empty one. */
typedef struct {
    psr_mpdu_set bitmap; /* bit i: frame `start` + i has come in */
    unsigned start;
    bool wide;
} psr_scoreboard;

static inline unsigned psr_scoreboard_window(const psr_scoreboard *board)
{
    return board->wide ? PSR_BLOCK_ACK_WINDOW : PSR_NARROW_WINDOW;
}

/* Marks a frame. False if it is a duplicate. */
bool psr_scoreboard_mark(psr_scoreboard *board, unsigned sequence, bool retry);

bool psr_scoreboard_has(const psr_scoreboard *board, unsigned sequence);

#endif
