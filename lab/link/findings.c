#include "lab/link/findings.h"

#include "base/array.h"

void psr_findings_add(psr_findings *findings, const char *name, double x, double value)
{
    psr_finding_record *items =
        psr_array_reserve(findings->items, &findings->capacity, findings->count + 1, sizeof *items);
    findings->failed |= !items;
    if (!items)
        return;
    findings->items = items;
    items[findings->count++] = (psr_finding_record){.name = name, .x = x, .value = value};
}

void psr_link_measure_layout(const psr_link_curve *curve, const psr_modem *modem, psr_findings *out)
{
    const psr_modem_spec *spec = &curve->modem;
    const psr_grid *grid = &spec->shape.grid;
    const double q = (double)grid->n_samples;
    const double guard = spec->shape.guard_samples;
    const double block = (double)psr_shape_samples(&spec->shape);
    /* OFDM would take longer for the same band, or more band for the same time. */
    const double gain =
        curve->truncated ? (q / grid->alpha + guard) / block : (q + guard) / (block * grid->alpha);
    psr_findings_add(out, "bandwidth_hz", NAN,
                     (double)grid->n_carriers * psr_grid_step(grid) * curve->sample_rate_hz);
    psr_findings_add(out, "rate_gain_percent", NAN, 100 * (gain - 1));
    psr_findings_add(out, "frame_samples", NAN, (double)modem->n_samples);
    psr_findings_add(out, "bit_rate_bps", NAN,
                     (double)modem->n_bits / (double)modem->n_samples * curve->sample_rate_hz);
    if (spec->peaks.method != PSR_PEAKS_NONE)
        psr_findings_add(out, "side_bits", NAN, psr_peaks_side_bits(&spec->peaks, grid));
    if (spec->code.type != PSR_CODE_RECURSIVE)
        return;
    /* With a code word in each symbol, each iteration can be a stage of a pipeline. */
    const double stages = spec->options.iterations;
    psr_findings_add(out, "pipeline_gain", NAN,
                     spec->n_symbols * stages / (spec->n_symbols + stages - 1));
    psr_findings_add(out, "stage_deadline_s", NAN, block / curve->sample_rate_hz);
}
