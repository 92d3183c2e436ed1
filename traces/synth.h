/* Makes recordings of lone or colliding data frames whose truth is known. */
#ifndef PSR_TRACES_SYNTH_H
#define PSR_TRACES_SYNTH_H

#include "phy/channel/fading.h"
#include "phy/channel/impairments.h"
#include "phy/collision/receiver.h"
#include "traces/writer.h"

enum { PSR_MAX_SENDERS = 8, PSR_MAX_SYNTH_SUBFRAMES = 64 };

/* The level of the strongest frame in a made recording. It leaves integer formats headroom. */
#define PSR_TRACE_LEVEL_DB (-20.0)

typedef struct {
    psr_txvector vector; /* its length is that of one MAC frame */
    size_t n_subframes;  /* if above 0, it sends an A-MPDU of so many; 802.11ac and ax send 1 */
    int subchannel;      /* of its width in the band, from 0 for the lowest */
    double snr_db;
    double delay_samples;       /* from the start of the round; 0 or more */
    double retry_delay_samples; /* likewise, in the rounds that repeat one */
    double cfo_hz;
} psr_sender;

/* In each round every sender sends one frame. A sender keeps its channel throughout. Samples are
 * counted at 20 MS/s. */
typedef struct {
    psr_sender senders[PSR_MAX_SENDERS];
    size_t n_senders;
    psr_width band; /* no narrower than any frame */
    int64_t n_rounds;
    int64_t gap_samples; /* of noise alone, around the rounds */
    bool introduce;      /* begin with a lone frame from each sender */
    int64_t n_retries;   /* each round is then repeated so often, with the retry bit set */
    psr_fading fading;
    psr_antennas antennas;       /* of the recorder */
    psr_impairments impairments; /* of every radio; the recorder's clock is the reference */
    uint64_t seed;
} psr_synth_plan;

/* Pushes samples at the band's rate to the writer and reports each frame, in order of their start.
 */
psr_status psr_synth_run(const psr_synth_plan *plan, psr_trace_writer *writer,
                         psr_frame_fn *on_frame, void *user, psr_error *err);

#endif
