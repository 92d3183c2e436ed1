/* Names the frames that begin as 802.11a does but are not decoded, from their signal fields. */
#ifndef PSR_WIFI_FOREIGN_H
#define PSR_WIFI_FOREIGN_H

#include "phy/wifi/rates.h"

typedef enum {
    PSR_FOREIGN_NONE,
    PSR_FOREIGN_HT, /* mixed format with several streams, 40 MHz, STBC or LDPC */
    PSR_FOREIGN_GREENFIELD,
    PSR_FOREIGN_VHT,
    PSR_FOREIGN_HE,
    PSR_FOREIGN_KINDS
} psr_foreign_kind;

typedef struct {
    psr_foreign_kind kind;
    int width_mhz;
    int mcs;     /* -1 if this field does not say, as for several users */
    int streams; /* 0 likewise */
    bool ldpc;
    bool stbc;
    int64_t n_samples; /* as announced */
} psr_foreign;

/* Each takes the bits of a field, and gives the kind NONE if they fail its checks. */
psr_foreign psr_foreign_ht(const uint8_t *bits, bool greenfield);
psr_foreign psr_foreign_vht(const uint8_t *bits);

enum { PSR_HE_SIGNAL_BITS = 52 };

/* The length in L-SIG and the turn of the second symbol tell HE-SIG-A's layouts apart. */
psr_foreign psr_foreign_he(const uint8_t *bits, size_t announced_bytes, bool extended_range);

#endif
