/* A video player's buffer. It fetches chunk after chunk while there is room, plays once it holds a
 * whole one, and stalls when it runs dry. */
#ifndef PSR_SIM_TRANSPORT_PLAYER_H
#define PSR_SIM_TRANSPORT_PLAYER_H

#include <stdbool.h>
#include <stdint.h>

/* Set the first three members and zero the rest. */
typedef struct {
    int64_t chunk_ns;
    int64_t capacity_ns; /* at least one chunk */
    int64_t now_ns;
    int64_t buffered_ns;
    int64_t startup_ns; /* the wait for the first chunk */
    int64_t stalled_ns; /* all later waits */
    int64_t n_stalls;
    bool started;
} psr_player;

/* Plays up to that time. */
void psr_player_advance(psr_player *player, int64_t now_ns);

/* A whole chunk has arrived. Returns when there is room for the next. */
int64_t psr_player_add_chunk(psr_player *player, int64_t now_ns);

#endif
