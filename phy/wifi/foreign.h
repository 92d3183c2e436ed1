/* What the signal fields say about a frame that is not decoded. */
#ifndef PSR_WIFI_FOREIGN_H
#define PSR_WIFI_FOREIGN_H

#include "phy/wifi/rates.h"

typedef enum {
    PSR_FOREIGN_NONE,
    PSR_FOREIGN_HT, /* mixed format */
    PSR_FOREIGN_GREENFIELD,
    PSR_FOREIGN_VHT,
    PSR_FOREIGN_HE,
    PSR_FOREIGN_TRIGGERED, /* 802.11ax, whose rates are in the Trigger frame that solicited it */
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

#endif
