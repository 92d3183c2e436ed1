#include "phy/waveform/truncated.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/wifi/ofdm.h"

enum { N = PSR_WIFI_CARRIERS };

struct psr_truncated {
    psr_shape shape;
    psr_alphabet alphabet;
    bool known[N];
    psr_shaper *shaper;
    psr_frame_code *code;
    psr_turbo *turbo;
    uint8_t *sent;
    size_t delay;      /* by which the frame's symbols are taken late */
    psr_cd advance[N]; /* what that does to the gains */
};

psr_grid psr_truncated_grid(size_t n_samples)
{
    return (psr_grid){N, n_samples, (double)n_samples / PSR_LEGACY_BINS, -(N / 2), 0};
}

static void set_pilots(size_t symbol, psr_cd *carriers)
{
    psr_cf bins[PSR_LEGACY_BINS];
    psr_legacy_known(PSR_SYMBOL_SIGNAL + 1 + (int)symbol, bins);
    for (size_t n = 0; n < N; n++)
        carriers[n] = bins[PSR_WIFI_FIRST_BIN + n];
}

psr_status psr_truncated_create(const psr_modem_spec *spec, psr_truncated **out, psr_error *err)
{
    *out = NULL;
    psr_truncated *self = calloc(1, sizeof *self);
    if (!self)
        return PSR_FAIL_MEMORY(err);
    self->shape = spec->shape;
    self->alphabet = psr_alphabet_of(spec->modulation);
    psr_cd pilots[N];
    set_pilots(0, pilots);
    for (size_t n = 0; n < N; n++)
        self->known[n] = n == N / 2 || pilots[n] != 0;
    const size_t n_symbols = (size_t)spec->n_symbols;
    self->sent = calloc(n_symbols * PSR_WIFI_DATA_CARRIERS, (size_t)self->alphabet.n_bits);
    psr_status status =
        self->sent ? psr_shaper_create(&spec->shape, &self->shaper, err) : PSR_FAIL_MEMORY(err);
    if (status == PSR_OK)
        status = psr_frame_code_create(&spec->code, PSR_WIFI_DATA_CARRIERS, self->alphabet.n_bits,
                                       n_symbols, &self->code, err);
    if (status == PSR_OK)
        status = psr_turbo_create(
            &(psr_turbo_setup){spec->detector, spec->options.iterations, self->alphabet, self->code,
                               N, n_symbols, self->known, psr_shaper_correlate, self->shaper,
                               spec->pilot.estimator != PSR_ESTIMATE_GENIE},
            &self->turbo, err);
    if (status == PSR_OK)
        *out = self;
    else
        psr_truncated_destroy(self);
    return status;
}

size_t psr_truncated_bits(const psr_truncated *truncated, size_t n_symbols)
{
    return psr_frame_code_bits(truncated->code, n_symbols);
}

void psr_truncated_send(psr_truncated *truncated, const uint8_t *bits, size_t n_symbols,
                        psr_cd *samples)
{
    psr_frame_code_encode(truncated->code, n_symbols, bits, truncated->sent);
    const uint8_t *sent = truncated->sent;
    for (size_t symbol = 0; symbol < n_symbols; symbol++) {
        psr_cd carriers[N];
        set_pilots(symbol, carriers);
        for (size_t n = 0; n < N; n++) {
            if (!truncated->known[n]) {
                carriers[n] = psr_alphabet_map(&truncated->alphabet, sent);
                sent += truncated->alphabet.n_bits;
            }
        }
        psr_shaper_send(truncated->shaper, carriers,
                        samples + symbol * psr_shape_samples(&truncated->shape));
    }
}

/* A cyclic prefix wraps the cut symbol round, which is no turn of the carriers. So each sample of
 * delay adds interference, and the symbol is taken where its strongest path puts it. */
static void align(psr_truncated *self, const psr_cd *gains)
{
    const bool wraps =
        self->shape.guard == PSR_GUARD_CYCLIC && self->shape.grid.n_samples < PSR_LEGACY_BINS;
    double strongest = -1;
    for (int delay = 0; delay <= (wraps ? self->shape.guard_samples / 2 : 0); delay++) {
        psr_cd advance[N];
        psr_cd tap = 0;
        for (int n = 0; n < N; n++) {
            advance[n] = psr_turn((double)((self->shape.grid.first + n) * delay) / PSR_LEGACY_BINS);
            tap += gains[n] * advance[n];
        }
        if (psr_square(tap) > strongest) {
            strongest = psr_square(tap);
            self->delay = (size_t)delay;
            memcpy(self->advance, advance, sizeof advance);
        }
    }
}

void psr_truncated_take(psr_truncated *truncated, size_t symbol, const psr_cd *block,
                        const psr_cd *gains, double noise)
{
    const psr_turbo_input input = psr_turbo_buffers(truncated->turbo);
    psr_cd *equalised = input.equalised + symbol * N;
    if (symbol == 0)
        align(truncated, gains);
    psr_shaper_receive(truncated->shaper, block + truncated->delay, equalised);
    set_pilots(symbol, input.mean + symbol * N);
    noise *= psr_shape_noise_gain(&truncated->shape);
    for (size_t n = 0; n < N; n++) {
        const double power = psr_square(gains[n]) + 1e-30;
        equalised[n] *= conj(gains[n] * truncated->advance[n]) / power;
        input.noise[symbol * N + n] = noise / power;
    }
}

int psr_truncated_decode(psr_truncated *truncated, size_t n_symbols, uint8_t *bits)
{
    return psr_turbo_decode(truncated->turbo, n_symbols, bits);
}

void psr_truncated_limit(psr_truncated *truncated, int iterations)
{
    psr_turbo_limit(truncated->turbo, iterations);
}

void psr_truncated_expect(psr_truncated *truncated, size_t n_symbols, psr_cd *samples,
                          double *doubts)
{
    const psr_cd *means = psr_turbo_buffers(truncated->turbo).mean;
    for (size_t symbol = 0; symbol < n_symbols; symbol++) {
        doubts[symbol] = psr_turbo_conclude(truncated->turbo, symbol) / (N - 1);
        psr_shaper_send(truncated->shaper, means + symbol * N,
                        samples + symbol * psr_shape_samples(&truncated->shape));
    }
}

void psr_truncated_destroy(psr_truncated *truncated)
{
    if (!truncated)
        return;
    psr_turbo_destroy(truncated->turbo);
    psr_frame_code_destroy(truncated->code);
    psr_shaper_destroy(truncated->shaper);
    free(truncated->sent);
    free(truncated);
}
