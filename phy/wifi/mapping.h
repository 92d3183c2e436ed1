/* How one user's code bits reach the carriers of a data symbol: puncturing, parsing into streams,
 * interleaving and the constellation, folded into tables. */
#ifndef PSR_WIFI_MAPPING_H
#define PSR_WIFI_MAPPING_H

#include "phy/coding/constellation.h"
#include "phy/wifi/codec.h"

/* It starts as all zeros. Setting it again keeps its memory, and its tables if they still hold. */
typedef struct {
    const psr_codec *codec;
    psr_code_frame frame;
    psr_constellation constellation;
    int n_carriers; /* over all its streams, stream by stream and lowest first */
    int n_axes;
    int n_coded;  /* bits that are sent */
    int n_bins;   /* of a symbol, over all columns */
    int n_copies; /* a legacy duplicate has each carrier again every 64 bins; otherwise 1 */
    int *bin;     /* of each carrier's first copy */
    /* For each bit in the constellation's planes, its place in the code. */
    int *source;
    /* If the frame has one user, for each place in the code its place in planes over both axes of
     * all bins; or one past those planes if it is not sent. Otherwise NULL. */
    int *place;
    int unsent; /* that place past the planes */
    /* Unless it is 0, this seeds random bits for free padding, which keep a transmitter's peaks
     * low. */
    uint32_t filler;

    psr_txvector made_for;
    size_t capacity; /* of the memory that `bin` starts */
} psr_mapping;

/* False if memory runs out. */
bool psr_mapping_set(psr_mapping *mapping, const psr_plan *plan, const psr_layout *layout,
                     int user);
void psr_mapping_release(psr_mapping *mapping);

/* Encodes some symbols of the DATA field `bits` onto the user's carriers, copies included but
 * mirrors not. `bins` starts with the first of them. Free padding is sent as zeros. `scratch` holds
 * psr_mapping_scratch_bytes. */
void psr_mapping_encode(const psr_mapping *mapping, const uint8_t *bits, psr_symbols symbols,
                        void *scratch, psr_cf *bins);
size_t psr_mapping_scratch_bytes(const psr_mapping *mapping);

/* Between the carriers and their axes. BPSK's quadrature axis is dropped, or cleared. The first
 * reads each carrier's first copy, and the second writes all copies. */
void psr_mapping_to_axes(const psr_mapping *mapping, const psr_cf *bins, float *axes);
void psr_mapping_to_bins(const psr_mapping *mapping, const float *axes, psr_cf *bins);

/* Between LLRs in planes and in the order of the code, where bits that are not sent get 0. */
void psr_mapping_to_code(const psr_mapping *mapping, const float *planes, float *code);
void psr_mapping_to_planes(const psr_mapping *mapping, const float *code, float *planes);

#endif
