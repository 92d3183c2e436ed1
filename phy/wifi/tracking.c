/* The whole frame is at hand, so nothing is tracked by a loop that could slip: the carrier offset
 * is the peak of a periodogram, and the phase is smoothed from both ends. */
#include "phy/wifi/tracking.h"

#include <string.h>

enum { GROUPS = 4, GROUP_BINS = PSR_BINS / GROUPS, LONGEST_TREND = 4096 };

/* Priors. The standard allows each radio's clock 20 ppm. */
#define DRIFT_DEVIATION 25e-6
#define DRIFT_LIMIT 100e-6
#define DELAY_DEVIATION 0.02
#define TREND_DEVIATION_RAD 0.1 /* per symbol, around the present carrier offset */

#define RADIANS_PER_BIN_SAMPLE (2 * M_PI / PSR_BINS)

/* A phase theta of a group of carriers has log-likelihood 2 Re(match exp(-j theta)), and the
 * expected size of `match` is `weight`. */
typedef struct {
    int n;
    psr_cf match[PSR_MAX_SYMBOLS][GROUPS];
    float weight[PSR_MAX_SYMBOLS][GROUPS];
    double carrier[GROUPS]; /* the groups' centres of weight, from that of them all */
    double mean_carrier;
    double complex sum[PSR_MAX_SYMBOLS]; /* over the groups */
} evidence;

static double nominal_time(const psr_model *model, int symbol)
{
    return psr_ofdm_start(&model->vector, symbol);
}

PSR_VECTORISED
static void match_symbol(const psr_scene *scene, const psr_model *model, int symbol, psr_cf *match,
                         float *weight, float *moment)
{
    psr_cf gain[PSR_BINS];
    psr_model_turn(model, symbol, psr_model_response(model, symbol)->gain, gain);
    float doubt[PSR_BINS];
    for (int k = 0; k < PSR_BINS; k++)
        doubt[k] = model->variance[symbol];
    for (int pilot = 0; pilot < 4; pilot++)
        doubt[PSR_BINS / 2 - 21 + 14 * pilot] = 0;

    psr_cf terms[PSR_BINS];
    float weights[PSR_BINS];
    const psr_cf *bins = scene->observation.bins[symbol];
    const float *noise = scene->observation.noise[symbol];
#pragma omp simd
    for (int k = 0; k < PSR_BINS; k++) {
        const psr_cf expected = gain[k] * model->mean[symbol][k];
        const float precision = 1 / (noise[k] + doubt[k] * psr_norm(gain[k]));
        terms[k] = bins[k] * (conjf(expected) * precision);
        weights[k] = psr_norm(expected) * precision;
        moment[k] += weights[k];
    }
    const psr_cf phase = psr_complex(cosf(model->phase[symbol]), sinf(model->phase[symbol]));
    for (int g = 0; g < GROUPS; g++) {
        psr_cf sum = 0;
        weight[g] = 0;
        for (int k = g * GROUP_BINS; k < (g + 1) * GROUP_BINS; k++) {
            sum += terms[k];
            weight[g] += weights[k];
        }
        match[g] = sum * phase;
    }
}

static void sum_groups(evidence *seen)
{
    for (int s = 0; s < seen->n; s++)
        seen->sum[s] =
            seen->match[s][0] + seen->match[s][1] + seen->match[s][2] + seen->match[s][3];
}

static void gather(const psr_scene *scene, const psr_model *model, evidence *seen)
{
    float by_bin[PSR_BINS] = {0};
    for (int s = 0; s < seen->n; s++)
        match_symbol(scene, model, s, seen->match[s], seen->weight[s], by_bin);
    double total = 1e-30;
    double total_moment = 0;
    for (int g = 0; g < GROUPS; g++) {
        double weight = 1e-30;
        double moment = 0;
        for (int k = g * GROUP_BINS; k < (g + 1) * GROUP_BINS; k++) {
            weight += by_bin[k];
            moment += by_bin[k] * (k - PSR_BINS / 2.0);
        }
        seen->carrier[g] = moment / weight;
        total += weight;
        total_moment += moment;
    }
    seen->mean_carrier = total_moment / total;
    for (int g = 0; g < GROUPS; g++)
        seen->carrier[g] -= seen->mean_carrier;
    sum_groups(seen);
}

/* The most probable slope of the phase, in radians a sample. */
static double find_trend(const psr_scene *scene, const psr_model *model, const evidence *seen)
{
    int choice = 0;
    while (choice + 1 < PSR_TREND_SIZES && (64 << 3 * choice) < 3 * seen->n)
        choice++;
    const int size = 64 << 3 * choice;
    const double spacing = PSR_BINS + psr_ofdm_guard(&model->vector, seen->n - 1);
    psr_cf series[LONGEST_TREND];
    psr_cf spectrum[LONGEST_TREND];
    memset(series, 0, (size_t)size * sizeof *series);
    for (int s = 0; s < seen->n; s++)
        series[lrint(nominal_time(model, s) / spacing)] = (psr_cf)seen->sum[s];
    psr_fft_forward(scene->trend_fft[choice], series, spectrum);

    const int reach = size / 8;
    float score[LONGEST_TREND / 4 + 1];
    int best = 1;
    for (int i = 0; i <= 2 * reach; i++) {
        const float deviations = (float)(2 * M_PI * (i - reach) / size / TREND_DEVIATION_RAD);
        score[i] = 2 * sqrtf(psr_norm(spectrum[(i - reach + size) % size])) -
                   0.5F * deviations * deviations;
        if (i > 0 && i < 2 * reach && score[i] > score[best])
            best = i;
    }
    const double bins =
        best - reach + psr_peak_offset(score[best - 1], score[best], score[best + 1]);
    return 2 * M_PI * bins / size / spacing;
}

/* Turns each group of each symbol by exp(-j t (common + per_carrier * carrier)). */
static void turn_groups(const psr_model *model, evidence *seen, double common, double per_carrier)
{
    for (int g = 0; g < GROUPS; g++) {
        const double slope = common + per_carrier * seen->carrier[g];
        double complex turn = 1;
        double complex step = 1;
        for (int s = 0; s < seen->n; s++) {
            if (s == 0 || s == PSR_SYMBOL_HT_LTF + 1)
                step = cexp(-I * slope * (PSR_BINS + psr_ofdm_guard(&model->vector, s)));
            seen->match[s][g] *= (psr_cf)turn;
            turn *= step;
        }
    }
    sum_groups(seen);
}

/* Over a long frame the clock's drift turns the outer carriers too far for a linear fit, so try
 * drifts on a grid. Blocks of symbols add without their phase, which ignores phase noise. */
static double search_drift(const psr_model *model, const evidence *seen)
{
    enum { BLOCK = 16, MAX_BLOCKS = PSR_MAX_SYMBOLS / BLOCK + 1 };
    const double step = 0.7 / (RADIANS_PER_BIN_SAMPLE * 21 * nominal_time(model, seen->n));
    const int reach = (int)(DRIFT_LIMIT / step);
    if (reach == 0)
        return 0;
    const int n_blocks = (seen->n + BLOCK - 1) / BLOCK;
    psr_cf blocks[MAX_BLOCKS][GROUPS] = {0};
    for (int s = 0; s < seen->n; s++)
        for (int g = 0; g < GROUPS; g++)
            blocks[s / BLOCK][g] += seen->match[s][g];
    const double spacing = BLOCK * nominal_time(model, seen->n) / seen->n;

    double best = 0;
    double best_score = -INFINITY;
    for (int i = -reach; i <= reach; i++) {
        psr_cf turn[GROUPS];
        for (int g = 0; g < GROUPS; g++)
            turn[g] =
                psr_phasor(RADIANS_PER_BIN_SAMPLE * seen->carrier[g] * i * step * spacing / 2);
        psr_cf leap[GROUPS];
        for (int g = 0; g < GROUPS; g++)
            leap[g] = turn[g] * turn[g];
        const double deviations = (model->drift + i * step) / DRIFT_DEVIATION;
        double score = -0.5 * deviations * deviations;
        for (int b = 0; b < n_blocks; b++) {
            psr_cf sum = 0;
            for (int g = 0; g < GROUPS; g++) {
                sum += blocks[b][g] * turn[g];
                turn[g] *= leap[g];
            }
            score += 2 * sqrtf(psr_norm(sum));
        }
        if (score > best_score) {
            best_score = score;
            best = i * step;
        }
    }
    return best;
}

static double magnitude(double complex z)
{
    return sqrt(creal(z) * creal(z) + cimag(z) * cimag(z));
}

/* Passes a belief about the phase from symbol to symbol, for a random walk of `wander` rad^2 a
 * symbol (Colavolpe, Barbieri and Caire's Tikhonov recursion). Returns the walk's log-likelihood.
 */
static double pass_belief(const evidence *seen, double wander, int direction,
                          double complex *before)
{
    double complex belief = 0;
    double size = 0;
    double likelihood = 0;
    double product = 1;
    for (int i = 0; i < seen->n; i++) {
        const int s = direction > 0 ? i : seen->n - 1 - i;
        before[s] = belief;
        belief += seen->sum[s];
        const double grown = magnitude(belief);
        /* ln I0(x) is close to r - ln(r + 1/2) / 2 with r = sqrt(x^2 + 9/4). */
        const double old_r = sqrt(4 * size * size + 2.25);
        const double new_r = sqrt(4 * grown * grown + 2.25);
        likelihood += new_r - old_r;
        product *= (old_r + 0.5) / (new_r + 0.5);
        if (i % 16 == 15) {
            likelihood += 0.5 * log(product);
            product = 1;
        }
        const double kept = 1 / (1 + 2 * wander * grown);
        belief *= kept;
        size = grown * kept;
    }
    return likelihood + 0.5 * log(product);
}

/* The phase of each symbol as a unit phasor, for the phase noise that explains the frame best. */
static void smooth_phase(const evidence *seen, double complex *phase)
{
    static const double wanders[] = {2e-6, 4e-5, 5e-4, 5e-3};
    double complex forward[PSR_MAX_SYMBOLS];
    double wander = wanders[0];
    double best = -INFINITY;
    for (size_t i = 0; i < PSR_COUNT(wanders); i++) {
        const double likelihood = pass_belief(seen, wanders[i], 1, forward);
        if (likelihood < best)
            break;
        best = likelihood;
        wander = wanders[i];
    }
    pass_belief(seen, wander, 1, forward);
    pass_belief(seen, wander, -1, phase);
    for (int s = 0; s < seen->n; s++) {
        const double complex belief = phase[s] + forward[s] + seen->sum[s];
        const double size = magnitude(belief);
        phase[s] = size > 0 ? belief / size : 1;
    }
}

/* Least squares on the phase slope across the carriers that is left. */
static void fit_timing(const psr_model *model, const evidence *seen, const double complex *phase,
                       double drift, double *delay_step, double *drift_step)
{
    double a00 = 1 / (DELAY_DEVIATION * DELAY_DEVIATION);
    double a01 = 0;
    double a11 = 1 / (DRIFT_DEVIATION * DRIFT_DEVIATION);
    double b0 = -a00 * model->delay;
    double b1 = -a11 * drift;
    for (int s = 0; s < seen->n; s++) {
        const double t = nominal_time(model, s);
        double curvature = 0;
        double slope = 0;
        for (int g = 0; g < GROUPS; g++) {
            const double lever = -RADIANS_PER_BIN_SAMPLE * seen->carrier[g];
            curvature += 2 * lever * lever * seen->weight[s][g];
            slope += 2 * lever * cimag(seen->match[s][g] * conj(phase[s]));
        }
        a00 += curvature;
        a01 += curvature * t;
        a11 += curvature * t * t;
        b0 += slope;
        b1 += slope * t;
    }
    const double determinant = a00 * a11 - a01 * a01;
    *delay_step = PSR_CLAMP((a11 * b0 - a01 * b1) / determinant, -0.5, 0.5);
    *drift_step =
        PSR_CLAMP(drift + (a00 * b1 - a01 * b0) / determinant, -2 * DRIFT_LIMIT, 2 * DRIFT_LIMIT) -
        drift;
}

void psr_track(psr_scene *scene, psr_model *model, int n_symbols)
{
    evidence seen;
    seen.n = n_symbols;
    gather(scene, model, &seen);

    double trend = find_trend(scene, model, &seen);
    turn_groups(model, &seen, trend, 0);
    const double jump = search_drift(model, &seen);
    if (jump != 0) {
        turn_groups(model, &seen, 0, -RADIANS_PER_BIN_SAMPLE * jump);
        const double rest = find_trend(scene, model, &seen);
        turn_groups(model, &seen, rest, 0);
        trend += rest;
    }
    double complex phase[PSR_MAX_SYMBOLS];
    smooth_phase(&seen, phase);
    double delay_step = 0;
    double drift_step = 0;
    fit_timing(model, &seen, phase, model->drift + jump, &delay_step, &drift_step);
    drift_step += jump;

    /* A delay turns the carriers about bin 0, but the phases were fitted about their centre. */
    const double pivot = RADIANS_PER_BIN_SAMPLE * seen.mean_carrier;
    trend += pivot * drift_step;
    for (int s = 0; s < model->n_symbols; s++) {
        const double angle = cargf((psr_cf)phase[PSR_MIN(s, n_symbols - 1)]) + pivot * delay_step +
                             trend * nominal_time(model, s);
        model->phase[s] = (float)(angle - 2 * M_PI * rint(angle / (2 * M_PI)));
    }
    model->cfo_trend_rad = trend;
    model->delay += delay_step;
    model->drift += drift_step;
}
