#include "phy/collision/twins.h"

#include <stdalign.h>
#include <string.h>

#include "phy/receiver/demodulator.h"
#include "phy/receiver/header.h"
#include "phy/receiver/taps.h"
#include "phy/wifi/fields.h"

enum {
    PILOTS = PSR_LEGACY_PILOTS,
    MOST_SYMBOLS = 160, /* beyond which clock drift parts the four pilots */
    FEWEST_SYMBOLS = 8,
    SPECTRUM = 512,
    TAPS = PSR_TAPS / 2, /* of each frame */
    FIRST_TAP = PSR_LEAD_TAPS - 6,
    FIT_FROM = PSR_SYMBOL_SAMPLES + PSR_LEAD_TAPS, /* what comes before may be clipped */
    FIT_TO = PSR_PREAMBLE_SAMPLES + FIRST_TAP,
    WINDOW = PSR_LEAD_TAPS + PSR_GUARD - 4 /* where a symbol's DFT starts, from its offset */
};

/* Each pilot over time, with its known sign and the model's carrier offset removed. */
typedef struct {
    int n;
    psr_cf value[PILOTS][MOST_SYMBOLS];
} pilot_series;

typedef struct {
    double turn_rad; /* per symbol */
    psr_cf amplitude[PILOTS];
    float power;
} tone;

/* The bins of the samples with only this model's image put back. */
static void read_symbol(psr_scene *scene, const psr_model *model, int symbol, psr_cf *bins)
{
    const int at = symbol * PSR_SYMBOL_SAMPLES + WINDOW;
    const int n_image = model->offset[model->n_built] + PSR_TAPS;
    alignas(64) psr_cf window[PSR_LEGACY_BINS];
    for (int i = 0; i < PSR_LEGACY_BINS; i++)
        window[i] = *psr_scene_residual(scene, 0, model->origin + at + i) +
                    (at + i < n_image ? model->image[0][at + i] : 0);
    scene->shop->kernels->rotate(window, PSR_LEGACY_BINS, -model->cfo_rad * at, -model->cfo_rad,
                                 window);
    psr_ofdm_analyse(psr_scene_legacy_fft(scene), window, bins);
}

/* Without a header, reads on while the signal lasts and no other joins it. */
static void read_pilots(psr_scene *scene, const psr_model *model, pilot_series *series)
{
    const int most = model->header == PSR_HEADER_READ
                         ? PSR_MIN(model->n_symbols - PSR_SYMBOL_SIGNAL, MOST_SYMBOLS)
                         : MOST_SYMBOLS;
    double total = 0; /* without SIGNAL, where equal bits add or cancel */
    for (series->n = 0; series->n < most; series->n++) {
        const int symbol = PSR_SYMBOL_SIGNAL + series->n;
        if (model->origin + (int64_t)(symbol + 1) * PSR_SYMBOL_SAMPLES + PSR_LEAD_TAPS > scene->end)
            return;
        psr_cf bins[PSR_LEGACY_BINS];
        psr_cf known[PSR_LEGACY_BINS];
        read_symbol(scene, model, symbol, bins);
        const double power = scene->shop->kernels->energy(bins, PSR_LEGACY_BINS) / 52;
        const bool gone = power < PSR_MAX(0.2 * psr_model_power(model), 1.5 * scene->noise_power);
        const bool joined = series->n > 2 && power > 3 * total / (series->n - 1);
        if (series->n > 0 && (gone || joined))
            return;
        total += series->n > 0 ? power : 0;
        psr_legacy_known(symbol, known);
        for (int p = 0; p < PILOTS; p++)
            series->value[p][series->n] =
                bins[psr_legacy_tones.pilot_bins[p]] * known[psr_legacy_tones.pilot_bins[p]];
    }
}

static void add_tone(const psr_scene *scene, pilot_series *series, const tone *t, float sign)
{
    for (int p = 0; p < PILOTS; p++) {
        psr_cf wave[MOST_SYMBOLS];
        for (int s = 0; s < series->n; s++)
            wave[s] = sign * t->amplitude[p];
        scene->shop->kernels->rotate(wave, (size_t)series->n, 0, t->turn_rad, wave);
        for (int s = 0; s < series->n; s++)
            series->value[p][s] += wave[s];
    }
}

/* Finds the strongest tone and subtracts it. */
static tone take_tone(const psr_scene *scene, pilot_series *series)
{
    float power[SPECTRUM] = {0};
    for (int p = 0; p < PILOTS; p++) {
        psr_cf padded[SPECTRUM] = {0};
        psr_cf spectrum[SPECTRUM];
        memcpy(padded, series->value[p], (size_t)series->n * sizeof *padded);
        psr_fft_forward(scene->shop->trend_fft[1], padded, spectrum);
        for (int i = 0; i < SPECTRUM; i++)
            power[i] += psr_norm(spectrum[i]);
    }
    int best = 0;
    for (int i = 1; i < SPECTRUM; i++)
        best = power[i] > power[best] ? i : best;
    const double bin =
        best + psr_peak_offset(sqrtf(power[(best + SPECTRUM - 1) % SPECTRUM]), sqrtf(power[best]),
                               sqrtf(power[(best + 1) % SPECTRUM]));
    tone found = {.turn_rad = remainder(2 * M_PI * bin / SPECTRUM, 2 * M_PI)};
    for (int p = 0; p < PILOTS; p++) {
        psr_cf still[MOST_SYMBOLS];
        scene->shop->kernels->rotate(series->value[p], (size_t)series->n, 0, -found.turn_rad,
                                     still);
        for (int s = 0; s < series->n; s++)
            found.amplitude[p] += still[s] / (float)series->n;
        found.power += psr_norm(found.amplitude[p]) / PILOTS;
    }
    add_tone(scene, series, &found, -1);
    return found;
}

/* Returns the variance of the amplitudes, or 0 if the pilots do not hold two tones. */
static float find_tones(const psr_scene *scene, pilot_series *series, tone *tones)
{
    tones[0] = take_tone(scene, series);
    tones[1] = take_tone(scene, series);
    if (tones[1].power < 0.01F * tones[0].power)
        return 0;
    for (int round = 0; round < 16; round++) {
        add_tone(scene, series, &tones[round % 2], 1);
        tones[round % 2] = take_tone(scene, series);
    }
    float left = 1e-4F * tones[0].power;
    for (int p = 0; p < PILOTS; p++)
        left += (float)scene->shop->kernels->energy(series->value[p], (size_t)series->n) /
                (float)(PILOTS * series->n);
    const float variance = left / (float)series->n;
    const float weaker = PSR_MIN(tones[0].power, tones[1].power);
    const bool apart = fabs(tones[0].turn_rad - tones[1].turn_rad) * series->n > 1.5;
    return apart && weaker > 12 * variance &&
                   weaker > 0.03F * PSR_MAX(tones[0].power, tones[1].power)
               ? variance
               : 0;
}

static void add_row(psr_normal_equations *equations, const psr_cf *row, psr_cf value, double weight)
{
    for (int l = 0; l < PSR_TAPS; l++) {
        const double complex weighted = weight * conjf(row[l]);
        equations->gradient[0][l] += weighted * value;
        for (int m = l; m < PSR_TAPS && row[l] != 0; m++)
            equations->gram[l][m] += weighted * row[m];
    }
}

/* The sample at offset t, and what each of the two frames' taps contributes to it. */
static psr_cf preamble_row(const psr_scene *scene, const psr_model *model, const tone *tones, int t,
                           psr_cf *row)
{
    for (int u = 0; u < 2; u++) {
        const psr_cf turn =
            psr_phasor((model->cfo_rad + tones[u].turn_rad / PSR_SYMBOL_SAMPLES) * t);
        for (int l = 0; l < TAPS; l++)
            row[u * TAPS + l] = turn * scene->shop->preamble[t - FIRST_TAP - l];
    }
    return *psr_scene_residual(scene, 0, model->origin + t) + model->image[0][t];
}

/* A later frame's pilots can pass for a second tone. The fit then either misses the preamble, or
 * meets it with two huge channels that cancel. */
static bool explains_preamble(const psr_scene *scene, const psr_model *model, const tone *tones,
                              const psr_cf *taps)
{
    float left = 0;
    for (int t = FIT_FROM; t < FIT_TO; t++) {
        psr_cf row[PSR_TAPS];
        psr_cf error = preamble_row(scene, model, tones, t, row);
        for (int l = 0; l < PSR_TAPS; l++)
            error -= row[l] * taps[l];
        left += psr_norm(error) / (FIT_TO - FIT_FROM);
    }
    const float as_one = psr_scene_power(scene, model->origin + FIT_FROM, model->origin + FIT_TO);
    const bool modest =
        scene->shop->kernels->energy(taps, PSR_TAPS) < 4 * (tones[0].power + tones[1].power);
    return modest && left < 1.3F * as_one + 0.01F * psr_model_power(model);
}

/* Both frames' taps at once, from the preamble and the tones' amplitudes. */
static void fit_taps(const psr_scene *scene, const psr_model *model, const tone *tones,
                     float variance, psr_cf *taps)
{
    psr_normal_equations equations = {.n_antennas = 1};
    const float power = tones[0].power + tones[1].power;
    const double weight = 1 / (scene->noise_power + 2e-3 * power);
    for (int t = FIT_FROM; t < FIT_TO; t++) {
        psr_cf row[PSR_TAPS];
        const psr_cf sample = preamble_row(scene, model, tones, t, row);
        add_row(&equations, row, sample, weight);
    }
    for (int u = 0; u < 2; u++) {
        const double offset_rad = tones[u].turn_rad / PSR_SYMBOL_SAMPLES;
        const double middle = PSR_PREAMBLE_SAMPLES + WINDOW + (PSR_LEGACY_BINS - 1) / 2.0;
        const double half_turn = offset_rad * PSR_LEGACY_BINS / 2 + 1e-9;
        for (int p = 0; p < PILOTS; p++) {
            const double carrier_rad = 2 * M_PI *
                                       (psr_legacy_tones.pilot_bins[p] - PSR_LEGACY_BINS / 2.0) /
                                       PSR_LEGACY_BINS;
            psr_cf row[PSR_TAPS] = {0};
            for (int l = 0; l < TAPS; l++)
                row[u * TAPS + l] = (float)(sin(half_turn) / half_turn) *
                                    psr_phasor(offset_rad * middle +
                                               carrier_rad * (WINDOW - PSR_GUARD - FIRST_TAP - l));
            add_row(&equations, row, tones[u].amplitude[p], 1 / (variance + 1e-3 * power));
        }
    }
    double prior[PSR_TAPS];
    for (int l = 0; l < PSR_TAPS; l++) {
        const int distance = FIRST_TAP + l % TAPS - PSR_LEAD_TAPS;
        prior[l] = power / (4 + 2 * distance * distance);
    }
    for (int round = 0; round < 3; round++) {
        memset(taps, 0, PSR_TAPS * sizeof *taps);
        psr_taps_solve(&equations, prior, (psr_cf(*)[PSR_TAPS])taps);
        /* What one frame's channel shows of the delay profile holds for the other's too. */
        for (int l = 0; l < TAPS; l++)
            prior[l] = prior[TAPS + l] =
                0.3 * prior[l] + psr_norm(taps[l]) + psr_norm(taps[TAPS + l]);
    }
}

static void become(psr_scene *scene, psr_model *model, int64_t origin, double cfo_rad,
                   const psr_cf *taps)
{
    psr_scene_rebuild(scene, model, 0);
    psr_model_reset(model, &scene->shop->tables, scene->n_antennas, origin + PSR_LEAD_TAPS,
                    cfo_rad);
    psr_response *response = &model->response[0];
    memcpy(response->taps[0] + FIRST_TAP, taps, TAPS * sizeof *taps);
    psr_response_derive(response, &scene->shop->tables);
    response->error = 0.01F * response->power;
    model->twin = true;
    psr_model_colour(model);
    psr_scene_rebuild(scene, model, PSR_SYMBOL_SIGNAL);
}

/* A frame's gain on the SIGNAL symbol's bins as read_symbol gives them for `reference`. */
static void signal_gain(const psr_model *model, const psr_model *reference, psr_cf *gain)
{
    const psr_response *response = &model->response[0];
    const double middle = PSR_PREAMBLE_SAMPLES + WINDOW + (PSR_LEGACY_BINS - 1) / 2.0;
    const double phase = (model->cfo_rad - reference->cfo_rad) * middle;
    for (int k = 0; k < PSR_LEGACY_BINS; k++)
        gain[k] =
            response->gain[0][k] *
            psr_phasor(phase + 2 * M_PI * (k - PSR_LEGACY_BINS / 2.0) *
                                   (WINDOW - PSR_GUARD - response->main_tap) / PSR_LEGACY_BINS);
}

/* The two SIGNAL fields lie on the same carriers. Reads them as equal and as different, and keeps
 * whichever explains the symbol better. */
static void read_headers(psr_scene *scene, psr_model *const *twins, psr_txvector *vectors)
{
    const psr_mapping *bpsk = psr_scene_bpsk(scene);
    psr_cf bins[PSR_LEGACY_BINS];
    psr_cf gain[2][PSR_LEGACY_BINS];
    read_symbol(scene, twins[0], PSR_SYMBOL_SIGNAL, bins);
    signal_gain(twins[0], twins[0], gain[0]);
    signal_gain(twins[1], twins[0], gain[1]);
    const float noise =
        scene->noise_power + 0.03F * (psr_model_power(twins[0]) + psr_model_power(twins[1]));
    /* The log-likelihood of each pair of bits, by their place in the code. */
    float pair[2 * PSR_SIGNAL_BITS][2][2] = {0};
    for (int c = 0; c < bpsk->n_carriers; c++) {
        const int k = bpsk->bin[c];
        for (int bits = 0; bits < 4; bits++)
            pair[bpsk->source[c]][bits / 2][bits % 2] =
                -psr_norm(bins[k] - (bits / 2 ? 1.0F : -1.0F) * gain[0][k] -
                          (bits % 2 ? 1.0F : -1.0F) * gain[1][k]) /
                noise;
    }
    float llr[3][2 * PSR_SIGNAL_BITS];
    for (int i = 0; i < 2 * PSR_SIGNAL_BITS; i++) {
        llr[0][i] = pair[i][0][0] - pair[i][1][1];
        llr[1][i] = fmaxf(pair[i][0][0], pair[i][0][1]) - fmaxf(pair[i][1][0], pair[i][1][1]);
    }
    const psr_txvector equal = psr_signal_read(scene, llr[0]).announced;
    vectors[0] = psr_signal_read(scene, llr[1]).announced;
    uint8_t code[3][2 * PSR_SIGNAL_BITS];
    psr_signal_encode(&vectors[0], code[0]);
    for (int i = 0; i < 2 * PSR_SIGNAL_BITS; i++)
        llr[2][i] = pair[i][code[0][i]][0] - pair[i][code[0][i]][1];
    vectors[1] = psr_signal_read(scene, llr[2]).announced;
    psr_signal_encode(&vectors[1], code[1]);
    psr_signal_encode(&equal, code[2]);
    /* A second field is fifteen more bits to explain. */
    float preference = 15 * (float)M_LN2;
    for (int i = 0; i < 2 * PSR_SIGNAL_BITS; i++)
        preference += pair[i][code[2][i]][code[2][i]] - pair[i][code[0][i]][code[1][i]];
    if (preference > 0)
        vectors[0] = vectors[1] = equal;
}

bool psr_twins_separate(psr_scene *scene, psr_model *model)
{
    if (scene->n_antennas > 1 || scene->n_frames == scene->max_frames ||
        model->origin < scene->first || !psr_rate_is_legacy(model->vector.rate))
        return false;
    pilot_series series;
    read_pilots(scene, model, &series);
    tone tones[2] = {0};
    const float variance = series.n >= FEWEST_SYMBOLS ? find_tones(scene, &series, tones) : 0;
    if (variance == 0)
        return false;
    psr_cf taps[PSR_TAPS] = {0};
    fit_taps(scene, model, tones, variance, taps);
    if (!explains_preamble(scene, model, tones, taps))
        return false;

    const int64_t origin = model->origin;
    const double cfo_rad = model->cfo_rad;
    psr_model *const twins[2] = {model, psr_scene_open(scene, origin + PSR_LEAD_TAPS, 0)};
    for (int u = 0; u < 2; u++)
        become(scene, twins[u], origin, cfo_rad + tones[u].turn_rad / PSR_SYMBOL_SAMPLES,
               taps + u * TAPS);
    psr_txvector vectors[2];
    read_headers(scene, twins, vectors);
    for (int u = 0; u < 2; u++)
        psr_header_adopt(scene, twins[u], &vectors[u]);
    for (int u = 0; u < 2; u++)
        psr_scene_rebuild(scene, twins[u], twins[u]->n_symbols);
    return true;
}
