/* Runs a link's curves and turns what they measured into records. */
#include "lab/link/link.h"

#include <stdlib.h>

#include "base/error.h"
#include "lab/link/findings.h"
#include "lab/link/points.h"

typedef struct {
    const psr_link *link;
    psr_findings *findings; /* by curve, as is `sizes` */
    psr_modem *sizes;       /* without a modem behind them */
    psr_link_point *points;
    size_t n_points;
    psr_share_done_fn *on_progress;
    void *context;
} run;

static psr_status survey_curve(void *context, size_t index, psr_job *job, psr_error *err)
{
    static psr_status (*const measures[])(const psr_link_curve *, uint64_t, psr_findings *,
                                          psr_error *) = {NULL, psr_link_measure_papr,
                                                          psr_link_measure_spectrum,
                                                          psr_link_measure_conditioning, NULL};
    (void)job;
    run *self = context;
    const psr_link_curve *curve = &self->link->curves[index];
    psr_modem *modem = NULL;
    const psr_status status = psr_modem_create(&curve->modem, &modem, err);
    if (status != PSR_OK)
        return status;
    self->sizes[index] = *modem;
    psr_link_measure_layout(curve, modem, &self->findings[index]);
    psr_modem_destroy(modem);
    return measures[curve->measure]
               ? measures[curve->measure](curve, self->link->run.seed, &self->findings[index], err)
               : PSR_OK;
}

static void report_survey(void *context, double share)
{
    const run *self = context;
    if (self->on_progress && self->n_points == 0)
        self->on_progress(self->context, share);
}

/* Where the closed form gives that error rate. */
static double ideal_ebn0_db(const psr_link_curve *curve, double ber)
{
    if (!psr_link_has_theory(curve) || !(ber > 0 && ber < 0.3))
        return NAN;
    const psr_alphabet alphabet = psr_alphabet_of(curve->modem.modulation);
    double ebn0_db = 0;
    for (int halving = 0; halving < 40; halving++)
        ebn0_db += ldexp(psr_alphabet_ber(&alphabet, ebn0_db) > ber ? 32 : -32, -halving);
    return ebn0_db;
}

static psr_point_record describe(const psr_link_point *point, const psr_modem *sizes, size_t index)
{
    const psr_link_curve *curve = point->curve;
    const psr_link_tally *tally = &point->tally;
    const psr_alphabet alphabet = psr_alphabet_of(curve->modem.modulation);
    const int64_t n_frames = tally->errors.n_groups + tally->missed_frames;
    const double noise =
        psr_modem_bit_energy(sizes, &curve->modem) / psr_db_to_ratio(point->ebn0_db);
    const double frame_snr = tally->energy / (double)n_frames / noise;
    psr_point_record record = {
        .curve = index,
        .ebn0_db = point->ebn0_db,
        .gross_ebn0_db = psr_ratio_to_db(frame_snr / (double)sizes->n_bits),
        .snr_db = psr_ratio_to_db(frame_snr / (double)sizes->n_samples),
        .bits = tally->errors.n_items,
        .bit_errors = tally->errors.n_hits,
        .ber_low = NAN,
        .ber_high = NAN,
        .theory_ber =
            psr_link_has_theory(curve) ? psr_alphabet_ber(&alphabet, point->ebn0_db) : NAN,
        .penalty_db = point->ebn0_db - ideal_ebn0_db(curve, (double)tally->errors.n_hits /
                                                                (double)tally->errors.n_items),
        .frames = n_frames,
        .frame_errors = tally->frame_errors + tally->missed_frames,
        .missed_frames = tally->missed_frames,
        .mse = tally->n_estimates ? tally->estimate_error / (double)tally->n_estimates : NAN,
        .symbols = tally->errors.n_groups * curve->modem.n_symbols,
        .nodes = tally->nodes,
        .budget_hits = tally->budget_hits,
        .iterations = tally->iterations,
        .cpu_s = tally->cpu_s};
    if (record.bits > 0)
        psr_share_interval(&tally->errors, &record.ber_low, &record.ber_high);
    return record;
}

/* Between the first two neighbours that span the target, on a logarithmic scale. */
static void add_crossing(const psr_link_curve *curve, const psr_point_record *points,
                         psr_findings *out)
{
    for (size_t i = 1; i < curve->n_points; i++) {
        const psr_point_record *pair = &points[i - 1];
        const double above =
            log((double)pair[0].bit_errors / (double)pair[0].bits / curve->target_ber);
        const double below =
            log((double)pair[1].bit_errors / (double)pair[1].bits / curve->target_ber);
        if (!(above > 0 && below <= 0 && pair[1].bit_errors > 0))
            continue;
        const double ebn0_db =
            pair[0].ebn0_db + (pair[1].ebn0_db - pair[0].ebn0_db) * above / (above - below);
        psr_findings_add(out, "target_ebn0_db", NAN, ebn0_db);
        psr_findings_add(out, "target_snr_db", NAN, ebn0_db + pair[0].snr_db - pair[0].ebn0_db);
        if (psr_link_has_theory(curve))
            psr_findings_add(out, "penalty_db", NAN,
                             ebn0_db - ideal_ebn0_db(curve, curve->target_ber));
        return;
    }
}

static void add_carriers(const psr_link_point *point, psr_findings *out)
{
    const size_t n = point->curve->modem.shape.grid.n_carriers;
    for (size_t i = 0; i < n; i++)
        psr_findings_add(out, "carrier_ber", (double)i,
                         (double)point->tally.carrier_errors[i] * (double)n /
                             (double)point->tally.errors.n_items);
}

static psr_status write_record(run *self, psr_link_record *out, psr_error *err)
{
    const psr_link *link = self->link;
    out->curves = calloc(link->n_curves, sizeof *out->curves);
    out->points = calloc(self->n_points + 1, sizeof *out->points);
    if (!out->curves || !out->points)
        return PSR_FAIL_MEMORY(err);
    size_t n_findings = 1;
    for (size_t c = 0; c < link->n_curves; c++) {
        const psr_link_curve *curve = &link->curves[c];
        out->curves[out->n_curves] = curve->description;
        out->curves[out->n_curves++].label = curve->label;
        for (size_t i = 0; i < curve->n_points; i++, out->n_points++)
            out->points[out->n_points] = describe(&self->points[out->n_points], &self->sizes[c], c);
        add_crossing(curve, out->points + out->n_points - curve->n_points, &self->findings[c]);
        if (curve->by_carrier && curve->n_points)
            add_carriers(&self->points[out->n_points - 1], &self->findings[c]);
        if (self->findings[c].failed)
            return PSR_FAIL_MEMORY(err);
        n_findings += self->findings[c].count;
    }
    out->findings = calloc(n_findings, sizeof *out->findings);
    for (size_t c = 0; c < link->n_curves && out->findings; c++) {
        for (size_t i = 0; i < self->findings[c].count; i++) {
            out->findings[out->n_findings] = self->findings[c].items[i];
            out->findings[out->n_findings++].curve = c;
        }
    }
    return out->findings ? PSR_OK : PSR_FAIL_MEMORY(err);
}

psr_status psr_link_run(const psr_link *link, size_t n_threads, psr_share_done_fn *on_progress,
                        void *context, psr_link_record *out, psr_error *err)
{
    *out = (psr_link_record){.run = link->run};
    run self = {.link = link, .on_progress = on_progress, .context = context};
    for (size_t c = 0; c < link->n_curves; c++)
        self.n_points += link->curves[c].n_points;
    psr_arena arena = {0};
    PSR_TAKE(&arena, self.findings, link->n_curves);
    PSR_TAKE(&arena, self.sizes, link->n_curves);
    PSR_TAKE(&arena, self.points, self.n_points);
    psr_status status =
        arena.failed
            ? PSR_FAIL_MEMORY(err)
            : psr_jobs_run(&(psr_jobs){link->n_curves, &self, survey_curve, NULL, report_survey},
                           n_threads, err);
    for (size_t c = 0, at = 0; c < link->n_curves && status == PSR_OK; c++)
        for (size_t i = 0; i < link->curves[c].n_points; i++)
            self.points[at++] = (psr_link_point){.curve = &link->curves[c],
                                                 .ebn0_db = link->curves[c].ebn0_db[i],
                                                 .frame_bits = self.sizes[c].n_bits};
    if (status == PSR_OK)
        status = psr_link_points_measure(self.points, self.n_points, link->run.seed, n_threads,
                                         on_progress, context, err);
    if (status == PSR_OK)
        status = write_record(&self, out, err);
    for (size_t c = 0; c < link->n_curves && self.findings; c++)
        free(self.findings[c].items);
    psr_arena_free(&arena);
    return status;
}

void psr_link_record_release(psr_link_record *record)
{
    free(record->curves);
    free(record->points);
    free(record->findings);
}
