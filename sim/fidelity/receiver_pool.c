#include "sim/fidelity/receiver_pool.h"

#include "base/array.h"
#include "base/error.h"

struct psr_pooled_receiver {
    psr_receiver *receiver;
    const psr_receiver_info *info;
    double capture_margin_db;
    int n_antennas;
    psr_width width;
};

psr_status psr_receiver_for(const psr_phy_settings *phy, psr_receiver **out, psr_error *err)
{
    psr_receiver_options options = psr_receiver_defaults(phy->receiver->name);
    options.capture_margin_db = phy->capture_margin_db;
    options.n_antennas = phy->antennas.count;
    options.width = phy->width;
    options.memory = phy->memory;
    return psr_receiver_create(&options, out, err);
}

psr_status psr_receiver_pool_get(psr_receiver_pool *pool, const psr_phy_settings *phy,
                                 psr_receiver **out, psr_error *err)
{
    for (size_t i = 0; i < pool->count; i++) {
        if (pool->items[i].info == phy->receiver && pool->items[i].width == phy->width &&
            pool->items[i].n_antennas == phy->antennas.count &&
            pool->items[i].capture_margin_db == phy->capture_margin_db) {
            *out = pool->items[i].receiver;
            psr_receiver_reset(*out);
            return PSR_OK;
        }
    }
    struct psr_pooled_receiver *items =
        psr_array_reserve(pool->items, &pool->capacity, pool->count + 1, sizeof *items);
    if (!items)
        return PSR_FAIL_MEMORY(err);
    pool->items = items;
    const psr_status status = psr_receiver_for(phy, out, err);
    if (status == PSR_OK)
        items[pool->count++] = (struct psr_pooled_receiver){
            *out, phy->receiver, phy->capture_margin_db, phy->antennas.count, phy->width};
    return status;
}

void psr_receiver_pool_release(psr_receiver_pool *pool)
{
    for (size_t i = 0; i < pool->count; i++)
        psr_receiver_destroy(pool->items[i].receiver);
    free(pool->items);
}
