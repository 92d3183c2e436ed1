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

enum {
    HOP = PSR_GRID - PSR_WINDOW_RAMP,
    MAIN_TAPS = PSR_TAPS / 2,
    MOST_WINDOWS = 32 /* of a long frame, evenly spread */
};

/* As a share of the diagonal. It outweighs the rounding of the sums, so that the matrix is positive
 * definite. */
#define RIDGE 1e-5

/* Taps count in noise amplitudes. The Gram matrix is Toeplitz in the taps: gram[psr_pair(a, b)] at
 * n_taps + l - m couples tap l of antenna a to tap m of antenna b. */
typedef struct {
    psr_scene *scene;
    const psr_tap_task *task;
    psr_covariance *covariance;
    int n, n_taps; /* antennas, and taps of each */
    int n_windows;
    float excitation[PSR_MAX_GRID]; /* of the windows that are not in the Gram matrix yet */
    psr_cf gram[PSR_MAX_ANTENNA_PAIRS][2 * PSR_MAX_TAPS];
    psr_cf gradient[PSR_MAX_ANTENNAS][PSR_MAX_TAPS];
} fit;

/* The covariance has changed since the inverse was taken of it. */
static void flush(fit *self)
{
    const psr_covariance *covariance = self->covariance;
    for (int p = 0; p < psr_pair(self->n, 0) && self->n_windows > 0; p++)
        psr_spectrum_add(psr_spectra_from(covariance->matrices[1], p),
                         psr_spectra_from(covariance->matrices[0], p), self->excitation, 1);
    memset(self->excitation, 0, (size_t)covariance->n_points * sizeof(float));
}

static void take_inverse(const fit *self)
{
    const psr_covariance *covariance = self->covariance;
    float diagonal[PSR_MAX_GRID];
    for (int j = 0; j < self->n; j++) {
        psr_spatial_whiten_unit(covariance->factor, self->n, j, covariance->vectors[0], diagonal);
        psr_spatial_unwhiten(covariance->factor, self->n, covariance->vectors[0]);
        for (int i = j; i < self->n; i++)
            psr_spectra_copy(psr_spectra_from(covariance->matrices[0], psr_pair(i, j)),
                             psr_spectra_from(covariance->vectors[0], i), 1);
    }
}

/* Adds the residual at offsets from .. to. A window that is louder than expected counts less. */
PSR_VECTORISED
static void add_window(fit *self, int from, int to)
{
    psr_covariance *covariance = self->covariance;
    const psr_tap_task *task = self->task;
    const psr_model *model = task->model;
    const int n_points = covariance->n_points;
    const int length = to - from;
    const int ramp = psr_covariance_ramp(covariance, length);
    if (psr_covariance_move(covariance, model->origin + from + ramp / 2,
                            model->origin + to - ramp / 2)) {
        flush(self);
        take_inverse(self);
    }
    const psr_planes *residual = psr_scene_derotate(self->scene, model, from, to);
    const psr_spectra heard = covariance->vectors[0];
    for (int a = 0; a < self->n; a++)
        psr_covariance_transform(covariance, residual->at[a] + from, length, ramp, covariance->unit,
                                 psr_spectra_from(heard, a));
    float energy[PSR_MAX_GRID];
    psr_spatial_whiten(covariance->factor, self->n, heard, energy);
    psr_spatial_unwhiten(covariance->factor, self->n, heard);
    const float loudness =
        psr_sum(energy, n_points) / ((float)n_points * (float)(self->n * (length - ramp)));
    const float weight =
        task->response->power > 0 && !task->trusts_residual ? 1 / PSR_MAX(loudness, 1.0F) : 1;

    const psr_spectra sent = covariance->spectrum;
    psr_covariance_transform(covariance,
                             model->sent[task->column] + from - task->response->main_tap, length,
                             ramp, 1, sent);
    for (int a = 0; a < self->n; a++)
        psr_spectrum_add_product(psr_spectra_from(covariance->vectors[1], a),
                                 psr_spectra_from(heard, a), sent, weight);
    for (int f = 0; f < n_points; f++)
        self->excitation[f] +=
            weight * (sent.at[f] * sent.at[f] + sent.at[n_points + f] * sent.at[n_points + f]);
    self->n_windows++;
}

/* Covers the samples with windows of one length, whose ramps overlap. */
static void add_run(fit *self, int from, int to, int stride)
{
    const int ramp = PSR_WINDOW_RAMP * self->scene->pace;
    const int64_t inner = to - from - ramp;
    const int hop = HOP * self->scene->pace;
    const int n_windows = (int)(inner + hop - 1) / hop;
    for (int i = 0; i < n_windows; i += stride)
        add_window(self, from + (int)(inner * i / n_windows),
                   from + (int)(inner * (i + 1) / n_windows) + ramp);
}

static void to_lags(const fit *self, psr_spectra spectrum, int first_lag, int n_lags, psr_cf *out)
{
    const int n_points = self->covariance->n_points;
    alignas(64) psr_cf values[PSR_MAX_GRID];
    alignas(64) psr_cf lags[PSR_MAX_GRID];
    psr_spectrum_get(spectrum, values);
    psr_fft_inverse(self->covariance->fft, values, lags);
    for (int i = 0; i < n_lags; i++)
        out[i] = lags[(first_lag + i) & (n_points - 1)] / (float)n_points;
}

static void gather(fit *self)
{
    const psr_covariance *covariance = self->covariance;
    const psr_tap_task *task = self->task;
    const psr_model *model = task->model;
    const int main_tap = task->response->main_tap;
    psr_spectra_clear(covariance->vectors[1], self->n);
    psr_spectra_clear(covariance->matrices[1], psr_pair(self->n, 0));
    int n_usable = 0;
    for (int s = task->symbols.first; s < task->symbols.last; s++)
        n_usable += task->usable[s] ? model->offset[s + 1] - model->offset[s] : 0;
    const int stride = 1 + n_usable / (MOST_WINDOWS * HOP * self->scene->pace);
    for (int s = task->symbols.first; s < task->symbols.last; s++) {
        const int first = s;
        while (s < task->symbols.last && task->usable[s])
            s++;
        if (s > first)
            add_run(self, model->offset[first] + main_tap, model->offset[s] + main_tap, stride);
    }
    flush(self);
    for (int p = 0; p < psr_pair(self->n, 0); p++)
        to_lags(self, psr_spectra_from(covariance->matrices[1], p), -self->n_taps, 2 * self->n_taps,
                self->gram[p]);
    for (int a = 0; a < self->n; a++)
        to_lags(self, psr_spectra_from(covariance->vectors[1], a), -main_tap, self->n_taps,
                self->gradient[a]);
}

static psr_cf coupling(const fit *self, int a, int b, int lag)
{
    return a >= b ? self->gram[psr_pair(a, b)][self->n_taps + lag]
                  : conjf(self->gram[psr_pair(b, a)][self->n_taps - lag]);
}

/* Taps `first` to `first + count - 1` of each antenna in turn. */
typedef struct {
    int first, count;
} tap_span;

static psr_hermitian set_matrix(const fit *self, tap_span span, const double *prior, double ridge)
{
    const int size = self->n * span.count;
    self->scene->fitting_work += (double)size * size * size / 6;
    double *space = self->scene->shop->equations;
    const psr_hermitian matrix = {size, space, space + size * size};
    for (int a = 0; a < self->n; a++) {
        for (int b = 0; b < self->n; b++) {
            double re[2 * PSR_MAX_TAPS];
            double im[2 * PSR_MAX_TAPS];
            for (int i = 1; i < 2 * span.count; i++) {
                re[i] = crealf(coupling(self, a, b, span.count - i));
                im[i] = cimagf(coupling(self, a, b, span.count - i));
            }
            for (int l = 0; l < span.count; l++) {
                const int at = (a * span.count + l) * size + b * span.count;
                memcpy(matrix.re + at, re + span.count - l, (size_t)span.count * sizeof *re);
                memcpy(matrix.im + at, im + span.count - l, (size_t)span.count * sizeof *im);
            }
        }
    }
    for (int i = 0; i < size; i++)
        matrix.re[i * size + i] += 1 / prior[span.first + i % span.count] + ridge;
    return matrix;
}

/* The right side for a step from `taps`, of which those outside the span go to 0. */
static void set_side(const fit *self, tap_span span, const double *prior, const psr_cf *taps,
                     psr_cd *side)
{
    for (int i = 0; i < self->n * span.count; i++) {
        const int a = i / span.count;
        const int l = span.first + i % span.count;
        side[i] = self->gradient[a][l] - taps[a * self->n_taps + l] / prior[l];
    }
    for (int j = 0; j < self->n * self->n_taps; j++) {
        const int m = j % self->n_taps;
        if (taps[j] == 0 || (m >= span.first && m < span.first + span.count))
            continue;
        for (int a = 0; a < self->n; a++)
            for (int i = 0; i < span.count; i++)
                side[a * span.count + i] +=
                    coupling(self, a, j / self->n_taps, span.first + i - m) * taps[j];
    }
}

/* The span of up to `count` taps that leaves out the least. */
static tap_span best_span(const fit *self, const double *prior, int count, double *left_out)
{
    count = PSR_MIN(count, PSR_MOST_UNKNOWNS / self->n / PSR_HERMITIAN_STRIP * PSR_HERMITIAN_STRIP);
    tap_span best = {0, count};
    double before[PSR_MAX_TAPS + 1] = {0};
    for (int l = 0; l < self->n_taps; l++)
        before[l + 1] = before[l] + prior[l];
    *left_out = INFINITY;
    for (int first = 0; first + count <= self->n_taps; first++) {
        const double left = before[first] + (before[self->n_taps] - before[first + count]);
        best.first = left < *left_out ? first : best.first;
        *left_out = PSR_MIN(*left_out, left);
    }
    return best;
}

/* The most probable taps. Those that are lost in their noise are left out, which saves time. */
static void solve(const fit *self, const double *prior, double tap_noise, const psr_cf *from,
                  psr_cf *to)
{
    const int pace = self->scene->pace;
    tap_span span = {0, PSR_HERMITIAN_STRIP};
    double left_out = INFINITY;
    for (int count = MAIN_TAPS * pace; count <= self->n_taps && !(left_out < 8 * pace * tap_noise);
         count += PSR_HERMITIAN_STRIP * pace)
        span = best_span(self, prior, count, &left_out);
    psr_cd side[PSR_MOST_UNKNOWNS];
    const psr_hermitian matrix = set_matrix(self, span, prior, RIDGE / tap_noise);
    set_side(self, span, prior, from, side);
    psr_hermitian_factor(&matrix);
    psr_hermitian_solve(&matrix, side);
    memset(to, 0, (size_t)(self->n * self->n_taps) * sizeof *to);
    for (int i = 0; i < matrix.n; i++) {
        const int at = i / span.count * self->n_taps + span.first + i % span.count;
        to[at] = from[at] + (psr_cf)side[i];
    }
}

/* From the covariance of the taps' errors to that of the gains'. Returns its mean power. */
static float keep_spread(const fit *self, tap_span span, const psr_hermitian *posterior)
{
    const psr_tap_task *task = self->task;
    const psr_covariance *covariance = self->covariance;
    const int n_points = covariance->n_points;
    const psr_spectra spread = psr_response_spread(task->response);
    const float noise = self->scene->noise_power;
    float shape[PSR_MAX_GRID];
    float ones[PSR_MAX_GRID];
    psr_covariance_shape(covariance, psr_model_field(task->model, task->symbols.last - 1), 0,
                         shape);
    for (int f = 0; f < n_points; f++)
        ones[f] = 1;
    if (task->column == 0)
        psr_spectra_clear(spread, psr_pair(self->n, 0));
    double error = 0;
    for (int a = 0; a < self->n; a++) {
        for (int b = 0; b <= a; b++) {
            alignas(64) psr_cf lags[PSR_MAX_GRID];
            alignas(64) psr_cf values[PSR_MAX_GRID];
            memset(lags, 0, (size_t)n_points * sizeof *lags);
            for (int l = 0; l < span.count; l++) {
                const int at = (a * span.count + l) * posterior->n + b * span.count;
                for (int m = 0; m < span.count; m++)
                    lags[(l - m) & (n_points - 1)] +=
                        psr_complex((float)posterior->re[at + m], (float)posterior->im[at + m]);
            }
            psr_fft_forward(covariance->fft, lags, values);
            psr_spectrum_set(covariance->spectrum, values, noise);
            psr_spectrum_add(psr_spectra_from(spread, psr_pair(a, b)), covariance->spectrum, ones,
                             1 / (float)task->response->shape.n_columns);
            for (int f = 0; f < n_points && a == b; f++)
                error += shape[f] > 0.9F ? shape[f] * covariance->spectrum.at[f] : 0;
        }
    }
    return (float)(error / (n_points * self->n));
}

static float estimate(const fit *self)
{
    const int n_all = self->n * self->n_taps;
    const float unit = self->covariance->unit;
    psr_cf *result = psr_response_taps(self->task->response, self->task->column, 0);
    psr_cf taps[PSR_MAX_ANTENNAS * PSR_MAX_TAPS] = {0};
    psr_cf fitted[PSR_MAX_ANTENNAS * PSR_MAX_TAPS];
    double strength = 1e-30;
    for (int a = 0; a < self->n; a++)
        strength += crealf(coupling(self, a, a, 0)) / (double)self->n;
    for (int i = 0; i < n_all; i++)
        taps[i] = unit * result[i];
    const double tap_noise = 1 / strength;
    double prior[PSR_MAX_TAPS];
    psr_taps_loose_prior(self->task->power * unit * unit + tap_noise, self->n_taps, prior);
    solve(self, prior, tap_noise, taps, fitted);
    double loose[PSR_MAX_TAPS] = {0};
    for (int i = 0; i < n_all; i++)
        loose[i % self->n_taps] += (double)psr_norm(fitted[i]) / self->n;
    psr_taps_learn_prior(loose, self->n_taps, tap_noise, psr_taps_excess(self->task), prior);
    solve(self, prior, tap_noise, taps, fitted);
    for (int i = 0; i < n_all; i++)
        result[i] = fitted[i] / unit;

    /* The main taps have nearly all of the error, and an inverse is costly. */
    double left_out = 0;
    const tap_span span = best_span(self, prior, MAIN_TAPS * self->scene->pace, &left_out);
    const psr_hermitian posterior = set_matrix(self, span, prior, RIDGE / tap_noise);
    psr_hermitian_invert(&posterior);
    self->scene->fitting_work += (double)posterior.n * posterior.n * posterior.n / 3;
    return keep_spread(self, span, &posterior);
}

bool psr_taps_want_nulling(const psr_scene *scene, const psr_tap_task *task)
{
    const psr_model *model = task->model;
    if (!scene->nulls || (scene->n_antennas == 1 && scene->pace == 1 && !model->team))
        return false;
    for (int s = task->symbols.first; s < task->symbols.last; s++) {
        const int64_t from = model->origin + psr_model_arrival(model, s);
        if (task->usable[s] &&
            psr_covariance_cover(scene, model, from, from + model->offset[s + 1] - model->offset[s],
                                 true) > scene->noise_power)
            return true;
    }
    return false;
}

float psr_taps_fit_nulled(psr_scene *scene, const psr_tap_task *task)
{
    fit self;
    self.scene = scene;
    self.task = task;
    self.n = scene->n_antennas;
    self.n_taps = task->response->shape.n_taps;
    self.n_windows = 0;
    self.covariance = psr_covariance_begin(scene, task->model, PSR_OWN_FITTED);
    memset(self.excitation, 0, (size_t)self.covariance->n_points * sizeof(float));
    gather(&self);
    return estimate(&self);
}
