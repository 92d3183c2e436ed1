/* A frame as a list of fields, each a row of like OFDM symbols with its own transform size, guard,
 * tone map and known carriers.
 *
 * Symbols are numbered through the whole frame. Carrier k of n is stored at bin k + n / 2, and a
 * frame's bins are those of its symbols in a row. Each legacy training field is cut into two
 * symbols with an ordinary prefix, so that it has the same form as all else. */
#ifndef PSR_WIFI_LAYOUT_H
#define PSR_WIFI_LAYOUT_H

#include "base/numeric.h"
#include "phy/wifi/rates.h"

enum {
    PSR_MAX_BINS = 256,
    PSR_MAX_GUARD = PSR_MAX_BINS / 4,
    PSR_MAX_SYMBOL_SAMPLES = PSR_MAX_BINS + PSR_MAX_GUARD,
    PSR_MAX_PILOTS = 8,
    PSR_MAX_FIELDS = 8,

    /* The legacy preamble, which every format begins with. */
    PSR_LEGACY_BINS = 64,
    PSR_LEGACY_TONES = 52,
    PSR_LEGACY_PILOTS = 4,
    PSR_GUARD = 16,
    PSR_SHORT_GUARD = 8,
    PSR_SYMBOL_SAMPLES = PSR_LEGACY_BINS + PSR_GUARD,
    PSR_PREAMBLE_SAMPLES = 4 * PSR_SYMBOL_SAMPLES,
    PSR_SYMBOL_LTF = 2,
    PSR_SYMBOL_SIGNAL = 4,

    /* Symbols of an HT frame. */
    PSR_SYMBOL_HT_SIGNAL = 5,
    PSR_SYMBOL_HT_STF = 7,
    PSR_SYMBOL_HT_LTF = 8,

    PSR_MAX_SYMBOLS = PSR_MAX_FRAME_SAMPLES / (PSR_LEGACY_BINS + PSR_SHORT_GUARD) + 1,
    PSR_MAX_HEADER_BINS = 16 * PSR_LEGACY_BINS, /* of all symbols in front of the data */
    PSR_MAX_FRAME_BINS = PSR_MAX_FRAME_SAMPLES
};

typedef struct {
    int n_blocks; /* of 64 bins; see psr_tones_bins */
    int inner;    /* carriers inner .. edge are used, on both sides */
    int edge;
    int n_pilots;
    int pilot_bins[PSR_MAX_PILOTS];
    float is_pilot[PSR_MAX_BINS]; /* 1 on those bins, else 0 */
} psr_tone_map;

extern const psr_tone_map psr_legacy_tones;

/* As a product, so that compilers know that loops over the bins leave no remainder. */
static inline int psr_tones_bins(const psr_tone_map *tones)
{
    return tones->n_blocks * PSR_LEGACY_BINS;
}

static inline int psr_tones_used(const psr_tone_map *tones)
{
    return 2 * (tones->edge - tones->inner + 1);
}

typedef struct {
    const psr_tone_map *tones;
    int guard;
    int n_symbols;
    bool is_training; /* `known` gives all of each symbol */
    /* Sets the training or pilot carriers of its symbol `index`, and clears the others. */
    void (*known)(int index, psr_cf *bins);

    /* Set by psr_layout_add. */
    int first_symbol, first_sample, first_bin;
    int symbol_samples;
    float amplitude; /* of a carrier: less than 1 where the same power is spread over more */
} psr_frame_field;

/* The last field is the data. It also stands for any symbol past the frame's end. */
typedef struct {
    psr_frame_field fields[PSR_MAX_FIELDS];
    int n_fields;
    int n_symbols;
    int first_data;
    /* From this symbol on, a sender with several antennas may make the channel look different. The
     * field after it trains that channel. Past any frame if there is no such part. */
    int second_part;
} psr_layout;

typedef struct {
    int first, last; /* symbols first .. last - 1 */
} psr_symbols;

/* The vector has been checked, and cuts no samples. */
void psr_layout_init(psr_layout *layout, const psr_txvector *vector);

/* For a format: appends a field. */
void psr_layout_add(psr_layout *layout, psr_frame_field field);

static inline const psr_frame_field *psr_layout_field(const psr_layout *layout, int symbol)
{
    const psr_frame_field *field = &layout->fields[layout->n_fields - 1];
    while (symbol < field->first_symbol)
        field--;
    return field;
}

/* In samples from the frame's start. */
static inline int psr_layout_start(const psr_layout *layout, int symbol)
{
    const psr_frame_field *field = psr_layout_field(layout, symbol);
    return field->first_sample + (symbol - field->first_symbol) * field->symbol_samples;
}

static inline int psr_layout_first_bin(const psr_layout *layout, int symbol)
{
    const psr_frame_field *field = psr_layout_field(layout, symbol);
    return field->first_bin + (symbol - field->first_symbol) * psr_tones_bins(field->tones);
}

static inline void psr_layout_known(const psr_layout *layout, int symbol, psr_cf *bins)
{
    const psr_frame_field *field = psr_layout_field(layout, symbol);
    field->known(symbol - field->first_symbol, bins);
}

static inline int psr_guard_samples(psr_guard_interval guard)
{
    return guard == PSR_GUARD_SHORT ? PSR_SHORT_GUARD : PSR_GUARD;
}

/* The known carriers of a symbol of any legacy frame. */
void psr_legacy_known(int symbol, psr_cf *bins);

#endif
