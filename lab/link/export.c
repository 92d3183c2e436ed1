/* A link's signal as a file for a signal generator. */
#include "lab/link/link.h"

#include "base/error.h"
#include "lab/link/trial.h"
#include "traces/writer.h"

static bool sends_the_same(const psr_link_curve *a, const psr_link_curve *b)
{
    const psr_curve_record *x = &a->description;
    const psr_curve_record *y = &b->description;
    return x->waveform == y->waveform && x->carriers == y->carriers && x->samples == y->samples &&
           x->alpha == y->alpha && x->modulation == y->modulation && x->guard == y->guard &&
           x->code == y->code && x->estimator == y->estimator &&
           a->modem.peaks.method == b->modem.peaks.method &&
           a->modem.shape.paired == b->modem.shape.paired;
}

static psr_status write_frame(psr_trace_writer *writer, const psr_cd *samples, size_t n_samples,
                              double scale, psr_error *err)
{
    psr_status status = PSR_OK;
    psr_cf part[1024];
    for (size_t at = 0; at < n_samples && status == PSR_OK; at += PSR_COUNT(part)) {
        const size_t count = PSR_MIN(n_samples - at, PSR_COUNT(part));
        for (size_t k = 0; k < count; k++)
            part[k] = (psr_cf)(scale * samples[at + k]);
        status = psr_writer_push(writer, part, count, err);
    }
    return status;
}

psr_status psr_link_export(const psr_link *link, const char *path, size_t n_frames, psr_error *err)
{
    const psr_link_curve *curve = &link->curves[0];
    for (size_t i = 1; i < link->n_curves; i++)
        if (!sends_the_same(curve, &link->curves[i]))
            return PSR_FAIL(err, PSR_ERR_INPUT,
                            "'%.80s' and '%.80s' send different signals; choose one with --set",
                            curve->label, link->curves[i].label);
    psr_link_trial *trial = NULL;
    psr_trace_writer *writer = NULL;
    psr_status status = psr_link_trial_create(curve, &trial, err);
    if (status == PSR_OK) {
        psr_link_trial_seed(trial, link->run.seed);
        status = psr_writer_create(
            &(psr_writer_options){.path = path, .sample_rate_hz = curve->sample_rate_hz}, &writer,
            err);
    }
    const psr_grid *grid = &curve->modem.shape.grid;
    const double scale = 0.1 * sqrt((double)grid->n_samples / (double)grid->n_carriers);
    for (size_t i = 0; i < n_frames && status == PSR_OK; i++)
        status = write_frame(writer, psr_link_trial_send(trial),
                             psr_link_trial_modem(trial)->n_samples, scale, err);
    if (status == PSR_OK)
        status = psr_writer_commit(writer, err);
    psr_writer_destroy(writer);
    psr_link_trial_destroy(trial);
    return status;
}
