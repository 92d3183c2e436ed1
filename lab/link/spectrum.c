/* The power spectrum of the frames sent back to back, by Welch's method with a Hann window. */
#include "lab/link/findings.h"

#include <stdlib.h>

#include "base/error.h"
#include "lab/link/trial.h"
#include "phy/dsp/dft.h"

enum { SEGMENT_SAMPLES = 1024, MOST_SAMPLES = 1 << 22 };

/* Bin i of `power` is at (i - SEGMENT_SAMPLES / 2) / SEGMENT_SAMPLES cycles a sample. */
static void accumulate(const psr_link_curve *curve, psr_link_trial *trial, psr_dft *dft,
                       double *power)
{
    const size_t frame_samples = psr_link_trial_modem(trial)->n_samples;
    const size_t n_samples =
        PSR_MIN((size_t)curve->draws * psr_shape_samples(&curve->modem.shape), MOST_SAMPLES);
    const psr_cd *frame = NULL;
    for (size_t taken = 0; taken < n_samples;) {
        psr_cd *segment = psr_dft_clear(dft);
        for (size_t k = 0; k < SEGMENT_SAMPLES; k++, taken++) {
            if (!frame || taken % frame_samples == 0)
                frame = psr_link_trial_send(trial);
            segment[k] =
                frame[taken % frame_samples] * (1 - cos(2 * M_PI * (double)k / SEGMENT_SAMPLES));
        }
        psr_dft_forward(dft);
        for (size_t i = 0; i < SEGMENT_SAMPLES; i++)
            power[i] += psr_square(segment[(i + SEGMENT_SAMPLES / 2) % SEGMENT_SAMPLES]);
    }
}

psr_status psr_link_measure_spectrum(const psr_link_curve *curve, uint64_t seed, psr_findings *out,
                                     psr_error *err)
{
    psr_link_trial *trial = NULL;
    psr_dft *dft = NULL;
    double power[SEGMENT_SAMPLES] = {0};
    psr_status status = psr_link_trial_create(curve, &trial, err);
    if (status == PSR_OK)
        status = psr_dft_create(SEGMENT_SAMPLES, &dft, err);
    if (status == PSR_OK) {
        psr_link_trial_seed(trial, seed);
        accumulate(curve, trial, dft, power);
    }
    psr_dft_destroy(dft);
    psr_link_trial_destroy(trial);
    if (status != PSR_OK)
        return status;

    double total = 0;
    double peak = 0;
    for (size_t i = 0; i < SEGMENT_SAMPLES; i++) {
        total += power[i];
        peak = fmax(peak, power[i]);
    }
    const double bin_hz = curve->sample_rate_hz / SEGMENT_SAMPLES;
    double below = 0;
    double width_hz = 0;
    for (size_t i = 0; i < SEGMENT_SAMPLES; i++) {
        psr_findings_add(out, "spectrum_db", ((double)i - SEGMENT_SAMPLES / 2.0) * bin_hz,
                         psr_ratio_to_db(power[i] / peak + 1e-30));
        width_hz += below + power[i] > 0.005 * total && below < 0.995 * total ? bin_hz : 0;
        below += power[i];
    }
    psr_findings_add(out, "occupied_bandwidth_hz", NAN, width_hz);
    return PSR_OK;
}
