#include "sim/fidelity/model/combiner.h"

#include "phy/dsp/fastmath.h"

/* Keeps a covariance well enough conditioned for floats. */
static const float deepest_null = 3e-6F;

#define EACH_POINT(k) _Pragma("omp simd") for (int(k) = 0; (k) < PSR_POINTS; (k)++)

/* The lower triangle, at each point. */
typedef struct {
    psr_points at[PSR_MAX_ANTENNAS][PSR_MAX_ANTENNAS];
} covariance;

PSR_INLINE bool reaches(const psr_footprint *frame, int channel)
{
    return channel >= frame->first && channel < frame->last;
}

/* `scale` times the share of each point that the frame covers. */
PSR_INLINE void cover(const psr_footprint *frame, int channel, float scale, float *out)
{
    EACH_POINT (k) {
        const float point = (float)(channel * PSR_POINTS + k);
        const float share = PSR_MIN(frame->to, point + 1) - PSR_MAX(frame->from, point);
        out[k] = scale * PSR_MAX(share, 0.0F);
    }
}

PSR_INLINE void add_direction(covariance *sum, const psr_points *h, const float *power, int n)
{
    for (int row = 0; row < n; row++) {
        for (int column = 0; column <= row; column++) {
            psr_points *to = &sum->at[row][column];
            const psr_points *a = &h[row];
            const psr_points *b = &h[column];
            EACH_POINT (k) {
                to->re[k] += power[k] * (a->re[k] * b->re[k] + a->im[k] * b->im[k]);
                to->im[k] += power[k] * (a->im[k] * b->re[k] - a->re[k] * b->im[k]);
            }
        }
    }
}

/* to -= a b, or a conj(b) if `sign` is -1. */
PSR_INLINE void subtract_product(psr_points *restrict to, const psr_points *a, const psr_points *b,
                                 float sign)
{
    EACH_POINT (k) {
        const float re = a->re[k] * b->re[k] - sign * a->im[k] * b->im[k];
        const float im = a->im[k] * b->re[k] + sign * a->re[k] * b->im[k];
        to->re[k] -= re;
        to->im[k] -= im;
    }
}

PSR_INLINE void scale(psr_points *points, const float *by)
{
    EACH_POINT (k) {
        points->re[k] *= by[k];
        points->im[k] *= by[k];
    }
}

/* Replaces `w` by the inverse of (sum + noise I) times it, through Cholesky's factor. */
PSR_INLINE void solve(covariance *sum, const float *noise, psr_points *w, int n)
{
    float inverse[PSR_MAX_ANTENNAS][PSR_POINTS];
    for (int column = 0; column < n; column++) {
        for (int row = column; row < n; row++)
            for (int i = 0; i < column; i++)
                subtract_product(&sum->at[row][column], &sum->at[row][i], &sum->at[column][i], -1);
        EACH_POINT (k)
            inverse[column][k] = 1 / sqrtf(PSR_MAX(sum->at[column][column].re[k], 0.0F) + noise[k]);
        for (int row = column + 1; row < n; row++)
            scale(&sum->at[row][column], inverse[column]);
        for (int i = 0; i < column; i++)
            subtract_product(&w[column], &w[i], &sum->at[column][i], 1);
        scale(&w[column], inverse[column]);
    }
    for (int row = n - 1; row >= 0; row--) {
        for (int i = row + 1; i < n; i++)
            subtract_product(&w[row], &w[i], &sum->at[i][row], -1);
        scale(&w[row], inverse[row]);
    }
}

/* Adds power times |w^H h|^2. */
PSR_INLINE void add_projection(const psr_points *w, const psr_points *h, const float *power, int n,
                               float *sum)
{
    psr_points product = {{0}, {0}};
    for (int a = 0; a < n; a++)
        subtract_product(&product, &h[a], &w[a], -1);
    EACH_POINT (k)
        sum[k] += power[k] * (product.re[k] * product.re[k] + product.im[k] * product.im[k]);
}

/* The white noise on one channel, and the directions to null there. False if there are none. */
PSR_INLINE bool gather(const psr_combination *given, int channel, int n, float *noise,
                       covariance *sum)
{
    const psr_footprint *own = given->own;
    bool any = own->n_streams > 1 && !given->as_one;
    const float least = given->noise + (any ? deepest_null * own->level : 0);
    EACH_POINT (k)
        noise[k] = least;
    for (int i = 0; i < given->n_rivals && n > 1; i++)
        any |= given->rivals[i].nulled > 0;
    for (int row = 0; row < n && any; row++)
        memset(sum->at[row], 0, (size_t)(row + 1) * sizeof(psr_points));
    for (const psr_rival *rival = given->rivals; rival < given->rivals + given->n_rivals; rival++) {
        const psr_footprint *other = rival->footprint;
        if (!reaches(other, channel) || (rival->white == 0 && rival->nulled == 0))
            continue;
        float power[PSR_POINTS];
        cover(other, channel, other->level, power);
        const float white = (rival->white + deepest_null * rival->nulled) *
                            (float)other->n_streams * other->link->gains[0];
        EACH_POINT (k) {
            noise[k] += white * power[k];
            power[k] *= rival->nulled;
        }
        for (int s = 0; s < other->n_streams && rival->nulled > 0 && n > 1; s++)
            add_direction(sum, psr_link_response(other->link, s, channel), power, n);
    }
    return any;
}

/* What passes a filter of unit length, of the rivals that it does not null. */
PSR_INLINE void add_unknown(const psr_combination *given, int channel, const psr_points *w,
                            const float *length, int n, float *sum)
{
    for (const psr_rival *rival = given->rivals; rival < given->rivals + given->n_rivals; rival++) {
        const psr_footprint *other = rival->footprint;
        const float share = rival->unknown + (n == 1 ? rival->nulled : 0);
        if (share == 0 || !reaches(other, channel))
            continue;
        float inverse[PSR_POINTS];
        float passed[PSR_POINTS] = {0};
        float power[PSR_POINTS];
        EACH_POINT (k)
            inverse[k] = 1 / length[k];
        for (int s = 0; s < other->n_streams; s++)
            add_projection(w, psr_link_response(other->link, s, channel), inverse, n, passed);
        const float mean = psr_sum(passed, PSR_POINTS) / PSR_POINTS;
        cover(other, channel, share * other->level, power);
        EACH_POINT (k)
            sum[k] += power[k] * (passed[k] + given->whiteness * (mean - passed[k]));
    }
}

PSR_INLINE void combine_stream(const psr_combination *given, int channel, int stream,
                               const float *noise, const covariance *others, int n, float *sinr)
{
    const psr_footprint *own = given->own;
    const psr_points *h = psr_link_response(own->link, stream, channel);
    psr_points filter[PSR_MAX_ANTENNAS];
    const psr_points *w = h;
    if (others) {
        covariance sum;
        float power[PSR_POINTS];
        EACH_POINT (k)
            power[k] = own->level;
        for (int row = 0; row < n; row++)
            memcpy(sum.at[row], others->at[row], (size_t)(row + 1) * sizeof(psr_points));
        for (int s = 0; s < own->n_streams && !given->as_one; s++)
            if (s != stream)
                add_direction(&sum, psr_link_response(own->link, s, channel), power, n);
        memcpy(filter, h, (size_t)n * sizeof *h);
        solve(&sum, noise, filter, n);
        w = filter;
    }
    float gain[PSR_POINTS] = {0};
    float length[PSR_POINTS] = {0};
    float unknown[PSR_POINTS] = {0};
    for (int a = 0; a < n; a++) {
        EACH_POINT (k) {
            gain[k] += w[a].re[k] * h[a].re[k] + w[a].im[k] * h[a].im[k];
            length[k] += w[a].re[k] * w[a].re[k] + w[a].im[k] * w[a].im[k];
        }
    }
    EACH_POINT (k) {
        gain[k] = PSR_MAX(gain[k], 1e-15F);
        length[k] = PSR_MAX(length[k], 1e-30F);
    }
    add_unknown(given, channel, w, length, n, unknown);
    const float solved = others ? 1 : 0;
    EACH_POINT (k) {
        const float known = solved + (1 - solved) * noise[k];
        sinr[k] += own->level * gain[k] / (known + unknown[k] * length[k] / gain[k]);
    }
}

typedef struct {
    float doubt, sinr, weight;
} tally;

PSR_INLINE void count(const psr_combination *given, int channel, const float *sinr, tally *sums)
{
    float weight[PSR_POINTS];
    float doubt[PSR_POINTS];
    float weighted[PSR_POINTS];
    cover(given->own, channel, 1, weight);
    EACH_POINT (k) {
        doubt[k] = weight[k] * psr_doubt_at(given->curve, sinr[k]);
        weighted[k] = weight[k] * sinr[k];
    }
    sums->doubt += psr_sum(doubt, PSR_POINTS);
    sums->sinr += psr_sum(weighted, PSR_POINTS);
    sums->weight += psr_sum(weight, PSR_POINTS);
}

PSR_INLINE psr_sinr combine(const psr_combination *given, int n)
{
    const psr_footprint *own = given->own;
    tally sums = {0};
    float sinr[PSR_POINTS] = {0};
    for (int channel = own->first; channel < own->last; channel++) {
        float noise[PSR_POINTS];
        covariance others;
        const bool nulls = gather(given, channel, n, noise, &others);
        for (int stream = 0; stream < own->n_streams; stream++) {
            combine_stream(given, channel, stream, noise, nulls ? &others : NULL, n, sinr);
            if ((given->as_one && stream + 1 < own->n_streams) ||
                (given->repeats && channel + 1 < own->last))
                continue;
            count(given, channel, sinr, &sums);
            memset(sinr, 0, sizeof sinr);
        }
    }
    const float mean = sums.sinr / sums.weight;
    const float effective = psr_snr_of_doubt(given->curve, sums.doubt / sums.weight);
    return (psr_sinr){PSR_MIN(effective, mean), mean};
}

/* One antenna and no multipath: all carriers are alike. */
static bool combine_flat(const psr_combination *given, psr_sinr *out)
{
    const psr_footprint *own = given->own;
    if (!own->link->is_flat || own->n_streams > 1)
        return false;
    float noise = given->noise;
    for (const psr_rival *rival = given->rivals; rival < given->rivals + given->n_rivals; rival++) {
        const psr_footprint *other = rival->footprint;
        if (!other->link->is_flat || other->n_streams > 1 || other->from > own->from ||
            other->to < own->to)
            return false;
        noise +=
            (rival->nulled + rival->unknown + rival->white) * other->level * other->link->gains[0];
    }
    out->mean = out->effective = own->level * own->link->gains[0] / noise *
                                 (float)(given->repeats ? own->last - own->first : 1);
    return true;
}

PSR_INLINE bool is_plain(const psr_footprint *frame)
{
    return frame->n_streams == 1 && frame->from == 0 && frame->to == PSR_POINTS;
}

/* One antenna, and frames of one stream that fill the same 20 MHz: the general case, with less
 * work. */
PSR_VECTORISED static bool combine_plain(const psr_combination *given, psr_sinr *out)
{
    if (!is_plain(given->own))
        return false;
    float white = given->noise;
    float values[PSR_POINTS] = {0};
    for (const psr_rival *rival = given->rivals; rival < given->rivals + given->n_rivals; rival++) {
        const psr_footprint *other = rival->footprint;
        if (!is_plain(other) || other->link->n_channels > 1)
            return false;
        const float power = (rival->unknown + rival->nulled) * other->level;
        const float shaped = power * (1 - given->whiteness);
        const psr_points *h = other->link->response;
        white += (rival->white * other->level + power - shaped) * other->link->gains[0];
        EACH_POINT (k)
            values[k] += shaped * (h->re[k] * h->re[k] + h->im[k] * h->im[k]);
    }
    const psr_points *h = given->own->link->response;
    const float level = given->own->level;
    float sinr = 0;
    int32_t places[PSR_POINTS];
#pragma omp simd reduction(+ : sinr)
    for (int k = 0; k < PSR_POINTS; k++) {
        const float value =
            level * (h->re[k] * h->re[k] + h->im[k] * h->im[k]) / (white + values[k]);
        sinr += value;
        places[k] = psr_curve_place(value, &values[k]);
    }
    float doubt = 0;
    for (int k = 0; k < PSR_POINTS; k++) {
        const float *below = given->curve->doubt + places[k];
        doubt += below[0] + values[k] * (below[1] - below[0]);
    }
    out->mean = sinr / PSR_POINTS;
    const float effective = psr_snr_of_doubt(given->curve, doubt / PSR_POINTS);
    out->effective = PSR_MIN(effective, out->mean);
    return true;
}

PSR_VECTORISED static psr_sinr combine_one(const psr_combination *given)
{
    return combine(given, 1);
}

PSR_VECTORISED static psr_sinr combine_several(const psr_combination *given)
{
    return combine(given, given->own->link->n_antennas);
}

psr_sinr psr_combine(const psr_combination *given)
{
    psr_sinr quick;
    if (given->own->link->n_antennas > 1)
        return combine_several(given);
    return combine_flat(given, &quick) || combine_plain(given, &quick) ? quick : combine_one(given);
}
