/* The 802.11 preamble as the published TOFDM receiver uses it. */
#include "phy/waveform/truncated.h"

#include <string.h>

#include "phy/wifi/ofdm.h"

enum {
    LONG_START = 192, /* of the first long training symbol */
    EARLY = 4,        /* the strongest path may not be the first */
    CHUNK = 16
};

static void list_phasors(psr_cd *phasors)
{
    for (int k = 0; k < PSR_LEGACY_BINS; k++)
        phasors[k] = psr_turn((double)k / PSR_LEGACY_BINS) / sqrt(PSR_LEGACY_BINS);
}

static void synthesise(int symbol, const psr_cd *phasors, psr_cd *body)
{
    psr_cf bins[PSR_LEGACY_BINS];
    psr_legacy_known(symbol, bins);
    for (int k = 0; k < PSR_LEGACY_BINS; k++) {
        body[k] = 0;
        for (int bin = 0; bin < PSR_LEGACY_BINS; bin++)
            body[k] += bins[bin] * phasors[(bin + PSR_LEGACY_BINS / 2) * k % PSR_LEGACY_BINS];
    }
}

void psr_preamble_write(psr_cd *samples)
{
    psr_cd phasors[PSR_LEGACY_BINS];
    list_phasors(phasors);
    for (int symbol = 0; symbol < PSR_SYMBOL_SIGNAL; symbol++, samples += PSR_SYMBOL_SAMPLES) {
        synthesise(symbol, phasors, samples + PSR_GUARD);
        memcpy(samples, samples + PSR_LEGACY_BINS, PSR_GUARD * sizeof *samples);
    }
}

/* The share of the samples' energy that is the long training symbol. */
static double likeness(const psr_cd *training, const psr_cd *samples)
{
    psr_cd sum = 0;
    double energy = 1e-300;
    for (int k = 0; k < PSR_LEGACY_BINS; k++) {
        sum += conj(training[k]) * samples[k];
        energy += psr_square(samples[k]);
    }
    return psr_square(sum) / (52 * energy);
}

/* Noise passes a tenth in both symbols about once in a million places, but the short training
 * field may, so the search goes on for a preamble's length. */
static bool find_training(const psr_cd *training, const psr_cd *samples, size_t n_starts,
                          size_t *start)
{
    double highest = 0.1;
    bool found = false;
    for (size_t at = 0; at < n_starts && (!found || at <= *start + PSR_PREAMBLE_SAMPLES); at++) {
        const double first = likeness(training, samples + at + LONG_START);
        const double both =
            first > highest
                ? fmin(first, likeness(training, samples + at + LONG_START + PSR_LEGACY_BINS))
                : 0;
        if (both > highest) {
            highest = both;
            *start = at;
            found = true;
        }
    }
    return found;
}

bool psr_preamble_acquire(const psr_cd *samples, size_t n_starts, psr_acquisition *out)
{
    psr_cd phasors[PSR_LEGACY_BINS];
    psr_cd training[PSR_LEGACY_BINS];
    list_phasors(phasors);
    synthesise(PSR_SYMBOL_LTF + 1, phasors, training);
    if (!find_training(training, samples, n_starts, &out->start))
        return false;
    out->start -= PSR_MIN(out->start, EARLY);
    const psr_cd *field = samples + out->start + LONG_START;
    psr_cd product = 0;
    for (int k = -CHUNK; k < PSR_LEGACY_BINS; k++)
        product += conj(field[k]) * field[k + PSR_LEGACY_BINS];
    out->cfo_turns = carg(product) / (2 * M_PI * PSR_LEGACY_BINS);

    psr_cd mean[PSR_LEGACY_BINS];
    out->noise = 1e-30;
    for (int k = 0; k < PSR_LEGACY_BINS; k++) {
        const psr_cd first = field[k] * psr_turn(-out->cfo_turns * (LONG_START + k));
        const psr_cd second = field[k + PSR_LEGACY_BINS] *
                              psr_turn(-out->cfo_turns * (LONG_START + PSR_LEGACY_BINS + k));
        mean[k] = (first + second) / 2;
        out->noise += psr_square(first - second) / (2 * PSR_LEGACY_BINS);
    }
    psr_cf known[PSR_LEGACY_BINS];
    psr_legacy_known(PSR_SYMBOL_LTF + 1, known);
    for (int n = 0; n < PSR_WIFI_CARRIERS; n++) {
        out->gains[n] = 0;
        for (int k = 0; k < PSR_LEGACY_BINS; k++)
            out->gains[n] +=
                known[PSR_WIFI_FIRST_BIN + n] *
                conj(
                    phasors[(PSR_WIFI_FIRST_BIN + n + PSR_LEGACY_BINS / 2) * k % PSR_LEGACY_BINS]) *
                mean[k];
    }
    return true;
}

void psr_acquisition_correct(const psr_acquisition *acquisition, psr_cd *frame, size_t n_samples)
{
    const psr_cd step = psr_turn(-acquisition->cfo_turns);
    psr_cd phasor = 1;
    for (size_t k = 0; k < n_samples; k++, phasor *= step)
        frame[k] *= phasor;
}
