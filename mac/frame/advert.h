/* What a station says of itself when another joins it. All but separating is in the standard's
 * capabilities. */
#ifndef PSR_MAC_FRAME_ADVERT_H
#define PSR_MAC_FRAME_ADVERT_H

#include "phy/wifi/rates.h"

typedef struct {
    int n_antennas;
    bool separates;     /* frames that overlap, and answers them in rounds */
    int64_t latency_ns; /* that separating takes */
    psr_wifi_format format;
    psr_width width;
    psr_coding coding;
    int extra_streams; /* the most that it sends */
    double power_dbm;
    bool schedules;     /* an access point that sends Trigger frames, and wants buffer reports */
    int64_t mu_edca_ns; /* for which a station that has answered one with data does not contend */
} psr_advert;

#endif
