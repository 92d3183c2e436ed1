/* In front of the streams, every chain sends the same, each a little earlier (Table 21-10). */
#ifndef PSR_WIFI_SHIFTS_H
#define PSR_WIFI_SHIFTS_H

static inline int psr_legacy_advance_ns(int n_chains, int chain)
{
    return chain * (n_chains == 2 ? 200 : n_chains == 3 ? 100 : 50);
}

#endif
