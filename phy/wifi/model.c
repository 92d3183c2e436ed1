#include "phy/wifi/model.h"

#include <string.h>

#include "phy/dsp/cpu.h"
#include "phy/dsp/fastmath.h"

/* What no rebuilt frame cancels, as a share of its power: tracking errors and the radio's faults.
 */
#define MODEL_FLOOR 3e-4F

void psr_model_reset(psr_model *model, int64_t start, double cfo_rad)
{
    const uint64_t serial = model->serial + 1;
    memset(model, 0, offsetof(psr_model, offset));
    model->serial = serial;
    model->origin = start - PSR_LEAD_TAPS;
    model->vector = (psr_txvector){.rate = PSR_RATE_6, .length_bytes = 1};
    model->response[0].main_tap = PSR_LEAD_TAPS;
    model->cfo_rad = cfo_rad;
    model->stale = true;
    psr_model_extend(model, 0, PSR_HEADER_SYMBOLS);
}

void psr_model_copy(psr_model *to, const psr_model *from)
{
    const uint64_t serial = to->serial + 1;
    const psr_rate_info *rate = psr_rate_describe(from->vector.rate);
    const size_t n_symbols = (size_t)from->n_symbols;
    const size_t n_samples = (size_t)from->offset[from->n_symbols] + PSR_TAPS;
    memcpy(to, from, offsetof(psr_model, mean) + n_symbols * sizeof from->mean[0]);
    memcpy(to->sent_storage, from->sent_storage, (PSR_TAPS + n_samples) * sizeof(psr_cf));
    memcpy(to->image, from->image, n_samples * sizeof(psr_cf));
    memcpy(to->prior, from->prior, n_symbols * (size_t)rate->coded_bits * sizeof *to->prior);
    memcpy(to->bits, from->bits, n_symbols * (size_t)rate->data_bits);
    to->serial = serial;
}

/* An undecoded frame's spectrum is its channel's, smeared by windows that cut across its symbols.
 */
void psr_model_colour(psr_model *model)
{
    const psr_response *response = psr_model_response(model, model->n_symbols - 1);
    float strength[PSR_BINS + 2] = {0};
    for (int k = PSR_BINS / 2 - 26; k <= PSR_BINS / 2 + 26; k++)
        strength[k + 1] = psr_norm(response->gain[k]) / (response->power + 1e-30F) * 64 / 53;
    for (int k = 0; k < PSR_BINS; k++)
        model->colour[k] =
            0.1F + 0.9F * (0.2F * (strength[k] + strength[k + 2]) + 0.6F * strength[k + 1]);
}

PSR_INLINE double lateness(const psr_model *model, int nominal)
{
    return PSR_CLAMP(model->delay + model->drift * nominal, -PSR_MAX_SLIP, PSR_MAX_SLIP);
}

PSR_INLINE int settled_offset(const psr_model *model, int symbol)
{
    const int nominal = psr_ofdm_start(&model->vector, symbol);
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
        psr_ofdm_known(&model->vector, s, model->mean[s]);
        model->variance[s] = psr_ofdm_is_training(&model->vector, s) ? 0 : PSR_BLANK_VARIANCE;
    }
}

void psr_response_derive(psr_response *response, psr_fft *fft)
{
    float energy = 0;
    for (int l = 0; l < PSR_TAPS; l++)
        response->arrived[l] = energy += psr_norm(response->taps[l]);
    response->main_tap = PSR_LEAD_TAPS;
    for (int l = PSR_TAPS - 1; l >= 0 && energy > 0; l--) {
        response->arrived[l] /= energy;
        if (response->arrived[l] >= 0.5F)
            response->main_tap = l;
    }

    psr_cf centred[PSR_BINS] = {0};
    for (int l = 0; l < PSR_TAPS; l++)
        centred[(l + PSR_BINS - response->main_tap) % PSR_BINS] =
            response->taps[l] * (PSR_BINS * PSR_TONE_SCALE);
    psr_ofdm_analyse(fft, centred, response->gain);
    response->power = 0;
    for (int k = 1; k <= 26; k++)
        response->power += (psr_norm(response->gain[PSR_BINS / 2 + k]) +
                            psr_norm(response->gain[PSR_BINS / 2 - k])) /
                           52;
}

PSR_VECTORISED
void psr_model_settle(psr_model *model)
{
    for (int s = 0; s <= model->n_symbols; s++)
        model->offset[s] = settled_offset(model, s);
    for (int s = 0; s < model->n_symbols && model->cfo_trend_rad != 0; s++) {
        const int centre = psr_model_arrival(model, s) + PSR_SYMBOL_SAMPLES / 2;
        const double angle = model->phase[s] - model->cfo_trend_rad * centre;
        model->phase[s] = (float)(angle - 2 * M_PI * rint(angle * (0.5 * M_1_PI)));
    }
    model->cfo_rad += model->cfo_trend_rad;
    model->cfo_trend_rad = 0;
}

bool psr_model_is_unsettled(const psr_model *model)
{
    /* 0.05 rad across a DFT window leaks -37 dB between carriers. */
    return fabs(model->cfo_trend_rad) * PSR_BINS > 0.05 ||
           model->offset[model->n_symbols] != settled_offset(model, model->n_symbols);
}

float psr_model_slope_turns(const psr_model *model, int symbol)
{
    const int nominal = psr_ofdm_start(&model->vector, symbol);
    const double late = lateness(model, nominal) - (model->offset[symbol] - nominal);
    return (float)(-late / PSR_BINS);
}

PSR_VECTORISED
void psr_model_turn(const psr_model *model, int symbol, const psr_cf *in, psr_cf *out)
{
    const float slope_turns = psr_model_slope_turns(model, symbol);
    const float lowest_turns =
        model->phase[symbol] * (float)(0.5 * M_1_PI) - slope_turns * PSR_BINS / 2;
    const float amplitude = psr_ofdm_amplitude(&model->vector, symbol);
    const float *from = (const float *)in;
    float *to = (float *)out;
#pragma omp simd
    for (int k = 0; k < PSR_BINS; k++) {
        const psr_cf turn = psr_fast_turn(lowest_turns + slope_turns * (float)k);
        const float re = amplitude * crealf(turn);
        const float im = amplitude * cimagf(turn);
        to[2 * k] = from[2 * k] * re - from[2 * k + 1] * im;
        to[2 * k + 1] = from[2 * k] * im + from[2 * k + 1] * re;
    }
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
    const int guess = model->vector.short_gi ? (int)offset / (PSR_BINS + PSR_SHORT_GUARD)
                                             : (int)offset / PSR_SYMBOL_SAMPLES;
    int symbol = PSR_MIN(guess, model->n_symbols);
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
    const psr_cf *taps = model->response[0].taps;
    float strongest = 0;
    for (int l = 0; l < PSR_TAPS; l++)
        strongest = PSR_MAX(strongest, psr_norm(taps[l]));
    int first = 0;
    while (first < PSR_TAPS - 1 && psr_norm(taps[first]) < 0.25F * strongest)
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
