/* A share of items that come in groups, such as bits in frames, with the group as the unit of
 * sampling: items of one group tend to fare alike. */
#ifndef PSR_BASE_SHARE_H
#define PSR_BASE_SHARE_H

#include <stdint.h>

/* All zeros is an empty tally. */
typedef struct {
    int64_t n_groups;
    int64_t n_items;
    int64_t n_hits;
    /* Sums over the groups. They hold whole numbers, so the order of adding does not matter. */
    double items_squared;
    double hits_squared;
    double items_by_hits;
} psr_share;

void psr_share_add(psr_share *share, int64_t n_items, int64_t n_hits);
void psr_share_merge(psr_share *share, const psr_share *other);

/* The 95 % confidence interval of hits over items. The tally holds an item or more. */
void psr_share_interval(const psr_share *share, double *low, double *high);

#endif
