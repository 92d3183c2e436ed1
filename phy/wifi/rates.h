/* The 802.11 OFDM rates at 20 MHz and the size of a frame sent at each (clauses 17 and 19). */
#ifndef PSR_WIFI_RATES_H
#define PSR_WIFI_RATES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "phy/coding/convolutional.h"
#include "psr/error.h"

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

typedef enum {
    PSR_RATE_6,
    PSR_RATE_9,
    PSR_RATE_12,
    PSR_RATE_18,
    PSR_RATE_24,
    PSR_RATE_36,
    PSR_RATE_48,
    PSR_RATE_54,
    PSR_RATE_MCS0, /* MCS n is PSR_RATE_MCS0 + n: HT-mixed, one stream */
    PSR_RATE_MCS7 = PSR_RATE_MCS0 + 7,
    PSR_RATE_COUNT
} psr_rate;

typedef struct {
    const char *name; /* "6Mbps", "mcs0" */
    bool ht;
    int carrier_bits; /* coded bits per subcarrier */
    psr_code_rate code;
    int coded_bits;  /* per OFDM symbol */
    int data_bits;   /* per OFDM symbol */
    int signal_code; /* the RATE bits of SIGNAL, R1 lowest */
} psr_rate_info;

/* How a frame is sent. */
typedef struct {
    psr_rate rate;
    size_t length_bytes; /* of the PSDU, FCS included */
    bool short_gi;       /* HT only */
    bool aggregate;      /* HT only: the PSDU is an A-MPDU */
    int cut_samples; /* TOFDM, at 802.11a/g rates: left off each data symbol. Not in the header. */
} psr_txvector;

const psr_rate_info *psr_rate_describe(psr_rate rate);

/* Roughly the SNR at which half of all long frames are lost. Tables count margins from it. */
double psr_rate_threshold_db(psr_rate rate);

/* Refuses what the standard cannot send. The functions below take checked vectors only. */
psr_status psr_txvector_check(const psr_txvector *vector, psr_error *err);

bool psr_txvector_equal(const psr_txvector *a, const psr_txvector *b);

double psr_txvector_mbps(const psr_txvector *vector);

size_t psr_txvector_data_symbols(const psr_txvector *vector);

/* From the first sample of the preamble to the last of the data. */
size_t psr_txvector_samples(const psr_txvector *vector);

/* TXTIME without the 2.4 GHz signal extension; short-GI frames round up to 4 us. */
int64_t psr_txvector_airtime_ns(const psr_txvector *vector);

#endif
