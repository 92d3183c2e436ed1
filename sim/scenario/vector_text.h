/* The keys and flags that choose how a frame is sent, as people type them. */
#ifndef PSR_SIM_SCENARIO_VECTOR_TEXT_H
#define PSR_SIM_SCENARIO_VECTOR_TEXT_H

#include "phy/wifi/rates.h"

typedef enum {
    PSR_STANDARD_A,
    PSR_STANDARD_G,
    PSR_STANDARD_N,
    PSR_STANDARD_AC,
    PSR_STANDARD_AX
} psr_standard;

psr_status psr_standard_parse(const char *text, psr_standard *out, psr_error *err);

const char *psr_standard_name(psr_standard standard);

/* That of its data frames at an MCS. */
psr_wifi_format psr_standard_format(psr_standard standard);

static inline psr_width psr_standard_widest(psr_standard standard)
{
    return standard > PSR_STANDARD_N    ? PSR_WIDTH_160
           : standard == PSR_STANDARD_N ? PSR_WIDTH_40
                                        : PSR_WIDTH_20;
}

/* "80MHz" in any spelling of a frequency, or "80". */
psr_status psr_width_parse(const char *text, psr_width *out, psr_error *err);

psr_status psr_coding_parse(const char *text, psr_coding *out, psr_error *err);

/* "long", "short", or a time from "0.4us" to "3.2us". */
psr_status psr_guard_parse(const char *text, psr_guard_interval *out, psr_error *err);

/* A rate of psr_rate_parse in a format, with `n_streams`, or 0 for those it implies. A legacy rate
 * stays as it is. */
psr_status psr_rate_in_format(psr_rate given, psr_wifi_format format, psr_coding coding,
                              int n_streams, psr_rate *out, psr_error *err);

/* NULL, empty or 0 is the default of each. */
typedef struct {
    const char *standard; /* 802.11n if the rate is an MCS */
    const char *rate;     /* the standard's slowest */
    const char *width;    /* 20 MHz */
    const char *coding;   /* LDPC for 802.11ax only */
    const char *guard;    /* 0.8 us */
    int n_streams;        /* 1, or what an 802.11n MCS implies */
    bool stbc;
} psr_vector_text;

/* Sets all but the length, and leaves the rest to psr_txvector_check. A legacy rate gives a legacy
 * frame under any standard, which takes only the width. */
psr_status psr_vector_parse(const psr_vector_text *text, psr_txvector *out, psr_error *err);

/* Whether it asks for what no legacy frame has. */
bool psr_vector_text_needs_mcs(const psr_vector_text *text);

#endif
