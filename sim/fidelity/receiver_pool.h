/* Receivers that serve all nodes with the same options, and keep nothing between receptions. */
#ifndef PSR_SIM_FIDELITY_RECEIVER_POOL_H
#define PSR_SIM_FIDELITY_RECEIVER_POOL_H

#include "sim/scenario/settings.h"

/* Starts as zeros. */
typedef struct {
    struct psr_pooled_receiver *items;
    size_t count;
    size_t capacity;
} psr_receiver_pool;

/* A receiver of the caller's own, as the settings describe it. */
psr_status psr_receiver_for(const psr_phy_settings *phy, psr_receiver **out, psr_error *err);

/* Such a receiver that has seen nothing. It stays the pool's. */
psr_status psr_receiver_pool_get(psr_receiver_pool *pool, const psr_phy_settings *phy,
                                 psr_receiver **out, psr_error *err);

void psr_receiver_pool_release(psr_receiver_pool *pool);

#endif
