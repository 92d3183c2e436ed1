/* Recordings that are collisions already: the nearest one is decoded as it is. */
#include "sim/fidelity/replay/replay.h"

enum { SYMBOL_SAMPLES = 80 };

/* What counts as the same collision. */
static const double level_tolerance_db = 3;
static const double ratio_tolerance_db = 1.5;
static const double alignment_tolerance_samples = 8;
static const double offset_tolerance = 0.25; /* of the logarithm, from one symbol up */

/* Of each antenna that a recording lacks, in tolerances. */
static const double antenna_cost = 10;

static psr_arrival *strongest_rival(const psr_reception *reception, const psr_arrival *own,
                                    size_t *n_rivals)
{
    psr_arrival *rival = NULL;
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        psr_arrival *other = reception->arrivals[i];
        if (other == own || other->frame->start_ns >= own->frame->end_ns ||
            other->frame->end_ns <= own->frame->start_ns)
            continue;
        *n_rivals += other->power_mw >= PSR_FAINT_OVER_NOISE * reception->noise_mw;
        if (!rival || other->power_mw > rival->power_mw)
            rival = other;
    }
    return rival;
}

/* In the order of a take's rows. */
static bool comes_first(const psr_arrival *a, const psr_arrival *b)
{
    if (a->frame->start_ns != b->frame->start_ns)
        return a->frame->start_ns < b->frame->start_ns;
    return a->power_mw != b->power_mw ? a->power_mw > b->power_mw : a->frame->seed > b->frame->seed;
}

/* The sum of all differences, each over its tolerance; `*worst` is the largest. */
static double distance(const psr_take *take, const psr_arrival *const pair[2], double noise_mw,
                       double *worst)
{
    const psr_index_row *rows = take->rows;
    const double offset =
        (double)(pair[1]->frame->start_ns - pair[0]->frame->start_ns) / PSR_SAMPLE_NS;
    const double recorded = fabs((double)(rows[1].start_sample - rows[0].start_sample)) *
                            PSR_SAMPLE_RATE_HZ / rows->sample_rate_hz;
    const double first_db = psr_ratio_to_db(pair[0]->power_mw / noise_mw) - rows[0].snr_db;
    const double second_db = psr_ratio_to_db(pair[1]->power_mw / noise_mw) - rows[1].snr_db;
    const double parts[] = {
        psr_replay_mismatch(&pair[0]->frame->vector, &rows[0].vector),
        psr_replay_mismatch(&pair[1]->frame->vector, &rows[1].vector),
        fabs(log((offset + SYMBOL_SAMPLES) / (recorded + SYMBOL_SAMPLES))) / offset_tolerance,
        fabs(remainder(offset - recorded, SYMBOL_SAMPLES)) / alignment_tolerance_samples,
        fabs(first_db + second_db) / 2 / level_tolerance_db,
        fabs(first_db - second_db) / ratio_tolerance_db};
    double sum = 0;
    *worst = 0;
    for (size_t i = 0; i < PSR_COUNT(parts); i++) {
        sum += parts[i];
        *worst = fmax(*worst, parts[i]);
    }
    return sum;
}

psr_nearest psr_replay_find_nearest(const psr_shelf *shelf, const psr_reception *reception,
                                    int n_antennas, psr_arrival *arrival)
{
    psr_nearest best = {.arrival = arrival};
    size_t n_rivals = 0;
    const psr_arrival *rival = strongest_rival(reception, arrival, &n_rivals);
    if (!rival)
        return best;
    best.role = comes_first(arrival, rival) ? 0 : 1;
    const psr_arrival *const pair[2] = {best.role ? rival : arrival, best.role ? arrival : rival};
    double least = INFINITY;
    for (psr_take *take = shelf->takes; take < shelf->takes + shelf->n_takes; take++) {
        if (take->n_rows != 2)
            continue;
        /* A lot, the same for both frames, shares the work among recordings that are as near. */
        const uint64_t lot = psr_seed_derive(pair[0]->frame->seed ^ pair[1]->frame->seed,
                                             (uint64_t)(take - shelf->takes));
        double worst = 0;
        const double apart = distance(take, pair, reception->noise_mw, &worst) +
                             psr_seed_fraction(lot) +
                             antenna_cost * PSR_MAX(n_antennas - take->n_antennas, 0);
        if (apart < least) {
            least = apart;
            best.take = take;
            best.n_antennas = PSR_MIN(n_antennas, take->n_antennas);
            best.close = worst < 1 && best.n_antennas == n_antennas && n_rivals == 1 &&
                         arrival->frame->n_mpdus == 1 &&
                         psr_reception_holds(reception, rival->frame);
        }
    }
    return best;
}

psr_status psr_replay_nearest(psr_shelf *shelf, const psr_nearest *nearest, psr_receiver *receiver,
                              psr_error *err)
{
    psr_take *take = nearest->take;
    const psr_status status = psr_shelf_load(shelf, take, err);
    if (status != PSR_OK)
        return status;
    nearest->arrival->recording = take->name;
    nearest->arrival->out_of_range = !nearest->close;
    const psr_stand_in part = {nearest->arrival, &take->rows[nearest->role],
                               take->starts[nearest->role]};
    const psr_planes samples = psr_clip_planes(&take->clip, nearest->n_antennas);
    return psr_replay_decode(receiver, &samples, take->clip.n_samples, &part, 1, err);
}
