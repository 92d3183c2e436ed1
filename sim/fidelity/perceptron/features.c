#include "sim/fidelity/perceptron/features.h"

#include <stdlib.h>
#include <string.h>

enum { CARRIERS = 64, BAND_CARRIERS = 4, SYMBOL_SAMPLES = 80, SHORT_SYMBOL_SAMPLES = 72 };

static const int64_t header_ns = 20 * PSR_MICROSECOND;

static float mean_gain(const psr_channel *channel, int carrier)
{
    /* Features ask whether a link fades at all, so rounding must not make it seem to. */
    if (!channel->fading.profile)
        return 1;
    float sum = 0;
    for (int a = 0; a < channel->antennas.count; a++) {
        const psr_cf *taps = channel->taps.at[a];
        psr_cf gain = taps[0];
        for (size_t tap = 1; tap < channel->n_taps; tap++)
            gain += taps[tap] * psr_phasor(-2 * M_PI * carrier * (double)tap / CARRIERS);
        sum += psr_norm(gain);
    }
    return sum / (float)channel->antennas.count;
}

psr_link_shape psr_link_shape_of(const psr_channel *channel)
{
    psr_link_shape shape = {.cfo_hz = (float)channel->cfo_hz,
                            .delay_samples = (float)channel->delay_samples,
                            .n_antennas = channel->antennas.count};
    for (int band = 0; band < PSR_LINK_BANDS; band++) {
        shape.gains[band] =
            fmaxf(mean_gain(channel, BAND_CARRIERS * (band - PSR_LINK_BANDS / 2)), 1e-4F);
        shape.depth_db -= (float)psr_ratio_to_db(shape.gains[band]) / PSR_LINK_BANDS;
    }
    return shape;
}

static float scaled(double value, double low, double high, double unit)
{
    return (float)(PSR_CLAMP(value, low, high) / unit);
}

static double decibels(double ratio)
{
    return 3.0103F * log2f((float)ratio + 1e-9F);
}

/* The flat SINR of the same capacity. `other` is the rival's power over the noise. */
static double effective_db(double snr, const psr_link_shape *link, double other,
                           const psr_link_shape *other_link)
{
    if (link->depth_db == 0 && other_link->depth_db == 0)
        return decibels(snr / (1 + other));
    double product = 1;
    for (size_t band = 0; band < PSR_LINK_BANDS; band++)
        product *= 1 + snr * link->gains[band] / (1 + other * other_link->gains[band]);
    return decibels(pow(product, 1.0 / PSR_LINK_BANDS) - 1);
}

/* The share of a symbol's bits that are data, less 1/2: punctured codes suffer more from fades. */
static float puncturing(psr_rate rate)
{
    return 4 * ((float)psr_code_fraction(psr_rate_describe(rate)->code) - 0.5F);
}

static float log_size(double bytes)
{
    return scaled(decibels(bytes / 400), -15, 15, 7);
}

double psr_shape_margin_db(psr_rate rate, double snr, const psr_link_shape *link)
{
    return effective_db(snr, link, 0, link) - psr_rate_threshold_db(rate);
}

int psr_frames_together(const psr_reception *reception, const psr_arrival *arrival)
{
    int most = 1;
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        const int64_t time_ns = reception->arrivals[i]->frame->start_ns;
        if (time_ns < arrival->frame->start_ns || time_ns >= arrival->frame->end_ns)
            continue;
        int count = 0;
        for (size_t k = 0; k < reception->n_arrivals; k++) {
            const psr_arrival *other = reception->arrivals[k];
            count += other->frame->start_ns <= time_ns && other->frame->end_ns > time_ns &&
                     other->power_mw >= PSR_FAINT_OVER_NOISE * reception->noise_mw;
        }
        most = PSR_MAX(most, count);
    }
    return most;
}

void psr_lone_features(const psr_txvector *vector, size_t mpdu_bytes, double snr,
                       const psr_link_shape *link, float out[PSR_LONE_FEATURES])
{
    const double snr_db = effective_db(snr, link, 0, link);
    const double threshold_db = psr_rate_threshold_db(vector->rate);
    const float features[PSR_LONE_FEATURES] = {scaled(snr_db - threshold_db, -7, 10, 2),
                                               scaled(snr_db, -10, 6, 3),
                                               (float)(threshold_db - 8) / 6,
                                               puncturing(vector->rate),
                                               !psr_rate_is_legacy(vector->rate),
                                               vector->guard == PSR_GUARD_SHORT,
                                               log_size((double)mpdu_bytes),
                                               scaled(link->depth_db, -2, 6, 1.5),
                                               link->depth_db != 0};
    memcpy(out, features, sizeof features);
}

/* The frames around one stretch of one frame. Powers are over the noise. */
typedef struct {
    size_t rival;        /* the strongest during the stretch, or else during the frame */
    double rival_power;  /* 0 if it misses the stretch */
    double rest;         /* of the others during the stretch */
    double beside_rival; /* of the others that overlap the rival */
    double in_header;
    size_t holder; /* the strongest that began earlier, while the node listened; or SIZE_MAX */
    int n_others;
} company;

static int64_t shared_ns(const psr_transmission *frame, psr_span span)
{
    return PSR_MIN(frame->end_ns, span.until_ns) - PSR_MAX(frame->start_ns, span.from_ns);
}

static psr_span whole(const psr_transmission *frame)
{
    return (psr_span){frame->start_ns, frame->end_ns};
}

/* SIZE_MAX if there is none. Among equals, the one that overlaps for longest. */
static size_t strongest_during(const psr_reception *reception, psr_span span, size_t but,
                               size_t nor)
{
    size_t best = SIZE_MAX;
    double best_mw = 0;
    int64_t best_ns = 0;
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        const psr_arrival *other = reception->arrivals[i];
        const int64_t overlap_ns = shared_ns(other->frame, span);
        if (i != but && i != nor && overlap_ns > 0 &&
            (other->power_mw > best_mw || (other->power_mw == best_mw && overlap_ns > best_ns))) {
            best = i;
            best_mw = other->power_mw;
            best_ns = overlap_ns;
        }
    }
    return best;
}

/* The sum over the frames that reach into both spans. */
static double power_during(const psr_reception *reception, psr_span span, psr_span also,
                           const psr_arrival *but, const psr_arrival *nor)
{
    double sum_mw = 0;
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        const psr_arrival *other = reception->arrivals[i];
        if (other != but && other != nor && shared_ns(other->frame, span) > 0 &&
            shared_ns(other->frame, also) > 0 && other->frame->start_ns < reception->until_ns)
            sum_mw += other->power_mw;
    }
    return sum_mw / reception->noise_mw;
}

static double header_interference(const psr_reception *reception, const psr_arrival *arrival)
{
    const psr_span header = {arrival->frame->start_ns, arrival->frame->start_ns + header_ns};
    return power_during(reception, header, header, arrival, NULL);
}

static company find_company(const psr_reception *reception, size_t index, psr_span span)
{
    const psr_arrival *own = reception->arrivals[index];
    company around = {.rival = strongest_during(reception, span, index, index),
                      .holder = SIZE_MAX,
                      .in_header = header_interference(reception, own)};
    if (around.rival != SIZE_MAX)
        around.rival_power = reception->arrivals[around.rival]->power_mw / reception->noise_mw;
    if (around.rival_power < PSR_FAINT_OVER_NOISE) {
        around.rival = strongest_during(reception, whole(own->frame), index, index);
        around.rival_power = 0;
    }
    if (around.rival == SIZE_MAX)
        around.rival = index;
    const psr_arrival *rival = reception->arrivals[around.rival];
    around.rest = power_during(reception, span, span, own, rival);
    around.beside_rival =
        power_during(reception, whole(rival->frame), whole(rival->frame), own, rival);
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        const psr_arrival *other = reception->arrivals[i];
        if (i == index || shared_ns(other->frame, whole(own->frame)) <= 0 ||
            other->power_mw < PSR_FAINT_OVER_NOISE * reception->noise_mw)
            continue;
        around.n_others++;
        if (other->frame->start_ns < own->frame->start_ns &&
            other->frame->start_ns >= reception->from_ns &&
            (around.holder == SIZE_MAX ||
             other->power_mw > reception->arrivals[around.holder]->power_mw))
            around.holder = i;
    }
    return around;
}

/* How well each frame stands out from the noise, from the other, and from all the rest. */
static float *put_levels(const psr_reception *reception, const psr_verdict *verdicts, size_t index,
                         const company *around, float *out)
{
    const psr_arrival *own = reception->arrivals[index];
    const psr_arrival *rival = reception->arrivals[around->rival];
    const psr_link_shape *link = verdicts[index].link;
    const psr_link_shape *rival_link = verdicts[around->rival].link;
    const double snr = own->power_mw / reception->noise_mw;
    const double rival_snr = rival->power_mw / reception->noise_mw;
    const double needed_db = psr_rate_threshold_db(own->frame->vector.rate);
    const double rival_needed_db = psr_rate_threshold_db(rival->frame->vector.rate);
    const double floor = 1 + around->rest;
    const double alone_db = effective_db(snr, link, 0, link) - needed_db;
    const double hit_db =
        effective_db(snr / floor, link, around->rival_power / floor, rival_link) - needed_db;
    const double rival_hit_db = effective_db(rival_snr, rival_link, snr, link) - rival_needed_db;
    const double ratio_db = decibels(snr / rival_snr);
    *out++ = scaled(alone_db - 15, -21, 25, 10);
    *out++ = scaled(alone_db - 4, -8, 4, 3);
    *out++ = scaled(hit_db, -30, 15, 10);
    *out++ = scaled(hit_db, -4, 4, 2);
    *out++ = scaled(decibels(snr / (1 + around->in_header)), -12, 12, 5);
    *out++ = scaled(ratio_db, -40, 30, 12);
    *out++ = scaled(ratio_db, -4, 4, 2.5);
    *out++ = scaled(2 - fabs(ratio_db), 0, 2, 1.5);
    *out++ = scaled(decibels(rival_snr) - rival_link->depth_db - rival_needed_db - 10, -16, 15, 8);
    *out++ = scaled(rival_hit_db, -20, 8, 8);
    *out++ = scaled(rival_hit_db, -4, 4, 2.5);
    *out++ = scaled(decibels(snr / floor) - needed_db, -15, 15, 8);
    *out++ = scaled(decibels(rival_snr / (1 + around->beside_rival)) - rival_needed_db, -15, 15, 8);
    *out++ = scaled(decibels(floor), 0, 20, 12);
    *out++ = scaled(around->n_others - 1, 0, 4, 1.5);
    const psr_arrival *holder =
        around->holder == SIZE_MAX ? NULL : reception->arrivals[around->holder];
    *out++ = holder ? scaled(decibels(own->power_mw / holder->power_mw) - 10, -12, 0, 5) : 0;
    *out++ = holder ? scaled(6 + decibels(holder->power_mw / reception->noise_mw /
                                          (1 + header_interference(reception, holder))),
                             0, 12, 6)
                    : 0;
    return out;
}

/* In a crowd, what matters is which of the others are still there once the stronger are decided:
 * those that were lost or are cut off, and those that are yet to be judged. */
static float *put_crowd(const psr_reception *reception, const psr_verdict *verdicts, size_t index,
                        const company *around, psr_span span, float *out)
{
    const psr_arrival *own = reception->arrivals[index];
    double stuck = 0;
    double weaker = 0;
    double energy = 0;
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        const psr_arrival *other = reception->arrivals[i];
        const int64_t overlap_ns = shared_ns(other->frame, span);
        if (i == index || overlap_ns <= 0)
            continue;
        const double power = other->power_mw / reception->noise_mw;
        energy += power * (double)overlap_ns / (double)(span.until_ns - span.from_ns);
        if (!verdicts[i].judged && psr_reception_holds(reception, other->frame))
            weaker += power;
        else if (psr_mpdu_set_is_empty(verdicts[i].good))
            stuck += power;
    }
    const psr_link_shape *link = verdicts[index].link;
    const double margin_db =
        psr_shape_margin_db(own->frame->vector.rate, own->power_mw / reception->noise_mw, link);
    *out++ = scaled(margin_db - decibels(1 + own->interference_mw / reception->noise_mw), -8, 8, 4);
    *out++ = scaled(margin_db - decibels(1 + energy), -8, 10, 4);
    *out++ = scaled(margin_db - decibels(1 + stuck), -8, 12, 5);
    *out++ = scaled(margin_db - decibels(1 + stuck + weaker), -10, 10, 5);
    *out++ = around->holder != SIZE_MAX;
    *out++ = around->holder != SIZE_MAX && verdicts[around->holder].judged
                 ? 3.0F * verdicts[around->holder].header_read - 1.5F
                 : 0;
    return out;
}

static float *put_timing(const psr_reception *reception, const psr_transmission *own,
                         const psr_transmission *rival, psr_span span, float *out)
{
    const int64_t offset_samples = (own->start_ns - rival->start_ns) / PSR_SAMPLE_NS;
    const int64_t apart_samples = llabs(offset_samples);
    const int64_t period =
        own->vector.guard == PSR_GUARD_SHORT ? SHORT_SYMBOL_SAMPLES : SYMBOL_SAMPLES;
    const int64_t phase = (offset_samples % period + period) % period;
    const int64_t misaligned = PSR_MIN(phase, period - phase);
    const bool in_step = own->vector.guard == rival->vector.guard;
    const double hit_ns = (double)PSR_MAX(shared_ns(rival, span), 0);
    *out++ = scaled(40 - (double)apart_samples, 0, 40, 20);
    *out++ = scaled((double)offset_samples, -40, 40, 40);
    *out++ = scaled(560 - (double)apart_samples, 0, 560, 280);
    *out++ = in_step ? scaled(18 - (double)misaligned, 0, 18, 10) : 0;
    *out++ = in_step ? scaled((double)misaligned - 20, -20, 20, 20) : 0;
    *out++ = in_step ? (float)sin(2 * M_PI * (double)phase / (double)period) : 0;
    *out++ = scaled(decibels(0.02 + hit_ns / (200 * PSR_MICROSECOND)), -17, 13, 8);
    *out++ = (float)(2 * hit_ns / (double)(span.until_ns - span.from_ns) - 1);
    *out++ = rival->start_ns < reception->from_ns ? 1.5F : 0;
    *out++ = rival->end_ns > reception->until_ns ? 1.5F : 0;
    return out;
}

static float *put_links(const psr_link_shape *own, const psr_link_shape *rival, float *out)
{
    *out++ = scaled(decibels(0.01 + fabsf(own->cfo_hz - rival->cfo_hz) / 15e3), -20, 12, 6);
    *out++ = 2 * fabsf(own->delay_samples - rival->delay_samples);
    *out++ = scaled(own->depth_db, -2, 6, 2);
    *out++ = scaled(rival->depth_db, -2, 6, 2);
    *out++ = own->depth_db != 0 || rival->depth_db != 0;
    return out;
}

static float *put_formats(const psr_transmission *own, size_t mpdu, const psr_transmission *rival,
                          float *out)
{
    *out++ = (float)(psr_rate_threshold_db(own->vector.rate) - 6) / 6;
    *out++ = (float)(psr_rate_threshold_db(rival->vector.rate) - 6) / 6;
    *out++ = puncturing(own->vector.rate);
    *out++ = !psr_rate_is_legacy(own->vector.rate);
    *out++ = !psr_rate_is_legacy(rival->vector.rate);
    *out++ = psr_txvector_equal(&own->vector, &rival->vector);
    *out++ = log_size((double)psr_transmission_mpdu_bytes(own, mpdu));
    *out++ = log_size((double)rival->vector.length_bytes);
    return out;
}

void psr_overlap_features(const psr_reception *reception, const psr_verdict *verdicts,
                          size_t arrival, size_t mpdu, psr_span span,
                          float out[PSR_OVERLAP_FEATURES])
{
    const company around = find_company(reception, arrival, span);
    const psr_transmission *own = reception->arrivals[arrival]->frame;
    const psr_transmission *rival = reception->arrivals[around.rival]->frame;
    const psr_verdict *theirs = &verdicts[around.rival];
    out = put_levels(reception, verdicts, arrival, &around, out);
    out = put_crowd(reception, verdicts, arrival, &around, span, out);
    out = put_timing(reception, own, rival, span, out);
    out = put_links(verdicts[arrival].link, theirs->link, out);
    out = put_formats(own, mpdu, rival, out);
    const float their_share = (float)psr_mpdu_set_count(theirs->good) / (float)rival->n_mpdus;
    out[0] = theirs->judged ? 3 * their_share - 1.5F : 0;
    out[1] = mpdu > 0 ? 3 * (float)psr_mpdu_set_has(verdicts[arrival].good, mpdu - 1) - 1.5F : 0;
}
