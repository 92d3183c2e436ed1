/* Generalised least squares: each frequency of each window counts by the inverse of its covariance.
 * A channel is then known far better across the other frames' directions than along them, which is
 * what nulling needs. The error that remains is kept with the taps, so that the other frames'
 * filters can allow for it. */
#include "phy/receiver/taps_nulled.h"

#include <stdalign.h>
#include <string.h>

#include "phy/dsp/fastmath.h"
#include "phy/dsp/hermitian.h"
#include "phy/receiver/covariance.h"
#include "phy/receiver/taps.h"

enum {
    HOP = PSR_GRID - PSR_WINDOW_RAMP,
    MAIN_TAPS = 2 * PSR_HERMITIAN_STRIP,
    MOST_WINDOWS = 32, /* of a long frame, evenly spread */
    MAX_UNKNOWNS = PSR_MAX_ANTENNAS * PSR_TAPS
};

/* As a share of the diagonal. It outweighs the rounding of the sums, so that the matrix is positive
 * definite. */
#define RIDGE 1e-5

/* Taps count in noise amplitudes. The Gram matrix is Toeplitz in the taps: gram[psr_pair(a, b)] at
 * PSR_TAPS + l - m couples tap l of antenna a to tap m of antenna b. */
typedef struct {
    psr_scene *scene;
    psr_model *model;
    psr_response *response;
    psr_covariance *covariance;
    int n;                      /* antennas */
    float excitation[PSR_GRID]; /* of the windows that are not in the Gram matrix yet */
    int n_windows;
    psr_cf gram[PSR_MAX_ANTENNA_PAIRS][2 * PSR_TAPS];
    psr_cf gradient[PSR_MAX_ANTENNAS][PSR_TAPS];
} fit;

/* The covariance has changed since `inverse` was taken of it. */
static void flush(fit *self)
{
    psr_spectrum *inverse = self->covariance->matrices[0];
    psr_spectrum *gram = self->covariance->matrices[1];
    for (int p = 0; p < psr_pair(self->n, 0) && self->n_windows > 0; p++)
        psr_spectrum_add(&gram[p], &inverse[p], self->excitation, 1);
    memset(self->excitation, 0, sizeof self->excitation);
}

static void take_inverse(const fit *self)
{
    psr_covariance *covariance = self->covariance;
    for (int j = 0; j < self->n; j++) {
        psr_spatial_inverse_column(covariance->factor, self->n, j, covariance->vectors[0]);
        for (int i = j; i < self->n; i++)
            covariance->matrices[0][psr_pair(i, j)] = covariance->vectors[0][i];
    }
}

/* Adds the residual at offsets from .. to. A window that is louder than expected counts less,
 * except in a first fit, where the frame itself is the reason. */
PSR_VECTORISED
static void add_window(fit *self, int from, int to)
{
    psr_covariance *covariance = self->covariance;
    const psr_model *model = self->model;
    const int length = to - from;
    const int ramp = psr_covariance_ramp(length);
    if (psr_covariance_move(covariance, model->origin + from + ramp / 2,
                            model->origin + to - ramp / 2)) {
        flush(self);
        take_inverse(self);
    }
    const psr_planes *residual = psr_scene_derotate(self->scene, model, from, to);
    psr_spectrum *heard = covariance->vectors[0];
    for (int a = 0; a < self->n; a++)
        psr_covariance_transform(covariance, residual->at[a] + from, length, ramp, covariance->unit,
                                 &heard[a]);
    float energy[PSR_GRID];
    psr_spatial_whiten(covariance->factor, self->n, heard, energy);
    psr_spatial_unwhiten(covariance->factor, self->n, heard);
    const float loudness =
        psr_sum(energy, PSR_GRID) / (float)(PSR_GRID * self->n * (length - ramp));
    const float weight = self->response->power > 0 ? 1 / PSR_MAX(loudness, 1.0F) : 1;

    psr_spectrum sent;
    psr_covariance_transform(covariance, model->sent + from - self->response->main_tap, length,
                             ramp, 1, &sent);
    for (int a = 0; a < self->n; a++)
        psr_spectrum_add_product(&covariance->vectors[1][a], &heard[a], &sent, weight);
    for (int f = 0; f < PSR_GRID; f++)
        self->excitation[f] += weight * (sent.re[f] * sent.re[f] + sent.im[f] * sent.im[f]);
    self->n_windows++;
}

/* Covers the samples with windows of one length, whose ramps overlap. */
static void add_run(fit *self, int from, int to, int stride)
{
    const int inner = to - from - PSR_WINDOW_RAMP;
    if (inner <= 0)
        return;
    const int n_windows = (inner + HOP - 1) / HOP;
    for (int i = 0; i < n_windows; i += stride)
        add_window(self, from + inner * i / n_windows,
                   from + inner * (i + 1) / n_windows + PSR_WINDOW_RAMP);
}

static void to_lags(const fit *self, const psr_spectrum *spectrum, int first_lag, int n_lags,
                    psr_cf *out)
{
    alignas(64) psr_cf values[PSR_GRID];
    alignas(64) psr_cf lags[PSR_GRID];
    psr_spectrum_get(spectrum, values);
    psr_fft_inverse(self->covariance->fft, values, lags);
    for (int i = 0; i < n_lags; i++)
        out[i] = lags[(first_lag + i) & (PSR_GRID - 1)] / PSR_GRID;
}

static void gather(fit *self, psr_symbols symbols, const bool *usable, int n_usable)
{
    psr_covariance *covariance = self->covariance;
    const psr_model *model = self->model;
    const int main_tap = self->response->main_tap;
    memset(covariance->vectors[1], 0, (size_t)self->n * sizeof(psr_spectrum));
    memset(covariance->matrices[1], 0, (size_t)psr_pair(self->n, 0) * sizeof(psr_spectrum));
    const int stride = 1 + n_usable * PSR_SYMBOL_SAMPLES / (MOST_WINDOWS * HOP);
    for (int s = symbols.first; s < symbols.last; s++) {
        const int first = s;
        while (s < symbols.last && usable[s])
            s++;
        if (s > first)
            add_run(self, model->offset[first] + main_tap, model->offset[s] + main_tap, stride);
    }
    flush(self);
    for (int p = 0; p < psr_pair(self->n, 0); p++)
        to_lags(self, &covariance->matrices[1][p], -PSR_TAPS, 2 * PSR_TAPS, self->gram[p]);
    for (int a = 0; a < self->n; a++)
        to_lags(self, &covariance->vectors[1][a], -main_tap, PSR_TAPS, self->gradient[a]);
}

static psr_cf coupling(const fit *self, int a, int b, int lag)
{
    return a >= b ? self->gram[psr_pair(a, b)][PSR_TAPS + lag]
                  : conjf(self->gram[psr_pair(b, a)][PSR_TAPS - lag]);
}

/* Taps `first` to `first + count - 1` of each antenna in turn. */
typedef struct {
    int first, count;
} tap_span;

static psr_hermitian set_matrix(const fit *self, tap_span span, const double *prior, double ridge)
{
    const int size = self->n * span.count;
    double *space = self->scene->shop->equations;
    const psr_hermitian matrix = {size, space, space + size * size};
    for (int a = 0; a < self->n; a++) {
        for (int b = 0; b < self->n; b++) {
            double re[2 * PSR_TAPS];
            double im[2 * PSR_TAPS];
            for (int i = 1; i < 2 * PSR_TAPS; i++) {
                re[i] = crealf(coupling(self, a, b, PSR_TAPS - i));
                im[i] = cimagf(coupling(self, a, b, PSR_TAPS - i));
            }
            for (int l = 0; l < span.count; l++) {
                const int at = (a * span.count + l) * size + b * span.count;
                memcpy(matrix.re + at, re + PSR_TAPS - l, (size_t)span.count * sizeof *re);
                memcpy(matrix.im + at, im + PSR_TAPS - l, (size_t)span.count * sizeof *im);
            }
        }
    }
    for (int i = 0; i < size; i++)
        matrix.re[i * size + i] += 1 / prior[span.first + i % span.count] + ridge;
    return matrix;
}

/* The right side for a step from `taps`, of which those outside the span go to 0. */
static void set_side(const fit *self, tap_span span, const double *prior, psr_cf (*taps)[PSR_TAPS],
                     psr_cd *side)
{
    for (int a = 0; a < self->n; a++) {
        for (int i = 0; i < span.count; i++) {
            const int l = span.first + i;
            psr_cd sum = self->gradient[a][l] - taps[a][l] / prior[l];
            for (int b = 0; b < self->n; b++)
                for (int m = 0; m < PSR_TAPS;
                     m = m + 1 == span.first ? span.first + span.count : m + 1)
                    if (m < span.first || m >= span.first + span.count)
                        sum += coupling(self, a, b, l - m) * taps[b][m];
            side[a * span.count + i] = sum;
        }
    }
}

/* The span of `count` taps that leaves out the least. */
static tap_span best_span(const double *prior, int count, double *left_out)
{
    tap_span best = {0, count};
    *left_out = INFINITY;
    for (int first = 0; first + count <= PSR_TAPS; first++) {
        double left = 0;
        for (int l = 0; l < PSR_TAPS; l++)
            left += l < first || l >= first + count ? prior[l] : 0;
        best.first = left < *left_out ? first : best.first;
        *left_out = PSR_MIN(*left_out, left);
    }
    return best;
}

/* The most probable taps. Those that are lost in their noise are left out, which saves time. */
static void solve(const fit *self, const double *prior, double tap_noise, psr_cf (*from)[PSR_TAPS],
                  psr_cf (*to)[PSR_TAPS])
{
    tap_span span = {0};
    double left_out = INFINITY;
    for (int count = MAIN_TAPS; count <= PSR_TAPS && !(left_out < 8 * tap_noise);
         count += PSR_HERMITIAN_STRIP)
        span = best_span(prior, count, &left_out);
    psr_cd side[MAX_UNKNOWNS];
    const psr_hermitian matrix = set_matrix(self, span, prior, RIDGE / tap_noise);
    set_side(self, span, prior, from, side);
    psr_hermitian_factor(&matrix);
    psr_hermitian_solve(&matrix, side);
    memset(to, 0, (size_t)self->n * sizeof *to);
    for (int i = 0; i < matrix.n; i++) {
        const int a = i / span.count;
        const int l = span.first + i % span.count;
        to[a][l] = from[a][l] + (psr_cf)side[i];
    }
}

/* From the covariance of the taps' errors to that of the gains'. */
static void keep_spread(const fit *self, tap_span span, const psr_hermitian *posterior)
{
    psr_response *response = self->response;
    psr_spectrum *spread = psr_model_spread(self->model, response);
    const float noise = self->scene->noise_power;
    for (int a = 0; a < self->n; a++) {
        for (int b = 0; b <= a; b++) {
            alignas(64) psr_cf lags[PSR_GRID] = {0};
            alignas(64) psr_cf values[PSR_GRID];
            for (int l = 0; l < span.count; l++) {
                const int at = (a * span.count + l) * posterior->n + b * span.count;
                for (int m = 0; m < span.count; m++)
                    lags[(l - m) & (PSR_GRID - 1)] +=
                        psr_complex((float)posterior->re[at + m], (float)posterior->im[at + m]);
            }
            psr_fft_forward(self->covariance->fft, lags, values);
            psr_spectrum_set(&spread[psr_pair(a, b)], values, noise);
        }
    }
    enum { EDGE = PSR_LEGACY_TONES / 2 * PSR_GRID / PSR_LEGACY_BINS };
    response->error = 0;
    for (int a = 0; a < self->n; a++) {
        const float *power = spread[psr_pair(a, a)].re;
        response->error += (psr_sum(power, EDGE) + psr_sum(power + PSR_GRID - EDGE, EDGE)) /
                           (float)(2 * EDGE * self->n);
    }
    response->has_spread = true;
}

static void estimate(const fit *self, double power)
{
    const int n = self->n;
    const float unit = self->covariance->unit;
    psr_cf taps[PSR_MAX_ANTENNAS][PSR_TAPS];
    double strength = 1e-30;
    for (int a = 0; a < n; a++) {
        strength += crealf(coupling(self, a, a, 0)) / (double)n;
        for (int l = 0; l < PSR_TAPS; l++)
            taps[a][l] = unit * self->response->taps[a][l];
    }
    const double tap_noise = 1 / strength;
    double prior[PSR_TAPS];
    psr_cf fitted[PSR_MAX_ANTENNAS][PSR_TAPS];
    psr_taps_loose_prior(power * unit * unit + tap_noise, prior);
    solve(self, prior, tap_noise, taps, fitted);
    double loose[PSR_TAPS] = {0};
    for (int i = 0; i < n * PSR_TAPS; i++)
        loose[i % PSR_TAPS] += (double)psr_norm(fitted[i / PSR_TAPS][i % PSR_TAPS]) / n;
    psr_taps_learn_prior(loose, tap_noise, prior);
    solve(self, prior, tap_noise, taps, fitted);
    for (int i = 0; i < n * PSR_TAPS; i++)
        self->response->taps[i / PSR_TAPS][i % PSR_TAPS] =
            fitted[i / PSR_TAPS][i % PSR_TAPS] / unit;

    /* The main taps have nearly all of the error, and an inverse is costly. */
    double left_out = 0;
    const tap_span span = best_span(prior, MAIN_TAPS, &left_out);
    const psr_hermitian posterior = set_matrix(self, span, prior, RIDGE / tap_noise);
    psr_hermitian_invert(&posterior);
    keep_spread(self, span, &posterior);
}

bool psr_taps_fit_nulled(psr_scene *scene, psr_model *model, psr_symbols symbols,
                         const bool *usable, psr_response *response)
{
    if (!psr_scene_can_null(scene))
        return false;
    int n_usable = 0;
    int n_clear = 0;
    for (int s = symbols.first; s < symbols.last; s++) {
        const int64_t from = model->origin + psr_model_arrival(model, s);
        n_usable += usable[s];
        n_clear +=
            usable[s] && !psr_covariance_matters(scene, model, from, from + PSR_SYMBOL_SAMPLES);
    }
    if (n_clear == n_usable)
        return false;
    fit self = {.scene = scene,
                .model = model,
                .response = response,
                .n = scene->n_antennas,
                .covariance = psr_covariance_begin(scene, model, PSR_OWN_FITTED)};
    gather(&self, symbols, usable, n_usable);
    if (self.n_windows == 0)
        return false;
    estimate(&self, response->power > 0 ? response->power
                                        : psr_scene_symbol_power(scene, model, PSR_SYMBOL_LTF));
    return true;
}
