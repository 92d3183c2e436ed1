/* What sets the space-time streams of a symbol apart: training signs, cyclic shifts and STBC. */
#include <string.h>

#include "phy/wifi/format.h"
#include "phy/wifi/ru.h"

void psr_columns_fill(const psr_frame_field *field, psr_cf *bins)
{
    const int n_bins = field->tones.n_bins;
    for (int column = 1; column < field->n_columns; column++)
        memcpy(bins + column * n_bins, bins, (size_t)n_bins * sizeof *bins);
}

psr_cf psr_training_factor(int n_training, int stream, int index)
{
    if (n_training == 6)
        return (index % 4 == 1 ? -1.0F : 1.0F) * (psr_cf)psr_turn(-stream * index / 6.0);
    const bool negative = (index % 4 == (stream + 1) % 4) != (stream >= 4 && index >= 4);
    return negative ? -1 : 1;
}

void psr_columns_train(const psr_frame_field *field, int index, bool common_pilots, psr_cf *bins)
{
    const psr_tone_map *tones = &field->tones;
    const float common = crealf(psr_training_factor(PSR_MAX_COLUMNS, 0, index));
    for (int column = field->n_columns - 1; column >= 0; column--) {
        const float own = crealf(psr_training_factor(PSR_MAX_COLUMNS, column, index));
        for (int k = 0; k < tones->n_bins; k++)
            bins[column * tones->n_bins + k] =
                bins[k] * (common_pilots && tones->use[k] == PSR_TONE_PILOT ? common : own);
    }
}

/* Clause 21.3.7.5. */
static psr_cf channel_turn(psr_width width, int channel)
{
    if (channel % 4 == 0)
        return 1;
    return width == PSR_WIDTH_40 ? psr_complex(0, 1) : -1;
}

/* A resource unit shares its power among its own streams only. */
static void scale_units(const psr_layout *layout, const psr_frame_field *field, psr_cf *dress)
{
    const int n_bins = field->tones.n_bins;
    const int middle = 128 * psr_width_channels(layout->width);
    const int step = 2 * middle / n_bins;
    for (const psr_layout_unit *unit = layout->units; unit < layout->units + layout->n_units;
         unit++) {
        if (unit->n_columns == field->n_columns)
            continue;
        const float scale = sqrtf((float)field->n_columns / (float)unit->n_columns);
        const psr_carrier_run span = psr_ru_span(unit->ru, layout->width);
        for (int k = (middle + span.first + step - 1) / step; k * step <= middle + span.last; k++)
            dress[k] *= scale;
    }
}

void psr_layout_dress(const psr_layout *layout, const psr_frame_field *field, int column,
                      psr_cf *dress)
{
    static const int advances_ns[] = {0, 400, 200, 600, 350, 650, 100, 750}; /* Table 21-11 */
    const int n_bins = field->tones.n_bins;
    const bool has_streams = field->first_symbol >= layout->second_part;
    const int advance_ns = has_streams ? advances_ns[layout->first_stream + column] : 0;
    const double turns = 1e-9 * advance_ns * psr_width_hz(layout->width);
    const psr_cd step = psr_turn(turns / n_bins);
    psr_cd shift = psr_turn(-turns / 2);
    for (int k = 0; k < n_bins; k++, shift *= step)
        dress[k] = (psr_cf)shift *
                   (field->is_turned ? channel_turn(layout->width, k / PSR_LEGACY_BINS) : 1);
    if (has_streams)
        scale_units(layout, field, dress);
}

void psr_layout_mirror(const psr_layout *layout, psr_cf *bins)
{
    const psr_frame_field *field = &layout->fields[layout->n_fields - 1];
    const psr_tone_map *tones = &field->tones;
    for (int pair = 0; pair < layout->n_mirrored; pair++) {
        psr_cf *even = bins + 2 * pair * tones->n_bins;
        psr_cf *odd = even + psr_field_bins(field);
        for (int k = tones->lowest; k <= tones->highest; k++) {
            if (tones->use[k] == PSR_TONE_DATA) {
                even[tones->n_bins + k] = -conjf(odd[k]);
                odd[tones->n_bins + k] = conjf(even[k]);
            }
        }
    }
}
