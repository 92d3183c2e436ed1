/* The plain frame: a timing header, a pilot, the data and a second pilot, of which only the data is
 * always there. */
#include "phy/waveform/modem.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/waveform/precoder.h"

typedef struct {
    psr_modem modem;
    psr_modem_spec spec;
    psr_alphabet alphabet;
    size_t n_carriers;
    size_t header_samples, pilot_samples, block_samples;
    psr_shaper *shaper;
    psr_peaks *peaks;
    psr_pilot *pilot;
    psr_equaliser *equaliser;
    psr_frame_code *code;
    psr_detector *detector; /* NULL if a code or the precoder leaves it nothing to do */
    psr_turbo *turbo;
    psr_precoder precoder;
    bool stale; /* the detector has not seen the equaliser's model */
    psr_arena arena;
    uint8_t *sent;
    int *labels;
    psr_cd *header, *symbols, *matched, *gains, *first_gains;
    psr_cd *estimates[3]; /* from the first pilot, from the second, and between them */
    psr_matrix phasors;   /* by symbol: the side information of peak reduction */
    psr_matrix turned_gram;
    psr_rays rays;
} plain;

static size_t block_time(const plain *self, size_t symbol)
{
    return self->header_samples + self->pilot_samples + symbol * self->block_samples;
}

static void measure_gains(const plain *self, const psr_rays *rays, size_t time, psr_cd *gains)
{
    const psr_grid *grid = &self->spec.shape.grid;
    psr_rays_response(rays, time, grid->first * psr_grid_step(grid), psr_grid_step(grid),
                      grid->n_carriers, gains);
}

static size_t estimate_size(const plain *self)
{
    return psr_estimator_gives_taps(self->spec.pilot.estimator) ? (size_t)self->spec.pilot.n_taps
                                                                : self->n_carriers;
}

/* Returns the taps, if the estimate holds any. */
static const psr_rays *unpack_estimate(plain *self, const psr_cd *estimate, psr_cd *gains)
{
    if (!psr_estimator_gives_taps(self->spec.pilot.estimator)) {
        memcpy(gains, estimate, self->n_carriers * sizeof *gains);
        return NULL;
    }
    psr_rays_from_taps(estimate, estimate_size(self), &self->rays);
    measure_gains(self, &self->rays, 0, gains);
    return &self->rays;
}

static void learn_channel(plain *self, const psr_rays *genie, double noise, size_t symbol)
{
    if (symbol > 0 && (genie ? genie->n_waves == 1 : !self->spec.pilot.interpolated))
        return;
    psr_channel_view view = {self->gains, genie, block_time(self, symbol), noise};
    if (genie) {
        measure_gains(self, genie, view.time + self->block_samples / 2, self->gains);
    } else {
        const double span =
            (double)(block_time(self, (size_t)self->spec.n_symbols) - self->header_samples);
        const double elapsed = (double)(view.time - self->header_samples) +
                               ((double)self->block_samples - (double)self->pilot_samples) / 2;
        const double share = self->spec.pilot.interpolated ? elapsed / span : 0;
        for (size_t i = 0; i < estimate_size(self); i++)
            self->estimates[2][i] =
                (1 - share) * self->estimates[0][i] + share * self->estimates[1][i];
        view.rays = unpack_estimate(self, self->estimates[2], self->gains);
    }
    if (!psr_equaliser_learn(self->equaliser, &view))
        return;
    self->stale = true;
    if (self->spec.precoding.on)
        psr_precoder_design(&self->precoder, &psr_equaliser_result(self->equaliser)->model);
}

static void send(psr_modem *modem, const uint8_t *bits, const psr_genie *genie, psr_cd *samples)
{
    plain *self = (plain *)modem;
    const size_t n_symbols = (size_t)self->spec.n_symbols;
    memcpy(samples, self->header, self->header_samples * sizeof *samples);
    for (size_t i = 0; self->pilot && i <= self->spec.pilot.interpolated; i++) {
        size_t count = 0;
        const psr_cd *pilot = psr_pilot_samples(self->pilot, &count);
        memcpy(samples + (i ? block_time(self, n_symbols) : self->header_samples), pilot,
               count * sizeof *pilot);
    }
    psr_frame_code_encode(self->code, n_symbols, bits, self->sent);
    const uint8_t *sent = self->sent;
    for (size_t symbol = 0; symbol < n_symbols; symbol++) {
        for (size_t n = 0; n < self->n_carriers; n++, sent += self->alphabet.n_bits)
            self->symbols[n] = psr_alphabet_map(&self->alphabet, sent);
        if (self->spec.precoding.on) {
            learn_channel(self, genie->channel, genie->noise, symbol);
            psr_precode(&self->precoder, self->symbols, self->matched);
        }
        if (self->phasors.rows)
            psr_peaks_choose(self->peaks, self->symbols, psr_matrix_row(&self->phasors, symbol));
        psr_cd *block = samples + block_time(self, symbol);
        psr_shaper_send(self->shaper, self->spec.precoding.on ? self->matched : self->symbols,
                        block);
        psr_peaks_clip(self->peaks, block, self->block_samples);
    }
}

static psr_search_cost detect(plain *self, const psr_cd *block, size_t symbol)
{
    const psr_equalised *equalised = psr_equaliser_result(self->equaliser);
    const size_t n = self->n_carriers;
    psr_detector_model model = {equalised->gram.rows ? &equalised->gram : NULL, NULL, self->shaper,
                                equalised->mean_noise};
    if (self->spec.precoding.on) {
        psr_precoder_split(&self->precoder, &self->alphabet,
                           block + psr_shape_window_start(&self->spec.shape), self->labels,
                           self->matched);
        model.gram = &self->precoder.weak_gram;
    } else {
        psr_equaliser_apply(self->equaliser, block, self->matched);
    }
    if (self->phasors.rows) {
        const psr_cd *phasors = psr_matrix_row(&self->phasors, symbol);
        for (size_t i = 0; i < n * n; i++)
            self->turned_gram.at[i] = conj(phasors[i / n]) * equalised->gram.at[i] * phasors[i % n];
        for (size_t i = 0; i < n; i++)
            self->matched[i] *= conj(phasors[i]);
        model.gram = &self->turned_gram;
        self->stale = true;
    }
    if (!self->detector)
        return (psr_search_cost){0};
    model.correlate = model.gram ? NULL : psr_shaper_correlate;
    if (self->stale)
        psr_detector_prepare(self->detector, &model);
    self->stale = false;
    return psr_detect(self->detector, self->matched, self->labels + self->precoder.n_strong);
}

/* Returns the noise. */
static double synchronise(plain *self, const psr_cd *samples, psr_modem_outcome *outcome)
{
    double noise = 1e-30;
    for (size_t k = 0; k < PSR_QUIET_SAMPLES; k++)
        noise += psr_square(samples[k]) / PSR_QUIET_SAMPLES;
    /* The strongest path may not be the first, so the frame is taken to start a little earlier. But
     * behind a cyclic prefix any delay adds to the interference of carriers that are not
     * orthogonal. */
    const psr_shape *shape = &self->spec.shape;
    const bool wraps = shape->guard == PSR_GUARD_CYCLIC && shape->grid.alpha < 1;
    const size_t early = wraps ? 0 : PSR_MIN((size_t)shape->guard_samples / 4, PSR_QUIET_SAMPLES);
    if (self->spec.timing != PSR_TIMING_GENIE)
        outcome->start = PSR_QUIET_SAMPLES - early +
                         psr_timing_find(self->spec.timing, self->header, self->header_samples / 2,
                                         samples + PSR_QUIET_SAMPLES, PSR_SEARCH_SAMPLES);
    samples += outcome->start;
    psr_pilot_estimate(self->pilot, samples + self->header_samples, noise, self->estimates[0]);
    if (self->spec.pilot.interpolated)
        psr_pilot_estimate(self->pilot, samples + block_time(self, (size_t)self->spec.n_symbols),
                           noise, self->estimates[1]);
    unpack_estimate(self, self->estimates[0], self->first_gains);
    outcome->gains = self->first_gains;
    outcome->gains_time = self->header_samples + self->pilot_samples / 2;
    return noise;
}

static psr_modem_outcome receive(psr_modem *modem, psr_cd *samples, const psr_genie *genie,
                                 uint8_t *bits)
{
    plain *self = (plain *)modem;
    const size_t n = self->n_carriers;
    psr_modem_outcome outcome = {.start = genie->start};
    const double noise = self->pilot ? synchronise(self, samples, &outcome) : genie->noise;
    for (size_t symbol = 0; symbol < (size_t)self->spec.n_symbols; symbol++) {
        const psr_cd *block = samples + outcome.start + block_time(self, symbol);
        learn_channel(self, genie->channel, noise, symbol);
        if (self->turbo) {
            const psr_turbo_input input = psr_turbo_buffers(self->turbo);
            psr_equaliser_apply(self->equaliser, block, input.equalised + symbol * n);
            memcpy(input.noise + symbol * n, psr_equaliser_result(self->equaliser)->noise,
                   n * sizeof *input.noise);
            continue;
        }
        const psr_search_cost cost = detect(self, block, symbol);
        outcome.nodes += (int64_t)cost.nodes;
        outcome.budget_hits += cost.budget_hit;
        for (size_t i = 0; i < n; i++)
            psr_alphabet_unpack(&self->alphabet, self->labels[i],
                                bits + (symbol * n + i) * (size_t)self->alphabet.n_bits);
    }
    if (self->turbo)
        outcome.iterations = psr_turbo_decode(self->turbo, (size_t)self->spec.n_symbols, bits);
    return outcome;
}

static void destroy(psr_modem *modem)
{
    plain *self = (plain *)modem;
    psr_turbo_destroy(self->turbo);
    psr_detector_destroy(self->detector);
    psr_frame_code_destroy(self->code);
    psr_equaliser_destroy(self->equaliser);
    psr_pilot_destroy(self->pilot);
    psr_peaks_destroy(self->peaks);
    psr_shaper_destroy(self->shaper);
    psr_arena_free(&self->arena);
    free(self);
}

static psr_status create_detector(plain *self, psr_error *err)
{
    const psr_modem_spec *spec = &self->spec;
    const psr_grid *grid = &spec->shape.grid;
    if (spec->code.type != PSR_UNCODED)
        return psr_turbo_create(&(psr_turbo_setup){spec->detector, spec->options.iterations,
                                                   self->alphabet, self->code, self->n_carriers,
                                                   (size_t)spec->n_symbols, NULL,
                                                   psr_shaper_correlate, self->shaper, false},
                                &self->turbo, err);
    psr_detector_shape shape = {self->n_carriers, self->alphabet,
                                spec->shape.paired ? 1 : grid->alpha, 0};
    size_t b = 0;
    if (!psr_grid_fraction(grid, &b, &shape.stripes))
        shape.stripes = 0;
    if (spec->precoding.on) {
        const double share = spec->precoding.coding_share;
        const size_t n_rows = psr_shape_window_samples(&spec->shape);
        const size_t n_strong =
            spec->precoding.layered ? (size_t)llround(share * grid->alpha * (double)shape.n) : 0;
        self->precoder =
            psr_precoder_take(&self->arena, n_rows, shape.n,
                              (size_t)fmax(round(share * (double)n_rows), 1), n_strong);
        shape.n -= n_strong;
    }
    return shape.n
               ? psr_detector_create(spec->detector, &spec->options, &shape, &self->detector, err)
               : PSR_OK;
}

static psr_status take_buffers(plain *self, psr_error *err)
{
    const psr_modem_spec *spec = &self->spec;
    const size_t n = self->n_carriers;
    const size_t n_symbols = (size_t)spec->n_symbols;
    psr_arena *arena = &self->arena;
    if (self->pilot)
        psr_pilot_samples(self->pilot, &self->pilot_samples);
    self->header_samples =
        spec->timing != PSR_TIMING_GENIE ? (spec->shape.grid.n_samples + 1) / 2 * 2 : 0;
    self->block_samples = psr_shape_samples(&spec->shape);
    self->modem.n_bits = psr_frame_code_bits(self->code, n_symbols);
    self->modem.n_samples =
        block_time(self, n_symbols) + (spec->pilot.interpolated ? self->pilot_samples : 0);
    PSR_TAKE(arena, self->sent, n_symbols * n * (size_t)self->alphabet.n_bits);
    PSR_TAKE(arena, self->labels, n);
    PSR_TAKE(arena, self->header, self->header_samples);
    PSR_TAKE(arena, self->symbols, n);
    PSR_TAKE(arena, self->matched, n);
    PSR_TAKE(arena, self->gains, n);
    PSR_TAKE(arena, self->first_gains, n);
    for (size_t i = 0; i < PSR_COUNT(self->estimates); i++)
        PSR_TAKE(arena, self->estimates[i], estimate_size(self));
    self->phasors = psr_matrix_take(arena, psr_peaks_turn(&spec->peaks) ? n_symbols : 0, n);
    self->turned_gram = psr_matrix_take(arena, psr_peaks_turn(&spec->peaks) ? n : 0, n);
    if (arena->failed)
        return PSR_FAIL_MEMORY(err);
    psr_timing_header(self->header_samples / 2, (double)n / (double)spec->shape.grid.n_samples,
                      self->header);
    return PSR_OK;
}

psr_status psr_plain_modem_create(const psr_modem_spec *spec, psr_modem **out, psr_error *err)
{
    plain *self = calloc(1, sizeof *self);
    if (!self)
        return PSR_FAIL_MEMORY(err);
    *out = &self->modem;
    const size_t n = spec->shape.grid.n_carriers;
    self->modem =
        (psr_modem){.n_data_carriers = n, .send = send, .receive = receive, .destroy = destroy};
    self->spec = *spec;
    self->alphabet = psr_alphabet_of(spec->modulation);
    self->n_carriers = n;
    psr_status status = psr_shaper_create(&spec->shape, &self->shaper, err);
    if (status == PSR_OK)
        status = psr_peaks_create(&spec->peaks, &spec->shape.grid, &self->peaks, err);
    if (status == PSR_OK && spec->pilot.estimator != PSR_ESTIMATE_GENIE)
        status = psr_pilot_create(&spec->pilot, &spec->shape, &self->pilot, err);
    if (status == PSR_OK)
        status = psr_frame_code_create(&spec->code, n, self->alphabet.n_bits,
                                       (size_t)spec->n_symbols, &self->code, err);
    if (status == PSR_OK)
        status = create_detector(self, err);
    /* Up to 32 carriers a matrix is quicker than two transforms. */
    const bool dense =
        spec->detector->dense || psr_peaks_turn(&spec->peaks) || (!self->turbo && n <= 32);
    if (status == PSR_OK)
        status = psr_equaliser_create(spec->equaliser, spec->basis, dense, &spec->shape,
                                      self->shaper, &self->equaliser, err);
    return status == PSR_OK ? take_buffers(self, err) : status;
}
