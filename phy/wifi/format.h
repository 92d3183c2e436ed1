/* What one frame format supplies, and the parts that formats share. A new one is a file like ht.c,
 * a row in rates.c, and a test in signals.c that tells it from the others. */
#ifndef PSR_WIFI_FORMAT_H
#define PSR_WIFI_FORMAT_H

#include "phy/wifi/signal_symbols.h"

typedef struct {
    const char *name;
    const psr_rate_info *rates;
    int n_rates, n_mcs; /* see psr_format_rates and psr_format_mcs_count */
    size_t max_bytes;
    /* Refuses what only this format cannot send. */
    psr_status (*check)(const psr_txvector *vector, psr_error *err);
    psr_timing (*time)(const psr_txvector *vector);
    /* Adds all the fields. */
    void (*lay_out)(const psr_plan *plan, psr_layout *layout);

    /* These may be NULL. The first sets the bits of a plan's signal fields, and the second puts all
     * but SIGNAL on their carriers. The third gives SERVICE. */
    void (*announce)(psr_plan *plan);
    void (*write_signals)(const psr_signals *signals, const psr_plan *plan,
                          const psr_layout *layout, psr_cf *bins);
    unsigned (*service)(psr_width width, size_t payload_bytes);
} psr_format;

const psr_format *psr_format_of(psr_wifi_format format);

extern const psr_format psr_format_legacy, psr_format_ht, psr_format_vht, psr_format_he;

/* Starts a plan with one user and that timing, without its signal fields. */
void psr_plan_start(psr_plan *plan, const psr_txvector *vector, const psr_timing *timing);

/* The length at 6 Mb/s that lasts as long as the plan. */
size_t psr_plan_legacy_bytes(const psr_plan *plan);

/* How long a frame lasts for which SIGNAL announces so many bytes at 6 Mb/s. */
static inline int psr_announced_samples(size_t announced_bytes)
{
    return (PSR_SYMBOL_HT_SIGNAL + ((int)announced_bytes + 5) / 3) * PSR_SYMBOL_SAMPLES;
}

/* Each fills in a plan from the bits of its field and the length in SIGNAL. Where they return
 * PSR_PARSED_NAME, only the plan's `foreign` is set; for PSR_PARSED_WIDTH, see
 * PSR_READ_NEEDS_WIDTH. */
typedef enum { PSR_PARSED_NOTHING, PSR_PARSED_NAME, PSR_PARSED_PLAN, PSR_PARSED_WIDTH } psr_parsed;

psr_parsed psr_ht_parse(uint64_t word, bool greenfield, psr_plan *plan);
psr_parsed psr_vht_parse(uint64_t word, size_t announced_bytes, psr_plan *plan);

/* A field to be added. Its sizes are for 20 MHz. */
typedef struct {
    int n_points, guard;
    int n_symbols;
    int n_columns; /* 0 is 1 */
    bool is_training, is_turned;
    int first_polarity;
    psr_known_fn *known;
} psr_field_spec;

/* Appends a field whose tone map is empty and whose amplitude is not set. */
psr_frame_field *psr_layout_add(psr_layout *layout, psr_field_spec spec);

/* Sets the amplitude at which so many carriers in each column have unit power together. */
void psr_field_share_power(psr_frame_field *field, int n_tones);

/* Carriers are counted from the middle. Pilots are marked lowest first, on carriers in use. */
void psr_tones_use(psr_tone_map *tones, int first, int last);
void psr_tones_mark_pilot(psr_tone_map *tones, int carrier);

/* Fills an empty map with one of 64 bins, on each channel whose bit is set. */
void psr_tones_repeat(psr_tone_map *tones, const psr_tone_map *one, unsigned channels);

/* Copies the first column of a symbol to the others. */
void psr_columns_fill(const psr_frame_field *field, psr_cf *bins);

/* The same, with each stream's sign in long training symbol `index`. If `common_pilots`, the pilots
 * take the first stream's. */
void psr_columns_train(const psr_frame_field *field, int index, bool common_pilots, psr_cf *bins);

/* The factor of a stream in one of so many long training symbols (clause 21.3.8.3.5). */
psr_cf psr_training_factor(int n_training, int stream, int index);

/* How many of those the streams need. */
static inline int psr_training_symbols(int n_streams)
{
    return n_streams == 1 ? 1 : (n_streams + 1) / 2 * 2;
}

/* Sequences are written as text of '+', '-' and '0'. */
static inline float psr_sign_of(char c)
{
    return (float)((c == '+') - (c == '-'));
}

/* The halves of the legacy long training symbol, which the wider ones are made of. */
#define PSR_LTF_LEFT "++--++-+-++++++--++-+-++++"
#define PSR_LTF_RIGHT "+--++-+-+-----++--+-+-++++"

/* The pilots of 802.11ac and ax run through as much of this as there are of them. */
#define PSR_PILOT_PATTERN "+++--+++"

/* The sign of all pilots in the symbol that comes `count` after SIGNAL. */
float psr_pilot_polarity(int count);

/* Adds a field of 4 us symbols on the legacy carriers of the layout's channels. */
psr_frame_field *psr_legacy_add(psr_layout *layout, psr_field_spec spec);
void psr_legacy_add_training(psr_layout *layout);
psr_known_fn psr_known_short_training, psr_known_legacy_pilots;

/* Copies the first 64 bins to the layout's channels, and clears the others. */
void psr_legacy_repeat(const psr_layout *layout, psr_cf *bins);

/* Long training with a double prefix holds its symbol 0.8 us late in its first 4 us. */
void psr_legacy_delay(psr_cf *bins, int n_bins);

/* Adds a field on the carriers of 802.11n and ac, and gives their long training in one column. */
psr_frame_field *psr_ht_add(psr_layout *layout, psr_field_spec spec);
void psr_ht_long_training(psr_width width, psr_cf *bins);

/* Adds what both formats begin with, up to the short training of the streams. */
void psr_ht_add_mixed_preamble(psr_layout *layout, int n_columns);

static inline int psr_guard_samples(psr_guard_interval guard)
{
    static const int samples[] = {PSR_GUARD, PSR_SHORT_GUARD, 2 * PSR_GUARD, 4 * PSR_GUARD};
    return samples[guard];
}

#endif
