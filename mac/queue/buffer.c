#include "mac/queue/buffer.h"

#include <assert.h>
#include <stdlib.h>

#include "base/error.h"

psr_status psr_pool_init(psr_pool *pool, size_t capacity, psr_error *err)
{
    *pool = (psr_pool){.buffers = reallocarray(NULL, capacity, sizeof *pool->buffers),
                       .capacity = capacity};
    TAILQ_INIT(&pool->spare);
    return pool->buffers ? PSR_OK : PSR_FAIL_MEMORY(err);
}

psr_buffer *psr_pool_take(psr_pool *pool, const psr_packet *packet)
{
    assert(pool->n_used < pool->capacity);
    psr_buffer *buffer = TAILQ_FIRST(&pool->spare);
    if (buffer)
        TAILQ_REMOVE(&pool->spare, buffer, list);
    else
        buffer = &pool->buffers[pool->n_touched++];
    pool->n_used++;
    *buffer = (psr_buffer){.packet = *packet};
    return buffer;
}

psr_packet psr_pool_give_back(psr_pool *pool, psr_buffer *buffer)
{
    TAILQ_INSERT_HEAD(&pool->spare, buffer, list);
    pool->n_used--;
    return buffer->packet;
}

void psr_pool_release(psr_pool *pool)
{
    free(pool->buffers);
}
