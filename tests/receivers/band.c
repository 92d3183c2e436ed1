#include "tests/receivers/band.h"

#include <stdlib.h>
#include <string.h>

#include "phy/channel/noise.h"
#include "phy/coding/crc.h"
#include "phy/dsp/vector.h"
#include "tests/support/check.h"

enum { MOST_TAPS = 64 };

void band_open(band *b, uint64_t seed, psr_width width, int n_antennas, double duration_us)
{
    *b = (band){.width = width,
                .samples.n_antennas = n_antennas,
                .n_samples = (size_t)(duration_us * 1e-6 * psr_width_hz(width))};
    assert_ok(psr_random_create(seed, &b->random, NULL));
    assert_ok(psr_transmitter_create(&b->transmitter, NULL));
    for (int a = 0; a < n_antennas; a++) {
        b->samples.at[a] = calloc(b->n_samples, sizeof(psr_cf));
        psr_noise_add(b->random, 1, b->samples.at[a], b->n_samples);
    }
}

void band_close(band *b)
{
    for (int a = 0; a < b->samples.n_antennas; a++)
        free(b->samples.at[a]);
    for (size_t i = 0; i < b->n_sent; i++)
        free(b->payloads[i]);
    psr_transmitter_destroy(b->transmitter);
    psr_random_destroy(b->random);
}

uint8_t *band_compose(band *b, const psr_txvector *vector)
{
    enum { SUBFRAME = 1500 };
    assert_true(b->n_sent < BAND_MOST_FRAMES);
    const size_t n_bytes = b->lengths[b->n_sent] = vector->length_bytes;
    uint8_t *payload = b->payloads[b->n_sent++] = malloc(n_bytes);
    psr_random_bytes(b->random, payload, n_bytes);
    psr_fcs_write(payload, n_bytes);
    for (size_t length = 0; vector->aggregate && length < n_bytes;) {
        uint8_t mpdu[2 * SUBFRAME];
        const size_t left = n_bytes - psr_ampdu_grown(length, 0);
        const size_t n = left > sizeof mpdu ? SUBFRAME : left;
        psr_random_bytes(b->random, mpdu, n);
        psr_fcs_write(mpdu, n);
        length = psr_ampdu_append(payload, length, mpdu, n);
    }
    return payload;
}

/* Returns the number of taps. Their energy is 1 at an average antenna. */
static size_t draw_taps(band *b, int n_chains, double spread_ns,
                        psr_cf taps[][PSR_MAX_ANTENNAS][MOST_TAPS])
{
    const int n_antennas = b->samples.n_antennas;
    const double step_ns = 1e9 / psr_width_hz(b->width);
    const size_t n_taps =
        spread_ns > 0 ? PSR_MIN((size_t)(7 * spread_ns / step_ns) + 1, (size_t)MOST_TAPS) : 1;
    double energy = 0;
    for (size_t i = 0; i < (size_t)(n_chains * n_antennas) * n_taps; i++) {
        const int chain = (int)(i / n_taps) / n_antennas;
        const int a = (int)(i / n_taps) % n_antennas;
        psr_cf *tap = &taps[chain][a][i % n_taps];
        *tap = spread_ns > 0 ? psr_random_complex_normal(b->random) *
                                   (float)exp(-0.5 * (double)(i % n_taps) * step_ns / spread_ns)
                             : (psr_cf)(a % n_chains == chain);
        energy += psr_norm(*tap);
    }
    for (size_t i = 0; i < (size_t)(n_chains * n_antennas) * n_taps; i++)
        taps[(int)(i / n_taps) / n_antennas][(int)(i / n_taps) % n_antennas][i % n_taps] *=
            (float)sqrt(n_chains * n_antennas / energy);
    return n_taps;
}

void band_send_plan(band *b, const psr_plan *plan, const uint8_t *payload, arrival how)
{
    const int oversampling = psr_width_channels(b->width) / psr_width_channels(plan->vector.width);
    const int n_chains = psr_plan_chains(plan);
    const size_t n = psr_transmitter_samples(plan, oversampling) + MOST_TAPS;
    psr_payload payloads[PSR_MAX_USERS];
    for (int u = 0; u < plan->n_users; u++) {
        psr_txvector vector = psr_plan_vector(plan, u);
        vector.length_bytes = plan->users[u].payload_bytes;
        payloads[u] = (psr_payload){payload ? payload : band_compose(b, &vector),
                                    1 + psr_random_below(b->random, 127)};
    }
    psr_cf *memory = calloc((size_t)(n_chains + 1) * (n + MOST_TAPS), sizeof *memory);
    psr_cf *chains[PSR_MAX_COLUMNS];
    for (int c = 0; c < n_chains; c++)
        chains[c] = memory + (size_t)(c + 1) * (n + MOST_TAPS) + MOST_TAPS;
    assert_ok(psr_transmitter_send(b->transmitter, plan, payloads, oversampling, chains, NULL));

    psr_cf taps[PSR_MAX_COLUMNS][PSR_MAX_ANTENNAS][MOST_TAPS];
    const size_t n_taps = draw_taps(b, n_chains, how.spread_ns, taps);
    const psr_vector_kernels *kernels = psr_vector_kernels_for(PSR_CPU_ANY);
    const size_t start = (size_t)(how.start_us * 1e-6 * psr_width_hz(b->width));
    const float gain = (float)sqrt(psr_db_to_ratio(how.snr_db) / oversampling);
    const double phase_rad = psr_random_uniform(b->random, -M_PI, M_PI);
    assert_true(start + n <= b->n_samples);
    for (int path = 0; path < n_chains * b->samples.n_antennas; path++) {
        const int a = path / n_chains;
        kernels->filter(chains[path % n_chains], n, taps[path % n_chains][a], n_taps, memory);
        kernels->rotate(memory, n, phase_rad,
                        2 * M_PI * (how.cfo_hz + how.centre_hz) / psr_width_hz(b->width), memory);
        for (size_t i = 0; i < n; i++)
            b->samples.at[a][start + i] += gain * memory[i];
    }
    free(memory);
}

void band_send(band *b, psr_txvector vector, arrival how)
{
    psr_error err;
    if (psr_txvector_check(&vector, &err) != PSR_OK)
        fail_msg("%s", err.message);
    psr_plan plan;
    psr_plan_init(&plan, &vector);
    band_send_plan(b, &plan, NULL, how);
}

typedef struct {
    const band *b;
    band_result result;
} listener;

static void note(const psr_frame *frame, void *user)
{
    listener *self = user;
    self->result.n_rows++;
    self->result.n_good += frame->fcs_ok;
    assert_true(isfinite(frame->snr_db) && isfinite(frame->cfo_hz));
    self->result.last = *frame;
    for (size_t i = 0; i < self->b->n_sent && frame->fcs_ok; i++)
        self->result.n_decoded +=
            self->b->lengths[i] <= frame->vector.length_bytes &&
            memcmp(frame->psdu, self->b->payloads[i], self->b->lengths[i]) == 0;
}

band_result band_hear(const band *b, const char *receiver)
{
    psr_receiver_options options = psr_receiver_defaults(receiver);
    options.n_antennas = b->samples.n_antennas;
    options.width = b->width;
    options.unsupported = true;
    psr_receiver *handle = NULL;
    listener self = {.b = b};
    assert_ok(psr_receiver_create(&options, &handle, NULL));
    assert_ok(psr_receiver_decode_planes(handle, &b->samples, b->n_samples, note, &self, NULL));
    psr_receiver_destroy(handle);
    return self.result;
}
