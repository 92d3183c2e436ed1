/* The fields of an 802.11ax frame, with their training and pilots (clauses 27.3.11 and 27.3.12.13).
 */
#include <string.h>

#include "phy/wifi/he.h"

static void known_signal(const psr_layout *layout, const psr_frame_field *field, int index,
                         psr_cf *bins)
{
    psr_known_legacy_pilots(layout, field, index, bins);
    for (int c = 0;
         c < psr_width_channels(layout->width) && field->first_symbol + index < PSR_SYMBOL_HE_SIG_A;
         c++)
        for (int i = 0; i < PSR_OUTER_CARRIERS && layout->channels >> c & 1; i++)
            bins[c * PSR_LEGACY_BINS + psr_outer_bin(i)] = psr_outer_training(i);
}

/* How many carriers of a data symbol lie from one of the field's to the next. */
static int step_of(const psr_layout *layout, const psr_frame_field *field)
{
    return PSR_HE_POINTS * psr_width_channels(layout->width) / field->tones.n_bins;
}

/* The field's own carriers among those. */
static psr_carrier_run thinned(psr_carrier_run run, int step)
{
    return (psr_carrier_run){(run.first + PSR_MAX_BINS + step - 1) / step - PSR_MAX_BINS / step,
                             (run.last + PSR_MAX_BINS) / step - PSR_MAX_BINS / step};
}

/* Each unit has the power of all its tones on the few that it sends. */
static void known_short_training(const psr_layout *layout, const psr_frame_field *field, int index,
                                 psr_cf *bins)
{
    (void)index;
    const int n_bins = field->tones.n_bins;
    const int step = step_of(layout, field);
    memset(bins, 0, (size_t)psr_field_bins(field) * sizeof *bins);
    psr_cf *middle = bins + n_bins / 2;
    for (const psr_layout_unit *unit = layout->units; unit < layout->units + layout->n_units;
         unit++) {
        const psr_carrier_run span = thinned(psr_ru_span(unit->ru, layout->width), step);
        float n_sent = 0;
        for (int k = span.first; k <= span.last; k++) {
            if (field->tones.use[n_bins / 2 + k])
                middle[k] = psr_he_short_training(layout->width, step == 2, k * step);
            n_sent += psr_norm(middle[k]);
        }
        const float level = sqrtf((float)psr_ru_tones(psr_ru_size_in(unit->ru, layout->width)) /
                                  (float)(2 * step) / PSR_MAX(n_sent, 1.0F));
        for (int column = unit->n_columns - 1; column >= 0; column--)
            for (int k = span.first; k <= span.last; k++)
                middle[column * n_bins + k] = crealf(middle[k]) * psr_complex(level, level);
    }
}

static void known_long_training(const psr_layout *layout, const psr_frame_field *field, int index,
                                psr_cf *bins)
{
    const int n_bins = field->tones.n_bins;
    const int step = step_of(layout, field);
    const psr_ltf_size size = (psr_ltf_size)(PSR_LTF_4X - step / 2);
    const psr_cf common = psr_training_factor(field->n_symbols, 0, index);
    memset(bins, 0, (size_t)psr_field_bins(field) * sizeof *bins);
    for (const psr_layout_unit *unit = layout->units; unit < layout->units + layout->n_units;
         unit++) {
        const psr_carrier_run span = thinned(psr_ru_span(unit->ru, layout->width), step);
        for (int column = 0; column < unit->n_columns; column++) {
            const psr_cf own =
                psr_training_factor(field->n_symbols, layout->first_stream + column, index);
            for (int k = span.first; k <= span.last; k++) {
                const int use = field->tones.use[n_bins / 2 + k];
                if (use != PSR_TONE_UNUSED)
                    bins[column * n_bins + n_bins / 2 + k] =
                        psr_he_long_training(layout->width, size, k * step) *
                        (use == PSR_TONE_PILOT ? common : own);
            }
        }
    }
}

/* The tone map lists the pilots unit by unit. */
static void known_data(const psr_layout *layout, const psr_frame_field *field, int index,
                       psr_cf *bins)
{
    static const int counts[PSR_RU_SIZES] = {0, 2, 4, 4, 8, 16, 16, 32};
    const float polarity = psr_pilot_polarity(field->first_polarity + index);
    const int *bin = field->tones.pilot_bins;
    memset(bins, 0, (size_t)psr_field_bins(field) * sizeof *bins);
    for (const psr_layout_unit *unit = layout->units; unit < layout->units + layout->n_units;
         unit++) {
        const int n_pilots = counts[psr_ru_size_in(unit->ru, layout->width)];
        const char *pattern = n_pilots == 2 ? "+-" : PSR_PILOT_PATTERN;
        for (int p = 0; p < n_pilots; p++, bin++)
            for (int column = 0; column < unit->n_columns; column++)
                bins[column * field->tones.n_bins + *bin] =
                    polarity * psr_sign_of(pattern[(index + p) & (PSR_MIN(n_pilots, 8) - 1)]);
    }
}

static void add_on_units(psr_layout *layout, psr_field_spec spec, bool has_pilots)
{
    psr_frame_field *field = psr_layout_add(layout, spec);
    const int step = step_of(layout, field);
    int n_tones = 0;
    for (const psr_layout_unit *unit = layout->units; unit < layout->units + layout->n_units;
         unit++) {
        const psr_ru_carriers carriers = psr_ru_locate(unit->ru, layout->width);
        for (int i = 0; i < carriers.n_runs; i++) {
            const psr_carrier_run run = thinned(carriers.runs[i], step);
            psr_tones_use(&field->tones, run.first, run.last);
        }
        for (int p = 0; p < carriers.n_pilots && has_pilots; p++)
            if (carriers.pilots[p] % step == 0)
                psr_tones_mark_pilot(&field->tones, carriers.pilots[p] / step);
        n_tones += psr_ru_tones(psr_ru_size_in(unit->ru, layout->width));
    }
    psr_field_share_power(field, n_tones);
    field->amplitude *= sqrtf((float)step);
}

/* The signal fields have four more carriers, and the legacy training is as strong on each as they
 * are. */
static void add_preamble(const psr_plan *plan, psr_layout *layout)
{
    const int counts[] = {1, 1, 2, plan->timing.n_sig_b};
    psr_legacy_add_training(layout);
    for (size_t i = 0; i < PSR_COUNT(counts) && counts[i] > 0; i++) {
        psr_frame_field *field = psr_legacy_add(
            layout, (psr_field_spec){.n_symbols = counts[i],
                                     .first_polarity = layout->n_symbols - PSR_SYMBOL_SIGNAL,
                                     .known = known_signal});
        for (int c = 0; c < psr_width_channels(layout->width); c++) {
            for (int outer = 0; outer < PSR_OUTER_CARRIERS && layout->channels >> c & 1; outer++) {
                const int carrier =
                    c * PSR_LEGACY_BINS + psr_outer_bin(outer) - field->tones.n_bins / 2;
                psr_tones_use(&field->tones, carrier, carrier);
            }
        }
    }
    for (int i = 0; i < layout->n_fields; i++)
        psr_field_share_power(&layout->fields[i],
                              layout->fields[layout->n_fields - 1].tones.n_used);
}

void psr_he_lay_out(const psr_plan *plan, psr_layout *layout)
{
    const psr_txvector *vector = &plan->vector;
    const bool is_triggered = vector->kind == PSR_HE_TRIGGERED;
    layout->n_units = plan->n_users;
    for (int user = 0; user < plan->n_users; user++)
        layout->units[user] =
            (psr_layout_unit){plan->users[user].ru,
                              (uint8_t)(psr_rate_streams(plan->users[user].rate) + vector->stbc)};
    if (is_triggered)
        layout->channels = psr_ru_channels(vector->ru, vector->width);
    add_preamble(plan, layout);

    const int n_columns = psr_plan_chains(plan);
    const int guard = psr_guard_samples(vector->guard);
    const psr_ltf_size ltf = psr_txvector_ltf(vector);
    layout->second_part = layout->n_symbols;
    add_on_units(layout,
                 (psr_field_spec){.n_points = PSR_LEGACY_BINS << is_triggered,
                                  .guard = PSR_GUARD << is_triggered,
                                  .n_symbols = 1,
                                  .n_columns = n_columns,
                                  .is_training = true,
                                  .known = known_short_training},
                 false);
    layout->first_training = layout->n_symbols;
    add_on_units(layout,
                 (psr_field_spec){.n_points = PSR_LEGACY_BINS << (ltf - PSR_LTF_1X),
                                  .guard = guard,
                                  .n_symbols = plan->timing.n_training,
                                  .n_columns = n_columns,
                                  .is_training = true,
                                  .known = known_long_training},
                 !is_triggered || ltf != PSR_LTF_1X);
    add_on_units(layout,
                 (psr_field_spec){.n_points = PSR_HE_POINTS,
                                  .guard = guard,
                                  .n_symbols = plan->timing.data.n_symbols,
                                  .n_columns = n_columns,
                                  .first_polarity = layout->second_part - PSR_SYMBOL_SIGNAL,
                                  .known = known_data},
                 true);
}
