#include "phy/wifi/layout.h"

#include <assert.h>
#include <limits.h>

#include "phy/wifi/format.h"

void psr_layout_init(psr_layout *layout, const psr_txvector *vector)
{
    layout->n_fields = 0;
    layout->n_symbols = 0;
    layout->second_part = INT_MAX;
    psr_legacy_lay_out_preamble(layout);
    psr_format_of(vector->rate.format)->lay_out(vector, layout);
}

void psr_layout_add(psr_layout *layout, psr_frame_field field)
{
    assert(layout->n_fields < PSR_MAX_FIELDS && psr_tones_bins(field.tones) <= PSR_MAX_BINS);
    field.first_symbol = layout->first_data = layout->n_symbols;
    field.first_sample = layout->n_fields ? psr_layout_start(layout, layout->n_symbols) : 0;
    field.first_bin = layout->n_fields ? psr_layout_first_bin(layout, layout->n_symbols) : 0;
    field.symbol_samples = psr_tones_bins(field.tones) + field.guard;
    field.amplitude = sqrtf((float)PSR_LEGACY_TONES / (float)psr_tones_used(field.tones));
    layout->fields[layout->n_fields++] = field;
    layout->n_symbols += field.n_symbols;
}
