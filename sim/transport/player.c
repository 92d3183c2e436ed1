#include "sim/transport/player.h"

#include "base/numeric.h"

void psr_player_advance(psr_player *player, int64_t now_ns)
{
    const int64_t elapsed_ns = now_ns - player->now_ns;
    const int64_t played_ns = PSR_MIN(elapsed_ns, player->buffered_ns);
    player->now_ns = now_ns;
    if (!player->started) {
        player->startup_ns += elapsed_ns;
        return;
    }
    player->n_stalls += played_ns > 0 && played_ns < elapsed_ns;
    player->buffered_ns -= played_ns;
    player->stalled_ns += elapsed_ns - played_ns;
}

int64_t psr_player_add_chunk(psr_player *player, int64_t now_ns)
{
    psr_player_advance(player, now_ns);
    player->started = true;
    player->buffered_ns += player->chunk_ns;
    return now_ns + PSR_MAX(player->buffered_ns + player->chunk_ns - player->capacity_ns, 0);
}
