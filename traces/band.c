#include "traces/band.h"

#include <stdlib.h>

#include "base/error.h"
#include "phy/dsp/fft.h"

/* The spectrum is cut into slices of 10 MHz, of which the edges are left out. A frame fills two or
 * more, and the two in the middle are those of the 20 MHz band. */
enum { SLICES = 16, MAX_POINTS = 1 << 14 };
static const double slice_hz = 10e6, measured_hz = 6e6;

/* The shortest frame holds two windows. */
static const double window_spacing_s = 10e-6;

/* A burst stands this far above a slice's quiet. What is further below the strongest slice than
 * `leakage` may be that one's skirt. */
static const double burst_ratio = 5, leakage = 0.05;

typedef struct {
    psr_fft *fft;
    size_t n_points, spacing;
    double rate_hz;
    int n_slices; /* on each side */
    int64_t n_windows;
    double last[SLICES], quietest[SLICES], loudest[SLICES];
    float taper[MAX_POINTS];
    psr_cf tapered[MAX_POINTS], bins[MAX_POINTS];
} spectrum;

static int slices_a_side(double sample_rate_hz)
{
    return (int)fmin((sample_rate_hz + slice_hz - measured_hz) / (2 * slice_hz), SLICES / 2.0);
}

bool psr_band_may_be_wide(double sample_rate_hz)
{
    return slices_a_side(sample_rate_hz) > 1;
}

/* Even slices lie above the middle and odd ones below, the nearest first. */
static void add_powers(spectrum *self, const psr_cf *samples, double *powers)
{
    const size_t n = self->n_points;
    for (size_t i = 0; i < n; i++)
        self->tapered[i] = self->taper[i] * samples[i];
    psr_fft_forward(self->fft, self->tapered, self->bins);
    const double bin_hz = self->rate_hz / (double)n;
    for (int s = 0; s < 2 * self->n_slices; s++) {
        const size_t first = (size_t)((((s >> 1) + 0.5) * slice_hz - measured_hz / 2) / bin_hz);
        for (size_t k = first; k < first + (size_t)(measured_hz / bin_hz); k++)
            powers[s] += psr_norm(self->bins[s % 2 ? n - k : k]);
    }
}

/* Each window is taken together with the one before, which steadies the noise. */
static void take_window(spectrum *self, const psr_planes *samples, size_t first)
{
    double powers[SLICES] = {0};
    for (int a = 0; a < samples->n_antennas; a++)
        add_powers(self, samples->at[a] + first, powers);
    double strongest = 0;
    for (int s = 0; s < SLICES; s++)
        strongest = fmax(strongest, fmax(powers[s], self->last[s]));
    for (int s = 0; s < SLICES; s++) {
        const double weaker = fmin(powers[s], self->last[s]);
        const double mean = (powers[s] + self->last[s]) / 2;
        if (self->n_windows > 0)
            self->quietest[s] = self->n_windows > 1 ? fmin(self->quietest[s], mean) : mean;
        if (weaker > leakage * strongest)
            self->loudest[s] = fmax(self->loudest[s], weaker);
        self->last[s] = powers[s];
    }
    self->n_windows++;
}

static psr_width choose(const spectrum *self)
{
    int reach = 0;
    for (int s = 0; s < 2 * self->n_slices; s++)
        if (self->loudest[s] > burst_ratio * self->quietest[s])
            reach = s / 2 + 1;
    for (int s = 0, steady = reach == 0; s < 2 * self->n_slices && steady; s++)
        if (self->loudest[s] > 0)
            reach = s / 2 + 1;
    psr_width band = PSR_WIDTH_20;
    while (psr_width_channels(band) < reach)
        band++;
    return band;
}

psr_status psr_band_measure(psr_trace *trace, psr_width *out, psr_error *err)
{
    *out = PSR_WIDTH_20;
    spectrum *self = calloc(1, sizeof *self);
    if (!self)
        return PSR_FAIL_MEMORY(err);
    self->rate_hz = psr_trace_describe(trace)->sample_rate_hz;
    self->n_slices = slices_a_side(self->rate_hz);
    self->spacing = (size_t)PSR_CLAMP(window_spacing_s * self->rate_hz, 256.0, 1e9);
    for (self->n_points = 256; self->n_points < MAX_POINTS && 2 * self->n_points <= self->spacing;)
        self->n_points *= 2;
    for (size_t i = 0; i < self->n_points; i++)
        self->taper[i] = (float)sin(M_PI * ((double)i + 0.5) / (double)self->n_points);
    psr_status status = psr_fft_create(self->n_points, &self->fft, err);
    psr_planes samples;
    size_t n = 0;
    while (status == PSR_OK &&
           (status = psr_trace_next_planes(trace, &samples, &n, err)) == PSR_OK && n > 0)
        for (size_t first = 0; first + self->n_points <= n; first += self->spacing)
            take_window(self, &samples, first);
    *out = choose(self);
    psr_fft_destroy(self->fft);
    free(self);
    return status;
}
