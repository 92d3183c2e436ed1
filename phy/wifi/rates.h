/* How a frame is sent, and how long it then takes (clauses 17, 19, 21 and 27). The transmit vector
 * is all that MAC and PHY say to each other about a frame. */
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
    PSR_MAX_VHT_BYTES = 4692480,
    PSR_MAX_HE_BYTES = 6500631,
    PSR_MAX_STREAMS = 4, /* space-time streams of one user */
    /* 5.484 ms, the longest time that a SIGNAL field can announce. */
    PSR_MAX_FRAME_SAMPLES = 109680,
    PSR_SERVICE_BITS = 16,
    PSR_TAIL_BITS = 6
};

/* The zero of each of these is what 802.11a has. */
typedef enum {
    PSR_FORMAT_LEGACY,
    PSR_FORMAT_HT,
    PSR_FORMAT_VHT,
    PSR_FORMAT_HE,
    PSR_FORMAT_COUNT
} psr_wifi_format;
typedef enum { PSR_CODING_BCC, PSR_CODING_LDPC, PSR_CODING_COUNT } psr_coding;
typedef enum { PSR_WIDTH_20, PSR_WIDTH_40, PSR_WIDTH_80, PSR_WIDTH_160, PSR_WIDTH_COUNT } psr_width;
typedef enum { PSR_GUARD_LONG, PSR_GUARD_SHORT, PSR_GUARD_1600, PSR_GUARD_3200 } psr_guard_interval;

/* 802.11ax's long training. The usual size is 4x with a guard of 3.2 us, and otherwise 2x. */
typedef enum { PSR_LTF_USUAL, PSR_LTF_1X, PSR_LTF_2X, PSR_LTF_4X } psr_ltf_size;
typedef enum { PSR_HE_SINGLE_USER, PSR_HE_MULTI_USER, PSR_HE_TRIGGERED } psr_he_kind;

typedef enum {
    PSR_RU_WHOLE, /* the largest that the frame's width holds */
    PSR_RU_26,
    PSR_RU_52,
    PSR_RU_106,
    PSR_RU_242,
    PSR_RU_484,
    PSR_RU_996,
    PSR_RU_1992,
    PSR_RU_SIZES
} psr_ru_size;

/* A resource unit: the carriers of one 802.11ax user. */
typedef struct {
    uint8_t size;  /* a psr_ru_size */
    uint8_t index; /* among those of its size in the whole width, from 0 for the lowest */
} psr_ru;

static inline psr_guard_interval psr_guard_if_short(bool is_short)
{
    return is_short ? PSR_GUARD_SHORT : PSR_GUARD_LONG;
}

/* What one user's data is sent with. Legacy rates count from 0 for 6 Mb/s to 7 for 54. */
typedef struct {
    psr_wifi_format format;
    int mcs;
    psr_coding coding;
    int extra_streams; /* beyond the first; an HT MCS implies its own, and leaves this 0 */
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
    int data_bits;       /* per symbol at 20 MHz, with one stream unless the MCS implies more */
    int signal_code;     /* the RATE bits of SIGNAL, R1 lowest */
    double threshold_db; /* see psr_rate_threshold_db */
} psr_rate_info;

typedef struct {
    psr_rate rate;
    /* Of the PSDU, FCS included. To send 802.11ac or ax, it is that of the A-MPDU (APEP_LENGTH),
     * which the transmitter pads to psr_txvector_psdu_bytes. A plan always gives the padded length.
     */
    size_t length_bytes;
    psr_guard_interval guard;
    psr_width width;
    bool aggregate;  /* the PSDU is an A-MPDU, as in all 802.11ac and ax frames */
    bool greenfield; /* 802.11n without the legacy preamble */
    uint8_t stbc;    /* how many of the streams are sent twice; after 802.11n, none or all */
    /* These are for 802.11ax. */
    uint8_t kind;         /* a psr_he_kind */
    uint8_t ltf;          /* a psr_ltf_size */
    uint8_t extension_us; /* of the packet extension: 0, 4, 8, 12 or 16 */
    uint8_t color;        /* of the sender's network, 1 to 63, or 0; it changes no layout */
    psr_ru ru;
    uint16_t station; /* the association ID, in a multi-user or trigger-based frame */
    int cut_samples;  /* TOFDM, at legacy rates: left off each data symbol. Not in the header. */
} psr_txvector;

static inline bool psr_rate_equal(psr_rate a, psr_rate b)
{
    return a.format == b.format && a.mcs == b.mcs && a.coding == b.coding &&
           a.extra_streams == b.extra_streams;
}

/* Only legacy frames have neither A-MPDUs nor a choice of guard interval. */
static inline bool psr_rate_is_legacy(psr_rate rate)
{
    return rate.format == PSR_FORMAT_LEGACY;
}

/* Such as "legacy" or "ht". */
const char *psr_format_name(psr_wifi_format format);

/* A format's rates with one stream have `mcs` from 0 up to this, slowest first. */
int psr_format_rates(psr_wifi_format format);

/* The same with the 802.11n rates that imply more streams. */
int psr_format_mcs_count(psr_wifi_format format);

/* The legacy and the one-stream 802.11n rates in a row: how many there are, the one at `index`, and
 * a rate's index. Any other rate has the index of the nearest of them. */
size_t psr_rate_count(void);
psr_rate psr_rate_at(size_t index);
size_t psr_rate_index(psr_rate rate);

static inline int psr_rate_streams(psr_rate rate)
{
    return 1 + (rate.format == PSR_FORMAT_HT ? rate.mcs / 8 : rate.extra_streams);
}

/* Space-time streams, each of which takes a transmit chain. */
static inline int psr_txvector_chains(const psr_txvector *vector)
{
    return psr_rate_streams(vector->rate) + vector->stbc;
}

/* Never PSR_LTF_USUAL. */
static inline psr_ltf_size psr_txvector_ltf(const psr_txvector *vector)
{
    if (vector->ltf != PSR_LTF_USUAL)
        return (psr_ltf_size)vector->ltf;
    return vector->guard == PSR_GUARD_3200 ? PSR_LTF_4X : PSR_LTF_2X;
}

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

/* The 20 MHz channels in that width. */
static inline int psr_width_channels(psr_width width)
{
    return 1 << width;
}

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
           a->cut_samples == b->cut_samples && a->greenfield == b->greenfield &&
           a->stbc == b->stbc && a->kind == b->kind && psr_txvector_ltf(a) == psr_txvector_ltf(b) &&
           a->extension_us == b->extension_us && a->ru.size == b->ru.size &&
           a->ru.index == b->ru.index && a->station == b->station;
}

/* Whether, sampled for a channel of width `band`, it has carriers past 0.44 of the sample rate. */
static inline bool psr_txvector_fills_band(const psr_txvector *vector, psr_width band)
{
    return vector->width == band && (band > PSR_WIDTH_20 || vector->rate.format == PSR_FORMAT_HE);
}

/* False for 802.11ax's 1x and 2x long training above 20 MHz. Those frames have the standard's
 * carriers, power and duration, but their training has other signs than a real radio's. */
bool psr_txvector_has_standard_training(const psr_txvector *vector);

double psr_txvector_mbps(const psr_txvector *vector);

size_t psr_txvector_data_symbols(const psr_txvector *vector);

/* With the padding that 802.11ac and ax add to an A-MPDU. */
size_t psr_txvector_psdu_bytes(const psr_txvector *vector);

/* From the first sample of the preamble to the last of the data or the packet extension. A frame
 * that is shared with other users may be longer; see psr_plan_samples. */
size_t psr_txvector_samples(const psr_txvector *vector);

/* TXTIME without the 2.4 GHz signal extension; mixed-format frames with the short guard round up
 * to 4 us. */
int64_t psr_txvector_airtime_ns(const psr_txvector *vector);

#endif
