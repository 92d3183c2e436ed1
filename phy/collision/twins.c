#include "phy/collision/twins.h"

#include <string.h>

#include "phy/collision/tones.h"
#include "phy/receiver/demodulator.h"
#include "phy/receiver/header.h"
#include "phy/receiver/taps_white.h"
#include "phy/wifi/fields.h"

enum {
    TAPS = PSR_TAPS / 2, /* of each frame */
    FIRST_TAP = PSR_LEAD_TAPS - 6,
    FIT_FROM = PSR_SYMBOL_SAMPLES + PSR_LEAD_TAPS, /* what comes before may be clipped */
    MOST_TRAINING = (PSR_SYMBOL_HT_LTF + 1) * PSR_SYMBOL_SAMPLES,
    WINDOW = PSR_TONES_WINDOW
};

/* The work on one preamble. Each antenna's `taps` are the first frame's and then the second's. */
typedef struct {
    psr_scene *scene;
    const psr_model *model;
    psr_tone_pair pair;
    psr_cf training[MOST_TRAINING]; /* as sent */
    bool fitted[MOST_TRAINING];     /* the received samples that hold nothing else */
    psr_cf taps[PSR_MAX_ANTENNAS][PSR_TAPS];
} separation;

/* The later an HT frame's own training comes, the further the two carriers have parted by then. */
static void draw_training(separation *self)
{
    const psr_layout *layout = &self->pair.layout;
    const psr_tables *tables = &self->scene->shop->tables;
    psr_cf overhang = 0;
    for (int s = 0; s < layout->first_data; s++) {
        const psr_frame_field *field = psr_layout_field(layout, s);
        const int start = psr_layout_start(layout, s);
        psr_cf bins[PSR_LEGACY_BINS];
        psr_layout_known(layout, s, bins);
        overhang =
            psr_ofdm_synthesise(psr_tables_fft(tables, PSR_LEGACY_BINS), bins, PSR_LEGACY_BINS,
                                PSR_TONE_SCALE * field->amplitude, field->guard,
                                field->symbol_samples, overhang, self->training + start);
    }
    int n_known = 0; /* in a row, up to sample i */
    for (int i = 0; i + FIRST_TAP < psr_layout_start(layout, layout->first_data); i++) {
        n_known = psr_layout_field(layout, i / PSR_SYMBOL_SAMPLES)->is_training ? n_known + 1 : 0;
        self->fitted[i + FIRST_TAP] = n_known > TAPS && i + FIRST_TAP >= FIT_FROM;
    }
}

static void add_row(psr_normal_equations *equations, const psr_cf *row, const psr_cf *values,
                    double weight)
{
    for (int l = 0; l < PSR_TAPS; l++) {
        const double complex weighted = weight * conjf(row[l]);
        for (int a = 0; a < equations->n_antennas; a++)
            equations->gradient[a][l] += weighted * values[a];
        for (int m = l; m < PSR_TAPS && row[l] != 0; m++)
            equations->gram[l * PSR_TAPS + m] += weighted * row[m];
    }
}

/* The samples at offset t, and what each of the two frames' taps contributes to them. */
static void training_row(const separation *self, int t, psr_cf *row, psr_cf *samples)
{
    for (int u = 0; u < 2; u++) {
        const psr_cf turn = psr_phasor((self->model->cfo_rad + self->pair.tones[u].offset_rad) * t);
        for (int l = 0; l < TAPS; l++)
            row[u * TAPS + l] = turn * self->training[t - FIRST_TAP - l];
    }
    for (int a = 0; a < self->scene->n_antennas; a++)
        samples[a] = psr_tones_sample(self->scene, self->model, a, t);
}

/* A later frame's pilots can pass for a second tone. The fit then either misses the preamble, or
 * meets it with two huge channels that cancel. */
static bool explains_preamble(const separation *self)
{
    enum { FIT_TO = PSR_PREAMBLE_SAMPLES + FIRST_TAP };
    const psr_scene *scene = self->scene;
    const int n = scene->n_antennas;
    float left = 0;
    for (int t = FIT_FROM; t < FIT_TO; t++) {
        psr_cf row[PSR_TAPS];
        psr_cf errors[PSR_MAX_ANTENNAS];
        training_row(self, t, row, errors);
        for (int a = 0; a < n; a++) {
            for (int l = 0; l < PSR_TAPS; l++)
                errors[a] -= row[l] * self->taps[a][l];
            left += psr_norm(errors[a]) / (float)((FIT_TO - FIT_FROM) * n);
        }
    }
    const int64_t origin = self->model->origin;
    const float as_one = psr_scene_power(scene, origin + FIT_FROM, origin + FIT_TO);
    const bool modest =
        scene->shop->kernels->energy((const psr_cf *)self->taps, (size_t)n * PSR_TAPS) <
        4.0 * n * (self->pair.tones[0].power + self->pair.tones[1].power);
    return modest && left < 1.3F * as_one + 0.01F * psr_model_power(self->model);
}

static void add_pilot_rows(const separation *self, double weight, psr_normal_equations *equations)
{
    const psr_tone_pair *pair = &self->pair;
    const psr_frame_field *field = psr_layout_field(&pair->layout, pair->first_symbol);
    const double middle = psr_layout_start(&pair->layout, pair->first_symbol) + WINDOW - PSR_GUARD +
                          field->guard + (PSR_LEGACY_BINS - 1) / 2.0;
    for (int u = 0; u < 2; u++) {
        const double offset_rad = pair->tones[u].offset_rad;
        const double half_turn = offset_rad * PSR_LEGACY_BINS / 2 + 1e-9;
        for (int p = 0; p < PSR_LEGACY_PILOTS; p++) {
            const double carrier_rad = 2 * M_PI *
                                       (psr_legacy_tones.pilot_bins[p] - PSR_LEGACY_BINS / 2.0) /
                                       PSR_LEGACY_BINS;
            psr_cf row[PSR_TAPS] = {0};
            psr_cf values[PSR_MAX_ANTENNAS];
            for (int l = 0; l < TAPS; l++)
                row[u * TAPS + l] = field->amplitude * (float)(sin(half_turn) / half_turn) *
                                    psr_phasor(offset_rad * middle +
                                               carrier_rad * (WINDOW - PSR_GUARD - FIRST_TAP - l));
            for (int a = 0; a < equations->n_antennas; a++)
                values[a] = pair->tones[u].amplitude[a][p];
            add_row(equations, row, values, weight);
        }
    }
}

/* Both frames' taps at once, from the training and the tones' amplitudes. */
static void fit_taps(separation *self)
{
    const psr_scene *scene = self->scene;
    const int n = scene->n_antennas;
    psr_normal_equations equations;
    psr_taps_begin(scene, PSR_TAPS, &equations);
    const float power = self->pair.tones[0].power + self->pair.tones[1].power;
    /* What the fit is not expected to explain; nulling needs a closer one, and affords it. */
    const double misfit = (psr_scene_can_null(scene) ? 2e-4 : 1e-3) * power;
    for (int t = FIT_FROM; t < MOST_TRAINING; t++) {
        psr_cf row[PSR_TAPS];
        psr_cf samples[PSR_MAX_ANTENNAS];
        if (!self->fitted[t])
            continue;
        training_row(self, t, row, samples);
        add_row(&equations, row, samples, 1 / (scene->noise_power + 2 * misfit));
    }
    add_pilot_rows(self, 1 / (self->pair.variance + misfit), &equations);
    double prior[PSR_TAPS];
    for (int l = 0; l < PSR_TAPS; l++) {
        const int distance = FIRST_TAP + l % TAPS - PSR_LEAD_TAPS;
        prior[l] = power / (4 + 2 * distance * distance);
    }
    for (int round = 0; round < 3; round++) {
        memset(self->taps, 0, sizeof self->taps);
        psr_taps_solve(scene, &equations, prior, (psr_cf *)self->taps);
        /* What one frame's channel shows of the delay profile holds for the other's too. */
        for (int l = 0; l < TAPS; l++) {
            prior[l] *= 0.3;
            for (int a = 0; a < n; a++)
                prior[l] +=
                    (psr_norm(self->taps[a][l]) + psr_norm(self->taps[a][TAPS + l])) / (double)n;
            prior[TAPS + l] = prior[l];
        }
    }
}

/* Makes the model that of frame `u`. */
static void become(const separation *self, int u, psr_model *model, int64_t origin, double cfo_rad)
{
    psr_scene *scene = self->scene;
    psr_scene_rebuild(scene, model, 0);
    psr_model_reset(model, &scene->shop->tables, scene->n_antennas, origin + PSR_LEAD_TAPS,
                    PSR_WIDTH_20, cfo_rad + self->pair.tones[u].offset_rad);
    psr_response *response = &model->response[0];
    for (int a = 0; a < scene->n_antennas; a++)
        memcpy(psr_response_taps(response, 0, a) + FIRST_TAP, self->taps[a] + u * TAPS,
               TAPS * sizeof(psr_cf));
    psr_model_derive(model, &scene->shop->tables, response);
    response->error = (psr_scene_can_null(scene) ? 0.003F : 0.01F) * response->power;
    model->twin = true;
    psr_model_colour(model);
    psr_scene_rebuild(scene, model, PSR_SYMBOL_SIGNAL);
}

/* A frame's gain on the SIGNAL symbol's bins as psr_tones_read gives them for `reference`. */
static void signal_gain(const psr_model *model, const psr_model *reference, psr_cf *gain)
{
    const psr_response *response = &model->response[0];
    const double middle = PSR_PREAMBLE_SAMPLES + WINDOW + (PSR_LEGACY_BINS - 1) / 2.0;
    const double phase = (model->cfo_rad - reference->cfo_rad) * middle;
    for (int k = 0; k < PSR_LEGACY_BINS; k++)
        gain[k] =
            psr_response_gain(response, 0, 0)[k] *
            psr_phasor(phase + 2 * M_PI * (k - PSR_LEGACY_BINS / 2.0) *
                                   (WINDOW - PSR_GUARD - response->main_tap) / PSR_LEGACY_BINS);
}

/* The two SIGNAL fields lie on the same carriers. Reads them as equal and as different, and keeps
 * whichever explains the symbol better. */
static void read_headers(psr_scene *scene, psr_model *const *twins, psr_txvector *vectors)
{
    const psr_mapping *bpsk = &twins[0]->users->mapping; /* of a header that is not read */
    psr_cf bins[PSR_LEGACY_BINS];
    psr_cf gain[2][PSR_LEGACY_BINS];
    psr_tones_read(scene, twins[0], 0, PSR_PREAMBLE_SAMPLES + WINDOW, bins);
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
    const psr_txvector equal = psr_signals_guess(scene->shop->signals, llr[0]);
    vectors[0] = psr_signals_guess(scene->shop->signals, llr[1]);
    uint8_t code[3][2 * PSR_SIGNAL_BITS];
    psr_signal_encode(&vectors[0], code[0]);
    for (int i = 0; i < 2 * PSR_SIGNAL_BITS; i++)
        llr[2][i] = pair[i][code[0][i]][0] - pair[i][code[0][i]][1];
    vectors[1] = psr_signals_guess(scene->shop->signals, llr[2]);
    psr_signal_encode(&vectors[1], code[1]);
    psr_signal_encode(&equal, code[2]);
    /* A second field is fifteen more bits to explain. */
    float preference = 15 * (float)M_LN2;
    for (int i = 0; i < 2 * PSR_SIGNAL_BITS; i++)
        preference += pair[i][code[2][i]][code[2][i]] - pair[i][code[0][i]][code[1][i]];
    if (preference > 0)
        vectors[0] = vectors[1] = equal;
}

static void adopt_headers(psr_scene *scene, psr_model *const *twins)
{
    if (psr_scene_can_null(scene)) {
        for (int i = 0; i < 3; i++)
            psr_header_read(scene, twins[i % 2], PSR_NOISE_VARYING);
        return;
    }
    psr_txvector vectors[2];
    read_headers(scene, twins, vectors);
    for (int u = 0; u < 2; u++)
        psr_header_adopt(scene, twins[u], &vectors[u]);
    for (int u = 0; u < 2; u++)
        psr_scene_rebuild(scene, twins[u], twins[u]->n_symbols);
}

bool psr_twins_separate(psr_scene *scene, psr_model *model)
{
    if (scene->pace > 1 || scene->n_frames == scene->max_frames || model->origin < scene->first ||
        (!psr_rate_is_legacy(model->vector.rate) && !psr_scene_can_null(scene)))
        return false;
    separation self = {.scene = scene, .model = model};
    if (!psr_tones_find(scene, model, &self.pair))
        return false;
    draw_training(&self);
    fit_taps(&self);
    if (!explains_preamble(&self))
        return false;

    const int64_t origin = model->origin;
    const double cfo_rad = model->cfo_rad;
    psr_model *const twins[2] = {model,
                                 psr_scene_open(scene, origin + PSR_LEAD_TAPS, PSR_WIDTH_20, 0)};
    for (int u = 0; u < 2; u++)
        become(&self, u, twins[u], origin, cfo_rad);
    adopt_headers(scene, twins);
    return true;
}
