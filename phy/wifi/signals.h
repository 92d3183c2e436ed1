/* A frame's signal fields as carriers: written from a plan, and read into one. */
#ifndef PSR_WIFI_SIGNALS_H
#define PSR_WIFI_SIGNALS_H

#include "phy/wifi/layout.h"

/* One per thread. */
typedef struct psr_signals psr_signals;

psr_status psr_signals_create(psr_signals **out, psr_error *err);

/* Accepts NULL. */
void psr_signals_destroy(psr_signals *signals);

/* Adds the signal fields to the frame's bins, which hold psr_layout_known's up to the data. A plan
 * that was read gives the very bits that were sent. */
void psr_signals_write(psr_signals *signals, const psr_plan *plan, const psr_layout *layout,
                       psr_cf *bins);

/* Whether that leaves nothing open about a symbol in front of the data. */
bool psr_signals_knows(const psr_plan *plan, const psr_layout *layout, int symbol);

/* A frame as a receiver has it after its legacy preamble, taken as a legacy frame of `width`. */
typedef struct {
    psr_width width;
    /* The receiver will look again later, so a doubtful SIGNAL field is better left unread. */
    bool is_patient;
    /* Gives 64 bins for each 20 MHz channel of a 4 us symbol from PSR_SYMBOL_SIGNAL on: equalised
     * and undressed, with the inverse of their noise variance. Also the unused bins are given.
     * Returns false if the symbol cannot be had. */
    bool (*observe)(void *user, int symbol, psr_cf *value, float *precision);
    void *user;
} psr_header_view;

typedef enum {
    PSR_READ_NOTHING,
    PSR_READ_PLAN,       /* its width may differ from the view's */
    PSR_READ_NEEDS_WIDTH /* only the vector's width is set; the rest needs a view of that width */
} psr_reading;

/* A legacy frame is given the view's width. */
psr_reading psr_signals_read(psr_signals *signals, const psr_header_view *view, psr_plan *plan);

/* The most probable of all valid SIGNAL fields, for 48 LLRs in the order of the code. */
psr_txvector psr_signals_guess(psr_signals *signals, const float *llr);

#endif
