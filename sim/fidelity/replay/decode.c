/* What both ways of replaying share. */
#include "sim/fidelity/replay/replay.h"

/* How far a receiver may misplace a frame's start: less than half a slot. */
enum { START_TOLERANCE_SAMPLES = 80 };

/* A stand-in's air time may differ by this share. */
static const double airtime_tolerance = 0.1;

typedef struct {
    const psr_stand_in *items;
    size_t count;
} cast;

static void credit_frame(const psr_frame *found, void *user)
{
    const cast *of = user;
    for (const psr_stand_in *part = of->items; part < of->items + of->count; part++) {
        if (!part->arrival ||
            fabs((double)found->start_sample - part->start_sample) > START_TOLERANCE_SAMPLES ||
            !psr_rate_equal(found->vector.rate, part->row->vector.rate) ||
            found->vector.length_bytes != part->row->vector.length_bytes)
            continue;
        const psr_ppdu ppdu = psr_transmission_ppdu(part->arrival->frame);
        psr_arrival_credit(part->arrival, psr_row_recovered(part->row, found) ? psr_ppdu_all(&ppdu)
                                                                              : (psr_mpdu_set){0});
    }
}

psr_status psr_replay_decode(psr_receiver *receiver, const psr_planes *samples, size_t n_samples,
                             const psr_stand_in *stand_ins, size_t n_stand_ins, psr_error *err)
{
    for (size_t i = 0; i < n_stand_ins; i++)
        if (stand_ins[i].arrival && stand_ins[i].arrival->fate == PSR_FATE_OPEN)
            stand_ins[i].arrival->fate = PSR_FATE_UNDETECTED;
    psr_receiver_reset(receiver);
    return psr_receiver_decode_planes(receiver, samples, n_samples, credit_frame,
                                      &(cast){stand_ins, n_stand_ins}, err);
}

double psr_replay_mismatch(const psr_txvector *simulated, const psr_txvector *recorded)
{
    const psr_rate_info *wanted = psr_rate_describe(simulated->rate);
    const psr_rate_info *held = psr_rate_describe(recorded->rate);
    /* The modulation and code matter most, then the length, then the kind of preamble. */
    const double bits = wanted->carrier_bits * psr_code_fraction(wanted->code);
    const double held_bits = held->carrier_bits * psr_code_fraction(held->code);
    const double lengths =
        (double)psr_txvector_samples(simulated) / (double)psr_txvector_samples(recorded);
    return 1000 * fabs(log(bits / held_bits)) + fabs(log(lengths)) / airtime_tolerance +
           (simulated->rate.format != recorded->rate.format) +
           (simulated->guard != recorded->guard);
}
