/* A model's arrays, which grow to the longest frame that it has stood for. */
#include <stdlib.h>
#include <string.h>

#include "phy/receiver/model.h"

typedef struct {
    size_t n_bins, n_samples, n_coded, n_bits, n_bytes;
} extent;

static extent extent_of(const psr_layout *layout, const psr_mapping *mapping, size_t n_bytes)
{
    /* A header is tried on the symbols that follow it, whatever the frame turns out to be. */
    const int n_symbols = PSR_MAX(layout->n_symbols, PSR_SYMBOL_HT_LTF + 1);
    const size_t n_data = (size_t)(n_symbols - layout->first_data);
    return (extent){(size_t)psr_layout_first_bin(layout, n_symbols),
                    (size_t)psr_layout_start(layout, n_symbols) + PSR_IMAGE_EXCESS,
                    n_data * (size_t)mapping->n_coded, n_data * (size_t)mapping->n_bits, n_bytes};
}

/* What is added is zeros. */
static bool grow(psr_model_array *array, size_t n_bytes)
{
    if (n_bytes <= array->n_bytes)
        return true;
    void *larger = calloc(1, n_bytes + n_bytes / 2);
    if (!larger)
        return false;
    if (array->at)
        memcpy(larger, array->at, array->n_bytes);
    free(array->at);
    *array = (psr_model_array){larger, n_bytes + n_bytes / 2};
    return true;
}

enum { MEAN, SENT, PRIOR, BITS, PSDU, SPREAD, FIRST_IMAGE };

static size_t spread_bytes(int n_antennas)
{
    return n_antennas > 1 ? 2 * (size_t)psr_pair(n_antennas, 0) * sizeof(psr_spectrum) : 0;
}

bool psr_model_reserve(psr_model *model, const psr_layout *layout, const psr_mapping *mapping,
                       size_t n_bytes, int n_antennas)
{
    const extent needed = extent_of(layout, mapping, n_bytes);
    psr_model_array *arrays = model->arrays;
    bool grown = grow(&arrays[MEAN], needed.n_bins * sizeof *model->mean) &&
                 grow(&arrays[SENT], (PSR_TAPS + needed.n_samples) * sizeof *model->sent) &&
                 grow(&arrays[PRIOR], needed.n_coded * sizeof *model->prior) &&
                 grow(&arrays[BITS], needed.n_bits) && grow(&arrays[PSDU], needed.n_bytes) &&
                 grow(&arrays[SPREAD], spread_bytes(n_antennas));
    for (int a = 0; a < n_antennas; a++) {
        grown = grown && grow(&arrays[FIRST_IMAGE + a], needed.n_samples * sizeof(psr_cf));
        model->image[a] = arrays[FIRST_IMAGE + a].at;
    }
    model->mean = arrays[MEAN].at;
    model->sent = arrays[SENT].at ? (psr_cf *)arrays[SENT].at + PSR_TAPS : NULL;
    model->prior = arrays[PRIOR].at;
    model->bits = arrays[BITS].at;
    model->psdu = arrays[PSDU].at;
    model->spread = arrays[SPREAD].at;
    return grown;
}

bool psr_model_copy(psr_model *to, const psr_model *from)
{
    const int n_antennas = from->response[0].n_antennas;
    const size_t n_bytes = from->vector.length_bytes;
    if (!psr_model_reserve(to, &from->layout, from->mapping, n_bytes, n_antennas))
        return false;
    const uint64_t serial = to->serial + 1;
    const extent used = extent_of(&from->layout, from->mapping, n_bytes);
    memcpy(to, from, offsetof(psr_model, mean));
    memcpy(to->mean, from->mean, used.n_bins * sizeof *to->mean);
    memcpy(to->sent, from->sent, used.n_samples * sizeof *to->sent);
    memcpy(to->prior, from->prior, used.n_coded * sizeof *to->prior);
    memcpy(to->bits, from->bits, used.n_bits);
    for (int a = 0; a < n_antennas; a++)
        memcpy(to->image[a], from->image[a], used.n_samples * sizeof(psr_cf));
    if (n_antennas > 1)
        memcpy(to->spread, from->spread, spread_bytes(n_antennas));
    to->serial = serial;
    return true;
}

void psr_model_destroy(psr_model *model)
{
    for (size_t i = 0; model && i < PSR_COUNT(model->arrays); i++)
        free(model->arrays[i].at);
    free(model);
}
