/* How a frame is sent, and how long it then takes (clauses 17 and 19). The transmit vector is all
 * that MAC and PHY say to each other about a frame. */
#ifndef PSR_WIFI_RATES_H
#define PSR_WIFI_RATES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "phy/coding/convolutional.h"
#include "psr/error.h"

/* Of a 20 MHz channel, which is what sample counts refer to unless they name a width. */
#define PSR_SAMPLE_RATE_HZ 20e6

enum {
    PSR_SAMPLE_NS = 50,
    PSR_MAX_LEGACY_BYTES = 4095,
    PSR_MAX_HT_BYTES = 65535,
    /* 5.484 ms, the longest time that a SIGNAL field can announce. */
    PSR_MAX_FRAME_SAMPLES = 109680,
    PSR_SERVICE_BITS = 16,
    PSR_TAIL_BITS = 6
};

/* The zero of each of these is what 802.11a has. */
typedef enum { PSR_FORMAT_LEGACY, PSR_FORMAT_HT, PSR_FORMAT_COUNT } psr_wifi_format;
typedef enum { PSR_CODING_BCC, PSR_CODING_COUNT } psr_coding;
typedef enum { PSR_WIDTH_20, PSR_WIDTH_COUNT } psr_width;
typedef enum { PSR_GUARD_LONG, PSR_GUARD_SHORT } psr_guard_interval;

static inline psr_guard_interval psr_guard_if_short(bool is_short)
{
    return is_short ? PSR_GUARD_SHORT : PSR_GUARD_LONG;
}

/* What one user's data is sent with. Legacy rates count from 0 for 6 Mb/s to 7 for 54. */
typedef struct {
    psr_wifi_format format;
    int mcs;
    psr_coding coding;
} psr_rate;

#define PSR_LEGACY_RATE(index) ((psr_rate){.format = PSR_FORMAT_LEGACY, .mcs = (int)(index)})
#define PSR_HT_RATE(index) ((psr_rate){.format = PSR_FORMAT_HT, .mcs = (int)(index)})
#define PSR_RATE_6 PSR_LEGACY_RATE(0)
#define PSR_RATE_9 PSR_LEGACY_RATE(1)
#define PSR_RATE_12 PSR_LEGACY_RATE(2)
#define PSR_RATE_18 PSR_LEGACY_RATE(3)
#define PSR_RATE_24 PSR_LEGACY_RATE(4)
#define PSR_RATE_36 PSR_LEGACY_RATE(5)
#define PSR_RATE_48 PSR_LEGACY_RATE(6)
#define PSR_RATE_54 PSR_LEGACY_RATE(7)

enum { PSR_LEGACY_RATES = 8 };

typedef struct {
    const char *name; /* "6Mbps", "mcs0" */
    int carrier_bits; /* coded bits per subcarrier */
    psr_code_rate code;
    int data_bits;       /* per OFDM symbol */
    int signal_code;     /* the RATE bits of SIGNAL, R1 lowest */
    double threshold_db; /* see psr_rate_threshold_db */
} psr_rate_info;

typedef struct {
    psr_rate rate;
    size_t length_bytes; /* of the PSDU, FCS included */
    psr_guard_interval guard;
    psr_width width;
    bool aggregate;  /* the PSDU is an A-MPDU */
    int cut_samples; /* TOFDM, at legacy rates: left off each data symbol. Not in the header. */
} psr_txvector;

static inline bool psr_rate_equal(psr_rate a, psr_rate b)
{
    return a.format == b.format && a.mcs == b.mcs && a.coding == b.coding;
}

/* Only legacy frames have neither A-MPDUs nor a choice of guard interval. */
static inline bool psr_rate_is_legacy(psr_rate rate)
{
    return rate.format == PSR_FORMAT_LEGACY;
}

/* Such as "legacy" or "ht". */
const char *psr_format_name(psr_wifi_format format);

/* A format's rates have `mcs` from 0 up to this, slowest first. */
int psr_format_rates(psr_wifi_format format);

/* The rates of all formats in a row: how many there are, the one at `index`, and a rate's index. */
size_t psr_rate_count(void);
psr_rate psr_rate_at(size_t index);
size_t psr_rate_index(psr_rate rate);

const psr_rate_info *psr_rate_describe(psr_rate rate);

/* Roughly the SNR at which half of all long frames are lost. Tables count margins from it. */
double psr_rate_threshold_db(psr_rate rate);

/* All zeros is the empty set. */
typedef struct {
    uint64_t mcs[PSR_FORMAT_COUNT][PSR_CODING_COUNT];
} psr_rate_set;

void psr_rate_set_add(psr_rate_set *set, psr_rate rate);
void psr_rate_set_merge(psr_rate_set *set, const psr_rate_set *other);
bool psr_rate_set_has(const psr_rate_set *set, psr_rate rate);

/* The rate at which a channel of that width is sampled. */
static inline double psr_width_hz(psr_width width)
{
    return PSR_SAMPLE_RATE_HZ * (1 << width);
}

/* Refuses what the standard cannot send. The functions below take checked vectors only. */
psr_status psr_txvector_check(const psr_txvector *vector, psr_error *err);

static inline bool psr_txvector_equal(const psr_txvector *a, const psr_txvector *b)
{
    return psr_rate_equal(a->rate, b->rate) && a->length_bytes == b->length_bytes &&
           a->guard == b->guard && a->width == b->width && a->aggregate == b->aggregate &&
           a->cut_samples == b->cut_samples;
}

double psr_txvector_mbps(const psr_txvector *vector);

size_t psr_txvector_data_symbols(const psr_txvector *vector);

/* From the first sample of the preamble to the last of the data. */
size_t psr_txvector_samples(const psr_txvector *vector);

/* TXTIME without the 2.4 GHz signal extension; short-GI frames round up to 4 us. */
int64_t psr_txvector_airtime_ns(const psr_txvector *vector);

#endif
