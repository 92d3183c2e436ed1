/* Where the resource units of 802.11ax and their pilots lie (clauses 27.3.2.2 and 27.3.2.4). */
#ifndef PSR_WIFI_RU_H
#define PSR_WIFI_RU_H

#include "phy/wifi/rates.h"

enum { PSR_MAX_RU_PILOTS = 32 };

/* Carriers first .. last, 78.125 kHz apart and counted from the middle of the width. */
typedef struct {
    int first, last;
} psr_carrier_run;

typedef struct {
    int n_runs;
    psr_carrier_run runs[4]; /* lowest first */
    int n_pilots;
    int pilots[PSR_MAX_RU_PILOTS];
} psr_ru_carriers;

/* Never PSR_RU_WHOLE. */
static inline psr_ru_size psr_ru_size_in(psr_ru ru, psr_width width)
{
    return (psr_ru_size)(ru.size == PSR_RU_WHOLE ? PSR_RU_242 + (int)width : ru.size);
}

/* Such as 26 or 242, for any size but PSR_RU_WHOLE. */
int psr_ru_tones(psr_ru_size size);

/* How many units of that size the width has. */
int psr_ru_count(psr_ru_size size, psr_width width);

/* These take a unit that the width has. */
psr_ru_carriers psr_ru_locate(psr_ru ru, psr_width width);
psr_carrier_run psr_ru_span(psr_ru ru, psr_width width);

/* Bit c is set if the unit belongs to 20 MHz channel c, counted from the lowest. */
unsigned psr_ru_channels(psr_ru ru, psr_width width);

#endif
