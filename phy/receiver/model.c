#include "phy/receiver/model.h"

#include <string.h>

#include "phy/dsp/cpu.h"
#include "phy/dsp/fastmath.h"

/* What no rebuilt frame cancels, as a share of its power: tracking errors and the radio's faults.
 */
#define MODEL_FLOOR 3e-4F

void psr_model_blank_header(psr_model *model, const psr_tables *tables)
{
    model->vector = (psr_txvector){.rate = PSR_RATE_6, .length_bytes = 1};
    model->mapping = psr_tables_mapping(tables, PSR_RATE_6);
    psr_layout_init(&model->layout, &model->vector);
}

void psr_model_reset(psr_model *model, const psr_tables *tables, int n_antennas, int64_t start,
                     double cfo_rad)
{
    const uint64_t serial = model->serial + 1;
    memset(model, 0, offsetof(psr_model, layout));
    model->serial = serial;
    model->origin = start - PSR_LEAD_TAPS;
    model->cfo_rad = cfo_rad;
    model->stale = true;
    psr_model_blank_header(model, tables);
    psr_response_reset(&model->response[0], &psr_legacy_tones, n_antennas);
    psr_model_extend(model, 0, PSR_HEADER_SYMBOLS);
}

/* An undecoded frame's spectrum is its channel's, smeared by windows that cut across its symbols.
 */
void psr_model_colour(psr_model *model)
{
    const psr_response *response = psr_model_response(model, model->n_symbols - 1);
    enum { BINS = PSR_LEGACY_BINS };
    const int step = response->tones->n_blocks;
    const int edge = response->tones->edge / step;
    float strength[BINS + 2] = {0};
    for (int k = BINS / 2 - edge; k <= BINS / 2 + edge; k++)
        strength[k + 1] = response->strength[k * step] / (response->power + 1e-30F) * BINS /
                          (float)(2 * edge + 1);
    for (int k = 0; k < BINS; k++)
        model->colour[k] =
            0.1F + 0.9F * (0.2F * (strength[k] + strength[k + 2]) + 0.6F * strength[k + 1]);
}

PSR_INLINE double lateness(const psr_model *model, int nominal)
{
    return PSR_CLAMP(model->delay + model->drift * nominal, -PSR_MAX_SLIP, PSR_MAX_SLIP);
}

PSR_INLINE int settled_offset(const psr_model *model, int symbol)
{
    const int nominal = psr_layout_start(&model->layout, symbol);
    return nominal + (int)lrint(PSR_CLAMP(model->drift * nominal, -PSR_MAX_SLIP, PSR_MAX_SLIP));
}

void psr_model_extend(psr_model *model, int first, int n_symbols)
{
    model->n_symbols = n_symbols;
    for (int s = first; s < n_symbols; s++)
        model->phase[s] = s > 0 ? model->phase[s - 1] : 0;
    for (int s = first; s <= n_symbols; s++)
        model->offset[s] = settled_offset(model, s);
    psr_model_forget(model, first, n_symbols);
}

void psr_model_forget(psr_model *model, int first, int last)
{
    for (int s = first; s < last; s++) {
        psr_layout_known(&model->layout, s, psr_model_mean(model, s));
        model->pinned[s] = false;
        model->variance[s] = psr_model_field(model, s)->is_training ? 0 : PSR_BLANK_VARIANCE;
    }
}

void psr_model_clear_priors(psr_model *model, int first, int last)
{
    memset(psr_model_prior(model, first), 0,
           (size_t)(last - first) * (size_t)model->mapping->n_coded * sizeof *model->prior);
}

PSR_VECTORISED
void psr_model_settle(psr_model *model)
{
    for (int s = 0; s <= model->n_symbols; s++)
        model->offset[s] = settled_offset(model, s);
    for (int s = 0; s < model->n_symbols && model->cfo_trend_rad != 0; s++) {
        const int centre =
            psr_model_arrival(model, s) +
            PSR_MAX(psr_model_field(model, s)->symbol_samples, PSR_SYMBOL_SAMPLES) / 2;
        const double angle = model->phase[s] - model->cfo_trend_rad * centre;
        model->phase[s] = (float)(angle - 2 * M_PI * rint(angle * (0.5 * M_1_PI)));
    }
    model->cfo_rad += model->cfo_trend_rad;
    model->cfo_trend_rad = 0;
}

bool psr_model_is_unsettled(const psr_model *model)
{
    /* 0.05 rad across a DFT window leaks -37 dB between carriers. */
    const int n_bins = psr_tones_bins(model->mapping->tones);
    return fabs(model->cfo_trend_rad) * n_bins > 0.05 ||
           model->offset[model->n_symbols] != settled_offset(model, model->n_symbols);
}

float psr_model_slope_turns(const psr_model *model, int symbol)
{
    const int nominal = psr_layout_start(&model->layout, symbol);
    const double late = lateness(model, nominal) - (model->offset[symbol] - nominal);
    return (float)(-late / PSR_LEGACY_BINS) /
           (float)psr_model_field(model, symbol)->tones->n_blocks;
}

/* `sense` is 1, or -1 for the inverse. */
PSR_VECTORISED
static void turn_bins(const psr_model *model, int symbol, float sense, const psr_cf *in,
                      psr_cf *out)
{
    const psr_frame_field *field = psr_model_field(model, symbol);
    const int n_bins = psr_tones_bins(field->tones);
    const float slope_turns = sense * psr_model_slope_turns(model, symbol);
    const float lowest_turns =
        sense * model->phase[symbol] * (float)(0.5 * M_1_PI) - slope_turns * (float)n_bins / 2;
    const float amplitude = sense > 0 ? field->amplitude : 1 / field->amplitude;
    const float *from = (const float *)in;
    float *to = (float *)out;
#pragma omp simd
    for (int k = 0; k < n_bins; k++) {
        const psr_cf turn = psr_fast_turn(lowest_turns + slope_turns * (float)k);
        const float re = amplitude * crealf(turn);
        const float im = amplitude * cimagf(turn);
        to[2 * k] = from[2 * k] * re - from[2 * k + 1] * im;
        to[2 * k + 1] = from[2 * k] * im + from[2 * k + 1] * re;
    }
}

void psr_model_turn(const psr_model *model, int symbol, const psr_cf *in, psr_cf *out)
{
    turn_bins(model, symbol, 1, in, out);
}

void psr_model_turn_back(const psr_model *model, int symbol, const psr_cf *in, psr_cf *out)
{
    turn_bins(model, symbol, -1, in, out);
}

PSR_INLINE float uncancelled(const psr_model *model, int symbol)
{
    if (symbol < 0 || symbol >= model->n_symbols)
        return 0;
    const psr_response *response = psr_model_response(model, symbol);
    const float share = symbol < model->n_built ? model->variance[symbol] + MODEL_FLOOR : 1;
    return share * response->power + response->error;
}

/* The last symbol that starts at or before `offset`; -1 before the frame, n_symbols after it. */
PSR_INLINE int symbol_at(const psr_model *model, int64_t offset)
{
    if (offset < 0)
        return -1;
    if (offset >= model->offset[model->n_symbols])
        return model->n_symbols;
    const psr_frame_field *data = psr_model_field(model, model->layout.first_data);
    const int guess =
        data->first_symbol + ((int)offset - data->first_sample) / data->symbol_samples;
    int symbol = PSR_CLAMP(guess, 0, model->n_symbols);
    while (model->offset[symbol] > offset)
        symbol--;
    while (model->offset[symbol + 1] <= offset)
        symbol++;
    return symbol;
}

PSR_INLINE void add_whole_symbol(const float *arrived, float before, float now, float *power)
{
#pragma omp simd
    for (int i = 0; i < PSR_TAPS; i++)
        power[i] += before * (1 - arrived[i]) + now * arrived[i];
    for (int i = PSR_TAPS; i < PSR_SYMBOL_SAMPLES; i++)
        power[i] += now;
}

PSR_VECTORISED
void psr_model_add_uncancelled(const psr_model *model, int64_t from, int64_t to, float *power)
{
    const int first = PSR_MAX(symbol_at(model, from - model->origin), 0);
    for (int s = first; s <= model->n_symbols && model->origin + model->offset[s] < to; s++) {
        const int64_t begin = model->origin + model->offset[s];
        const int length =
            s < model->n_symbols ? model->offset[s + 1] - model->offset[s] : PSR_TAPS;
        const int64_t low = PSR_MAX(from - begin, 0);
        const int64_t high = PSR_MIN(to - begin, length);
        /* Each symbol takes over from the last as its paths arrive. */
        const float *arrived = psr_model_response(model, s)->arrived;
        const float before = uncancelled(model, s - 1);
        const float now = uncancelled(model, s);
        if (low == 0 && high == PSR_SYMBOL_SAMPLES) {
            add_whole_symbol(arrived, before, now, power + (begin - from));
            continue;
        }
        for (int64_t i = low; i < PSR_MIN(high, PSR_TAPS); i++)
            power[begin - from + i] += before * (1 - arrived[i]) + now * arrived[i];
        for (int64_t i = PSR_MAX(low, PSR_TAPS); i < high; i++)
            power[begin - from + i] += now;
    }
}

int psr_model_symbol_at(const psr_model *model, int64_t sample)
{
    return symbol_at(model, sample - model->origin - model->response[0].main_tap);
}

float psr_model_uncancelled_at(const psr_model *model, int64_t sample)
{
    return uncancelled(model, psr_model_symbol_at(model, sample));
}

int64_t psr_model_start(const psr_model *model)
{
    const psr_response *response = &model->response[0];
    float strongest = 0;
    for (int l = 0; l < PSR_TAPS; l++)
        strongest = PSR_MAX(strongest, psr_response_tap_power(response, l));
    int first = 0;
    while (first < PSR_TAPS - 1 && psr_response_tap_power(response, first) < 0.25F * strongest)
        first++;
    return model->origin + first;
}

int64_t psr_model_end(const psr_model *model)
{
    return model->origin + PSR_LEAD_TAPS + model->offset[model->n_symbols];
}

bool psr_model_overlaps(const psr_model *a, const psr_model *b)
{
    return a->origin + PSR_LEAD_TAPS < psr_model_end(b) &&
           b->origin + PSR_LEAD_TAPS < psr_model_end(a);
}
