/* The reception verdict, for a simulator that has its own MAC and propagation: overlapping
 * transmissions in, decoded or not out. For each reception, call psr_judge_begin, psr_judge_add
 * for all that was on the air, and psr_judge_decide; then read the rulings. */
#ifndef PSR_JUDGE_H
#define PSR_JUDGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "psr/error.h"
#include "psr/reception.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psr_judge psr_judge;

/* One transmission as it reaches the listener. */
typedef struct {
    size_t size;
    size_t sender; /* a radio's number */
    uint64_t id;   /* seeds all that is random about it, so give each transmission its own */
    int64_t start_ns;
    double power_dbm;
    const char *rate;         /* "6Mbps" to "54Mbps", "mcs0" to "mcs7", or any MCS of `standard` */
    const size_t *mpdu_bytes; /* the length of each MAC frame, FCS included: at least 14 */
    size_t n_mpdus;           /* 1, or up to 256 in an A-MPDU */
    /* The MAC frames back to back; each gets a good FCS in place of its last four bytes. NULL
     * stands for data frames with random contents. */
    const uint8_t *bytes;
    bool wanted;    /* needs a ruling; otherwise it only interferes */
    bool short_gi;  /* at an MCS only */
    bool aggregate; /* at an MCS only: an A-MPDU, whose frames have 28 to 4095 bytes */
    /* Since 0.2, as in psr_tx_frame. 802.11ac and ax need `aggregate`, and their MAC frames may
     * have 11454 bytes. A frame lies on the listener's primary channel, and is no wider than its
     * `width` setting. */
    const char *standard;
    const char *width;
    const char *coding;
    const char *guard_interval;
    size_t n_streams; /* its sender needs as many antennas */
    bool stbc;
} psr_signal;

enum { PSR_RULING_MPDUS = 256 };

typedef struct {
    uint64_t decoded;      /* bit i: MAC frame i came out with a good FCS; the first 64 only */
    const char *reason;    /* NULL if all did; otherwise "bad_fcs" or "undetected" */
    const char *recording; /* that decided it at trace fidelity, or NULL */
    double sir_db;         /* against the most that the others add up to; infinite if alone */
    bool out_of_range;     /* it took the fate of the nearest case in the table or recordings */
    /* Since 0.2: all MAC frames, 64 to a word. Read it with psr_ruling_decoded. */
    uint64_t decoded_words[PSR_RULING_MPDUS / 64];
    bool simulated_paths; /* its recording had too few antennas, and was sent again to all */
} psr_ruling;

/* For 2 to 5000 radios, numbered from 0. `seed` draws their carrier offsets, the multipath between
 * them and their noise. `settings` is NULL, or a list that ends with NULL of the `phy` keys of a
 * scenario, such as "receiver=sic", "antennas=2", "fidelity=table" or "traces=captures"; the values
 * are YAML. */
psr_status psr_judge_create(const char *const *settings, size_t n_radios, uint64_t seed,
                            psr_judge **out, psr_error *err);

/* Since 0.2: gives one radio 1 to 8 antennas in place of those of the settings, before the first
 * reception. It listens on all and sends from as many as a frame needs; powers are those at an
 * average one. */
psr_status psr_judge_set_antennas(psr_judge *judge, size_t radio, size_t n_antennas,
                                  psr_error *err);

/* Whether the signals' bytes are modulated, so that it pays to give them. If so, a receiver that
 * learns about senders knows only the lone frames that it has been shown. */
bool psr_judge_reads_bytes(const psr_judge *judge);

/* Starts a reception: `listener` heard the air from `from_ns` to `until_ns`, which lie at most
 * 100 ms apart, in 0 .. 2^59. Allow PSR_RECEPTION_LEAD_NS before the first wanted frame and
 * PSR_RECEPTION_TAIL_NS after the last. `noise_dbm` is the power in 20 MHz. */
psr_status psr_judge_begin(psr_judge *judge, size_t listener, double noise_dbm, int64_t from_ns,
                           int64_t until_ns, psr_error *err);

/* Copies one of up to 4096 signals. A wanted one lies within the reception; others may reach past
 * its ends. */
psr_status psr_judge_add(psr_judge *judge, const psr_signal *signal, psr_error *err);

/* Ends the reception. The same calls on a judge with the same seed give the same rulings. */
psr_status psr_judge_decide(psr_judge *judge, psr_error *err);

/* Of the signal that was added as number `index`, from 0, until the next psr_judge_begin. NULL if
 * there is no such wanted signal, or no decision yet. */
const psr_ruling *psr_judge_ruling(const psr_judge *judge, size_t index);

/* Whether MAC frame number `mpdu` of the signal came out with a good FCS. Accepts NULL. */
bool psr_ruling_decoded(const psr_ruling *ruling, size_t mpdu);

void psr_judge_destroy(psr_judge *judge);

#ifdef __cplusplus
}
#endif
#endif
