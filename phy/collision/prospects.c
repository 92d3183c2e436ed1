#include "phy/collision/prospects.h"

#include "phy/dsp/fastmath.h"
#include "phy/receiver/demap.h"

/* Of each frame there, and of them all. Two equal frames of 16-QAM at rate 1/2, which mostly come
 * apart, lack about 0.9 bits each; at rate 3/4, which hardly ever do, 1.9. */
#define DEEP_BITS 0.9F
#define DEEP_TOTAL_BITS 3.2F

/* Through this no front advances either. */
#define HOPELESS_TOTAL_BITS 4.8F

/* A frame with less variance than this covers no other. */
#define COVERING_VARIANCE 0.3F

/* Symbols at each end of a deep stretch that are still worked on. */
enum { FRONT_SYMBOLS = 2 };

static bool is_pending(const psr_model *model)
{
    return model->header == PSR_HEADER_READ && !model->verified;
}

static float bits_a_carrier(const psr_model *model)
{
    const psr_mapping *mapping = &model->users->mapping;
    return (float)mapping->frame.n_field_bits /
           ((float)mapping->frame.n_symbols * (float)mapping->n_carriers);
}

bool psr_prospects_are_doubtful(const psr_scene *scene)
{
    float bits = 0;
    int n_pending = 0;
    int n_streams = 0;
    for (int i = 0; i < scene->n_frames; i++) {
        if (is_pending(scene->frames[i])) {
            bits += bits_a_carrier(scene->frames[i]);
            n_pending++;
            n_streams += psr_rate_streams(scene->frames[i]->vector.rate);
        }
    }
    /* With an antenna for each stream, what is lacking is only a better fit of the channels. */
    if (n_streams <= scene->n_antennas)
        return false;
    /* Whatever their powers, the frames have more than a bit of capacity between them. */
    return n_pending > 1 && bits > DEEP_TOTAL_BITS + 1;
}

PSR_VECTORISED
static float capacity_bits(const psr_mapping *mapping, const float *precision, float power)
{
    float nats[PSR_MAX_SYMBOL_BINS];
    for (int c = 0; c < mapping->n_carriers; c++)
        nats[c] = precision[mapping->bin[c]];
#pragma omp simd
    for (int c = 0; c < mapping->n_carriers; c++)
        nats[c] = psr_fast_log(1 + power * nats[c]);
    return psr_sum(nats, mapping->n_carriers) / (PSR_LN2 * (float)mapping->n_carriers);
}

void psr_prospects_measure(const psr_scene *scene, psr_model *model)
{
    const psr_mapping *mapping = &model->users->mapping;
    /* A carrier that is sent twice, or a user among several, has more than one bin shows. */
    if (model->plan.n_users > 1 || mapping->n_copies > 1 || model->layout.n_mirrored > 0)
        return;
    const float amplitude = psr_model_field(model, model->layout.first_data)->amplitude;
    for (int s = model->layout.first_data; s < model->n_symbols; s++)
        model->shortfall[s] =
            bits_a_carrier(model) - capacity_bits(mapping,
                                                  scene->shop->observation.precision +
                                                      psr_layout_first_bin(&model->layout, s),
                                                  amplitude * amplitude);
}

static bool is_deep(const psr_scene *scene, const psr_model *model, int symbol, float total_bits)
{
    if (model->shortfall[symbol] < DEEP_BITS || model->variance[symbol] < COVERING_VARIANCE)
        return false;
    const int64_t middle = model->origin + psr_model_arrival(model, symbol) +
                           (model->offset[symbol + 1] - model->offset[symbol]) / 2;
    float rivals = 0;
    for (int i = 0; i < scene->n_frames; i++) {
        const psr_model *other = scene->frames[i];
        if (other == model || !is_pending(other) || !psr_model_overlaps(other, model))
            continue;
        const int s = psr_model_symbol_at(other, middle);
        if (s < 0 || s >= other->n_symbols || other->variance[s] < COVERING_VARIANCE)
            continue;
        if (other->shortfall[s] < DEEP_BITS)
            return false;
        rivals += other->shortfall[s];
    }
    return rivals > 0 && rivals + model->shortfall[symbol] > total_bits;
}

static int find_deep(const psr_scene *scene, const psr_model *model, float total_bits, bool *buried)
{
    const int first_data = model->layout.first_data;
    int n_buried = 0;
    int n_deep = 0; /* in a row */
    for (int s = first_data; s < model->n_symbols; s++) {
        buried[s] = false;
        n_deep = is_deep(scene, model, s, total_bits) ? n_deep + 1 : 0;
        if (n_deep > 2 * FRONT_SYMBOLS) {
            buried[s - FRONT_SYMBOLS] = true;
            n_buried++;
        }
    }
    return n_buried;
}

int psr_prospects_find_buried(const psr_scene *scene, const psr_model *model, bool *buried)
{
    return find_deep(scene, model, DEEP_TOTAL_BITS, buried);
}

psr_prospects psr_prospects_of(const psr_scene *scene)
{
    bool buried[PSR_MAX_SYMBOLS];
    psr_prospects best = PSR_PROSPECTS_NONE;
    if (!psr_prospects_are_doubtful(scene))
        return PSR_PROSPECTS_OPEN;
    for (int i = 0; i < scene->n_frames; i++) {
        const psr_model *model = scene->frames[i];
        if (!is_pending(model) ||
            find_deep(scene, model, HOPELESS_TOTAL_BITS, buried) > FRONT_SYMBOLS)
            continue;
        if (find_deep(scene, model, DEEP_TOTAL_BITS, buried) == 0)
            return PSR_PROSPECTS_OPEN;
        best = PSR_PROSPECTS_POOR;
    }
    return best;
}
