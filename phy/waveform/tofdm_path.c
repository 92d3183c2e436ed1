#include "phy/waveform/tofdm_path.h"

#include <string.h>

#include "phy/dsp/cpu.h"
#include "phy/dsp/matrix.h"
#include "phy/dsp/phase.h"
#include "phy/wifi/ofdm.h"

enum { TAPS = PSR_TOFDM_TAPS, EARLY = PSR_TOFDM_EARLY_TAPS };

static size_t cell_of(const psr_tofdm_fit *fit, size_t sample)
{
    return (sample + fit->lead) / fit->cell_samples;
}

PSR_VECTORISED
static void convolve(const psr_tofdm_path *path, const psr_tofdm_fit *fit)
{
    psr_cd *restrict out = fit->model;
    memset(out, 0, fit->n_samples * sizeof *out);
    for (int i = 0; i < TAPS; i++) {
        const psr_cd tap = path->taps[i];
        const psr_cd *restrict sent = fit->sent + EARLY - i;
        for (size_t k = 0; k < fit->n_samples; k++)
            out[k] += tap * sent[k];
    }
}

static psr_cd correlate(const psr_cd *a, const psr_cd *b, size_t n)
{
    psr_cd sum = 0;
    for (size_t k = 0; k < n; k++)
        sum += conj(a[k]) * b[k];
    return sum;
}

/* Moves the steady part of the cells' phases into the carrier offset, and leaves the rest. */
static void follow_phase(psr_tofdm_path *path, const psr_tofdm_fit *fit, psr_cd *turns)
{
    const double reach_rad = 0.6;
    const size_t n_cells = psr_tofdm_cells(fit);
    psr_cd *agreement = fit->work;
    memset(agreement, 0, n_cells * sizeof *agreement);
    const psr_cd step = psr_turn(path->cfo_turns);
    psr_cd phasor = 1;
    for (size_t k = 0; k < fit->n_samples; k++, phasor *= step) {
        const size_t cell = cell_of(fit, k);
        agreement[cell] += fit->weights[cell] * conj(fit->model[k] * phasor) * fit->received[k];
    }
    psr_phase_follow(agreement, n_cells, reach_rad, turns);
    const double slope = carg(correlate(turns, turns + 1, n_cells - 1)) / (2 * M_PI);
    path->cfo_turns += slope / (double)fit->cell_samples;
    for (size_t cell = 0; cell < n_cells; cell++)
        turns[cell] *=
            psr_turn(-slope * ((double)cell + 0.5 - (double)fit->lead / (double)fit->cell_samples));
}

/* Solves (R + P) change = gradient - P taps. R is taken as Toeplitz, which further steps make good.
 * P holds each tap near its present size, so that those of noise alone die away. */
static void move_taps(psr_tofdm_path *path, const psr_cd *lags, psr_cd *gradient)
{
    const double energy = creal(lags[0]);
    double total = 0;
    for (int i = 0; i < TAPS; i++)
        total += psr_square(path->taps[i]);
    psr_cd normal[TAPS][TAPS];
    psr_cd upper[TAPS][TAPS];
    for (int i = 0; i < TAPS; i++) {
        for (int j = 0; j < TAPS; j++)
            normal[i][j] = i >= j ? lags[i - j] : conj(lags[j - i]);
        const double precision =
            1 / (total > 0 ? psr_square(path->taps[i]) + 0.5 / energy : path->power / 4);
        normal[i][i] += precision;
        gradient[i] -= precision * path->taps[i];
    }
    psr_matrix factor = {TAPS, TAPS, upper[0]};
    psr_matrix_cholesky(&(psr_matrix){TAPS, TAPS, normal[0]}, 2e-2 * energy, &factor);
    psr_cd change[TAPS];
    psr_matrix_solve_lower(&factor, gradient, change);
    for (int i = TAPS - 1; i >= 0; i--) {
        for (int j = i + 1; j < TAPS; j++)
            change[i] -= upper[i][j] * change[j];
        change[i] /= creal(upper[i][i]);
        path->taps[i] += change[i];
    }
}

static psr_cd gain_at(const psr_tofdm_path *path, int carrier)
{
    psr_cd gain = 0;
    for (int i = 0; i < TAPS; i++)
        gain += path->taps[i] * psr_turn((double)(carrier * (EARLY - i)) / PSR_LEGACY_BINS);
    return gain;
}

void psr_tofdm_path_refine(psr_tofdm_path *path, const psr_tofdm_fit *fit)
{
    const size_t n = fit->n_samples;
    psr_cd *turns = fit->work + n + TAPS;
    convolve(path, fit);
    for (size_t cell = 0; cell < psr_tofdm_cells(fit); cell++)
        turns[cell] = 1;
    if (fit->follows_phase)
        follow_phase(path, fit, turns);

    const psr_cd step = psr_turn(path->cfo_turns);
    psr_cd phasor = 1;
    for (size_t k = 0; k < n; k++, phasor *= step) {
        const size_t cell = cell_of(fit, k);
        fit->model[k] =
            fit->weights[cell] * (fit->received[k] * conj(phasor * turns[cell]) - fit->model[k]);
        fit->work[k] = sqrt(fit->weights[cell]) * fit->sent[k];
    }
    memset(fit->work + n, 0, TAPS * sizeof *fit->work);
    psr_cd lags[TAPS];
    psr_cd gradient[TAPS];
    for (int i = 0; i < TAPS; i++) {
        lags[i] = correlate(fit->work, fit->work + i, n);
        gradient[i] = correlate(fit->sent + EARLY - i, fit->model, n);
    }
    move_taps(path, lags, gradient);

    convolve(path, fit);
    phasor = 1;
    for (size_t k = 0; k < n; k++, phasor *= step)
        fit->model[k] *= phasor * turns[cell_of(fit, k)];
    path->power = 1e-30;
    for (int carrier = 0; carrier < PSR_WIFI_CARRIERS; carrier++)
        path->power +=
            psr_square(gain_at(path, carrier - PSR_WIFI_CARRIERS / 2)) / PSR_WIFI_CARRIERS;
}

void psr_tofdm_path_describe(const psr_tofdm_path *path, psr_acquisition *out)
{
    out->cfo_turns = path->cfo_turns;
    for (int n = 0; n < PSR_WIFI_CARRIERS; n++)
        out->gains[n] =
            psr_carrier_amplitude(PSR_LEGACY_BINS) * gain_at(path, n - PSR_WIFI_CARRIERS / 2);
}
