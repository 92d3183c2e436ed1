#include "sim/fidelity/perceptron/judge.h"

#include "base/random.h"

_Static_assert((int)PSR_OVERLAP_FEATURES <= (int)PSR_MAX_INPUTS, "a perceptron takes all features");

/* Beyond these a fate is certain, and no perceptron is asked. */
static const double sure_margin_db = 9;
static const double hopeless_snr = 0.1;

typedef struct {
    const psr_perceptrons *model;
    uint64_t seed;
} oracle;

static void draw(const oracle *source, psr_case kind, const psr_arrival *arrival, size_t mpdu,
                 const float *features, bool happened[PSR_EVENT_COUNT])
{
    float log_odds[PSR_EVENT_COUNT];
    psr_perceptron_run(&source->model->cases[kind], features, log_odds);
    const uint64_t seed = psr_seed_derive(source->seed, arrival->frame->seed);
    for (size_t event = 0; event < PSR_EVENT_COUNT; event++)
        happened[event] = psr_seed_fraction(psr_seed_derive(seed, mpdu * PSR_EVENT_COUNT + event)) <
                          psr_chance(log_odds[event]);
}

/* Whether a frame that the receiver could have locked on is on the air when this one begins. */
static bool begins_in_company(const psr_reception *reception, const psr_arrival *own)
{
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        const psr_arrival *other = reception->arrivals[i];
        if (other != own && other->frame->start_ns <= own->frame->start_ns &&
            other->frame->end_ns > own->frame->start_ns &&
            other->power_mw >= PSR_FAINT_OVER_NOISE * reception->noise_mw)
            return true;
    }
    return false;
}

static void judge_frame(const oracle *source, const psr_reception *reception, psr_verdict *verdicts,
                        size_t index)
{
    const psr_arrival *arrival = reception->arrivals[index];
    const psr_transmission *frame = arrival->frame;
    psr_verdict *verdict = &verdicts[index];
    const psr_case kind =
        psr_reception_is_lone(reception, arrival) ? PSR_CASE_LONE : PSR_CASE_OVERLAP;
    const double combined_mw = arrival->power_mw * verdict->link->n_antennas;
    const double sinr = combined_mw / (reception->noise_mw + arrival->interference_mw);
    if (combined_mw < hopeless_snr * reception->noise_mw)
        return;
    if ((kind == PSR_CASE_LONE || !begins_in_company(reception, arrival)) &&
        psr_shape_margin_db(frame->vector.rate, sinr, verdict->link) > sure_margin_db) {
        const psr_ppdu ppdu = psr_transmission_ppdu(frame);
        verdict->header_read = true;
        verdict->good = psr_ppdu_all(&ppdu);
        return;
    }
    psr_span spans[PSR_BLOCK_ACK_WINDOW];
    for (size_t mpdu = 0; mpdu < frame->n_mpdus; mpdu++)
        spans[mpdu] = (psr_span){frame->start_ns, frame->end_ns};
    if (frame->vector.aggregate && kind == PSR_CASE_OVERLAP)
        psr_transmission_spans(frame, spans);
    for (size_t mpdu = 0; mpdu < frame->n_mpdus && (mpdu == 0 || verdict->header_read); mpdu++) {
        float features[PSR_OVERLAP_FEATURES] = {0};
        bool happened[PSR_EVENT_COUNT];
        if (kind == PSR_CASE_LONE)
            psr_lone_features(&frame->vector, psr_transmission_mpdu_bytes(frame, mpdu), sinr,
                              verdict->link, features);
        else
            psr_overlap_features(reception, verdicts, index, mpdu, spans[mpdu], features);
        draw(source, kind, arrival, mpdu, features, happened);
        verdict->header_read |= happened[PSR_EVENT_HEADER];
        if (verdict->header_read && happened[PSR_EVENT_DATA])
            psr_mpdu_set_add(&verdict->good, mpdu);
    }
}

static bool is_judged_before(const psr_arrival *a, const psr_arrival *b)
{
    if (a->power_mw != b->power_mw)
        return a->power_mw > b->power_mw;
    if (a->frame->start_ns != b->frame->start_ns)
        return a->frame->start_ns < b->frame->start_ns;
    return a->frame->seed > b->frame->seed;
}

static void judge_all(const oracle *source, const psr_reception *reception, psr_verdict *verdicts)
{
    psr_arrival *const *arrivals = reception->arrivals;
    for (size_t i = 0; i < reception->n_arrivals; i++)
        verdicts[i] = (psr_verdict){.link = verdicts[i].link};
    for (;;) {
        size_t next = SIZE_MAX;
        for (size_t i = 0; i < reception->n_arrivals; i++)
            if (!verdicts[i].judged && psr_reception_holds(reception, arrivals[i]->frame) &&
                (next == SIZE_MAX || is_judged_before(arrivals[i], arrivals[next])))
                next = i;
        if (next == SIZE_MAX)
            return;
        judge_frame(source, reception, verdicts, next);
        verdicts[next].judged = true;
    }
}

void psr_perceptrons_judge(const psr_perceptrons *model, const psr_reception *reception,
                           uint64_t seed, psr_verdict *verdicts)
{
    judge_all(&(oracle){.model = model, .seed = seed}, reception, verdicts);
}

double psr_perceptrons_error_rate(const psr_perceptrons *model, const psr_transmission *frame,
                                  double snr_db, const psr_link_shape *link)
{
    const double snr = (double)exp2f((float)snr_db / 3.0103F) * link->n_antennas;
    if (snr < hopeless_snr)
        return 1;
    if (psr_shape_margin_db(frame->vector.rate, snr, link) > sure_margin_db)
        return 0;
    float features[PSR_LONE_FEATURES];
    psr_lone_features(&frame->vector, psr_transmission_mpdu_bytes(frame, 0), snr, link, features);
    float log_odds[PSR_EVENT_COUNT];
    psr_perceptron_run(&model->cases[PSR_CASE_LONE], features, log_odds);
    return 1 - psr_chance(log_odds[PSR_EVENT_HEADER]) * psr_chance(log_odds[PSR_EVENT_DATA]);
}
