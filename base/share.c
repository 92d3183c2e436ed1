#include "base/share.h"

#include <math.h>

#include <gsl/gsl_cdf.h>

void psr_share_add(psr_share *share, int64_t n_items, int64_t n_hits)
{
    const double items = (double)n_items;
    const double hits = (double)n_hits;
    psr_share_merge(share,
                    &(psr_share){1, n_items, n_hits, items * items, hits * hits, items * hits});
}

void psr_share_merge(psr_share *share, const psr_share *other)
{
    share->n_groups += other->n_groups;
    share->n_items += other->n_items;
    share->n_hits += other->n_hits;
    share->items_squared += other->items_squared;
    share->hits_squared += other->hits_squared;
    share->items_by_hits += other->items_by_hits;
}

/* Wilson's interval for the number of independent items that would give the variance seen between
 * the groups. Where none is seen, each group counts as one item. */
void psr_share_interval(const psr_share *share, double *low, double *high)
{
    const double n = (double)share->n_groups;
    const double items = (double)share->n_items;
    const double p = (double)share->n_hits / items;
    const double scatter =
        share->hits_squared - 2 * p * share->items_by_hits + p * p * share->items_squared;
    double n_effective = n;
    double z = gsl_cdf_ugaussian_Pinv(0.975);
    if (n > 1 && scatter > 1e-12 * share->hits_squared) {
        const double variance = n / (n - 1) * scatter / (items * items);
        n_effective = fmin(p * (1 - p) / variance, items);
        z = gsl_cdf_tdist_Pinv(0.975, n - 1);
    }
    const double k = z * z / n_effective;
    const double half_width = sqrt(k * p * (1 - p) + k * k / 4);
    *low = p > 0 ? (p + k / 2 - half_width) / (1 + k) : 0;
    *high = p < 1 ? (p + k / 2 + half_width) / (1 + k) : 1;
}
