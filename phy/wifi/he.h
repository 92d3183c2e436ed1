/* What the files of 802.11ax share (clause 27). */
#ifndef PSR_WIFI_HE_H
#define PSR_WIFI_HE_H

#include "phy/wifi/format.h"
#include "phy/wifi/ru.h"

enum {
    PSR_SYMBOL_HE_SIG_A = 6,
    PSR_SYMBOL_HE_SIG_B = 8,
    PSR_HE_POINTS = 4 * PSR_LEGACY_BINS,      /* of a data symbol, for each 20 MHz */
    PSR_HE_STEP_SAMPLES = PSR_SYMBOL_SAMPLES, /* 4 us, by which the packet extension grows */
    PSR_SIG_B_RATES = 6,
    PSR_STATION_NOBODY = 2046
};

/* All of the timing but the data's extent. */
psr_timing psr_he_time_header(const psr_txvector *vector, int n_training, int n_sig_b);

/* Whether SIGNAL's length leaves room for one data symbol too many. */
bool psr_he_is_ambiguous(const psr_timing *timing);

/* Sets the number of data symbols and the packet extension from SIGNAL's length. False if they
 * cannot be. */
bool psr_he_fit_length(psr_txvector *vector, psr_timing *timing, size_t announced_bytes,
                       bool is_ambiguous);

/* How signal fields and Trigger frames give the spare quarters, and the number of training symbols.
 */
static inline int psr_he_padding_code(int n_spare)
{
    return (4 - n_spare) % 4; /* its own inverse */
}

static inline int psr_he_training_of_code(int code)
{
    return code ? 2 * code : 1;
}

void psr_he_lay_out(const psr_plan *plan, psr_layout *layout);

/* The training sequences on a carrier of 78.125 kHz: 1, -1 or 0. */
float psr_he_short_training(psr_width width, bool is_triggered, int carrier);
float psr_he_long_training(psr_width width, psr_ltf_size size, int carrier);

/* Sets HE-SIG-A and SIGNAL's length. */
void psr_he_announce(psr_plan *plan);

/* Reads on from a SIGNAL field that was repeated. */
psr_parsed psr_he_read(const psr_signals *signals, const psr_header_view *view,
                       size_t announced_bytes, psr_plan *plan);

/* The four carriers of each channel that have no legacy training, which both SIGNAL fields train
 * instead. */
enum { PSR_OUTER_CARRIERS = 4 };

static inline int psr_outer_bin(int index)
{
    return index < 2 ? 4 + index : 57 + index;
}

static inline float psr_outer_training(int index)
{
    return index == 3 ? 1.0F : -1.0F;
}

typedef struct {
    const psr_header_view *view;
    psr_cf gains[PSR_MAX_CHANNELS][PSR_OUTER_CARRIERS]; /* that the view leaves on them */
} psr_he_view;

bool psr_he_see(const psr_he_view *view, int symbol, psr_seen_symbol *seen);

/* What HE-SIG-A says about HE-SIG-B. */
typedef struct {
    int mcs;
    int n_symbols;      /* 16 also stands for more */
    bool is_compressed; /* there is one user on the whole width, and no common field */
} psr_sig_b_shape;

/* Sets the bits for a plan's users, and returns the number of symbols. */
int psr_sig_b_pack(const psr_user *users, int n_users, psr_width width, int stbc, psr_sig_b *sig_b);
bool psr_sig_b_is_compressed(const psr_user *first, psr_width width);

/* `read` gives the first so many bits of a content channel, or NULL. Sets the plan's `sig_b`, and
 * its users but for their lengths. False if a check fails or the frame can only be named. */
typedef const uint8_t *psr_sig_b_source(void *user, int content, int n_bits);
bool psr_sig_b_parse(psr_sig_b_source *read, void *user, bool is_compressed, psr_width width,
                     int stbc, psr_plan *plan);

/* The same field on its carriers. Reading returns its number of symbols, or 0. */
void psr_sig_b_write(const psr_signals *signals, const psr_plan *plan, const psr_layout *layout,
                     psr_cf *bins);
int psr_sig_b_read(const psr_signals *signals, const psr_he_view *view, psr_sig_b_shape shape,
                   int stbc, psr_plan *plan);
int psr_sig_b_symbols(const psr_sig_b *sig_b);
bool psr_sig_b_has_padding(const psr_plan *plan, int index);

#endif
