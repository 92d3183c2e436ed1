#include "phy/waveform/tofdm_overlap.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/coding/crc.h"
#include "phy/waveform/tofdm_path.h"

enum {
    HEADER = PSR_TOFDM_HEADER_SAMPLES,
    TAPS = PSR_TOFDM_TAPS,
    MOST_FRAMES = 12,
    MOST_ROUNDS = 24,
    MOST_SAMPLES = PSR_MAX_FRAME_SAMPLES + 2 * TAPS,
    MOST_CELLS = MOST_SAMPLES / (2 * PSR_GUARD) + 2,
    SHARED_ITERATIONS = 8 /* of a pass, while another frame is in doubt */
};

/* A cell is a data symbol, or as long a part of the header. */
typedef struct {
    size_t start;
    size_t n_samples; /* with the channel's tail, as far as the reception goes */
    psr_txvector vector;
    psr_tofdm_path path;
    bool has_data; /* in `sent` */
    bool verified;
    uint8_t psdu[PSR_MAX_LEGACY_BYTES];
    double doubts[MOST_CELLS]; /* the share of its power that `sent` lacks */
    psr_cd sent[TAPS + MOST_SAMPLES + TAPS];
    psr_cd model[MOST_SAMPLES]; /* what has been subtracted for it */
} frame;

struct psr_tofdm_overlap {
    psr_tofdm_codec *codec;
    size_t cell_samples, header_cells, lead;
    psr_cd *residual;
    size_t n_samples;
    bool softly;
    double floor;               /* of the noise */
    frame *frames[MOST_FRAMES]; /* made when first needed */
    size_t n_frames;
    psr_cd preamble[TAPS + HEADER + TAPS];
    psr_cd own[MOST_SAMPLES]; /* the residual with one frame put back */
    psr_cd work[MOST_SAMPLES + TAPS + MOST_CELLS];
    psr_cf modulated[PSR_MAX_FRAME_SAMPLES + 1];
    double left[MOST_CELLS], noises[MOST_CELLS], weights[MOST_CELLS];
};

psr_status psr_tofdm_overlap_create(psr_tofdm_codec *codec, int cut_samples,
                                    psr_tofdm_overlap **out, psr_error *err)
{
    psr_tofdm_overlap *self = *out = calloc(1, sizeof *self);
    if (!self)
        return PSR_FAIL_MEMORY(err);
    self->codec = codec;
    self->cell_samples = (size_t)(PSR_SYMBOL_SAMPLES - cut_samples);
    self->header_cells = (HEADER + self->cell_samples - 1) / self->cell_samples;
    self->lead = self->header_cells * self->cell_samples - HEADER;
    psr_tofdm_preamble(self->preamble + TAPS);
    return PSR_OK;
}

static double mean_power(const psr_cd *samples, size_t n)
{
    double sum = 0;
    for (size_t k = 0; k < n; k++)
        sum += psr_square(samples[k]);
    return sum / (double)n;
}

/* The quietest stretch lies below the mean by chance, which the margin makes up for. */
static void lower_floor(psr_tofdm_overlap *self)
{
    const size_t stretch = 128;
    const double margin = 1.2;
    for (size_t at = 0; at + stretch <= self->n_samples; at += stretch)
        self->floor = fmin(self->floor, 1e-30 + margin * mean_power(self->residual + at, stretch));
}

static size_t count_cells(const psr_tofdm_overlap *self, const frame *one)
{
    return self->header_cells + psr_txvector_data_symbols(&one->vector);
}

/* The power of the other frames that is not subtracted at a sample of the reception. */
static double rivals_at(const psr_tofdm_overlap *self, const frame *one, size_t sample)
{
    double sum = 0;
    for (size_t i = 0; i < self->n_frames; i++) {
        const frame *other = self->frames[i];
        if (other != one && sample >= other->start && sample - other->start < other->n_samples)
            sum += other->path.power *
                   other->doubts[(sample - other->start + self->lead) / self->cell_samples];
    }
    return sum;
}

/* Each cell's noise is what the known frames leave, or what is measured if that is more, as it is
 * under a frame that has not been found. Returns whether a known frame leaves any. */
static bool weigh(psr_tofdm_overlap *self, const frame *one)
{
    const size_t reach = 2;
    const double own_margin = 1.2;
    /* Chosen by trial. Two BPSK frames of like power otherwise confirm each other's errors, while
     * denser constellations stall with any such caution. */
    const double caution =
        self->softly && psr_rate_describe(one->vector.rate)->carrier_bits == 1 ? 3 : 1;
    const size_t n_cells = (one->n_samples + self->lead - 1) / self->cell_samples + 1;
    bool contested = false;
    for (size_t cell = 0; cell < n_cells; cell++) {
        const size_t from =
            one->start + PSR_MAX(cell * self->cell_samples, self->lead) - self->lead;
        const size_t to =
            one->start + PSR_MIN((cell + 1) * self->cell_samples - self->lead, one->n_samples);
        const double rivals = (rivals_at(self, one, from) + rivals_at(self, one, to - 1)) / 2;
        contested |= rivals > 0;
        self->noises[cell] =
            fmax(self->floor, PSR_TOFDM_LEAST_NOISE * one->path.power) + caution * rivals;
        self->left[cell] = mean_power(self->residual + from, to - from) -
                           own_margin * one->path.power * one->doubts[cell] - self->noises[cell];
    }
    for (size_t cell = 0; cell < n_cells; cell++) {
        const size_t from = cell - PSR_MIN(cell, reach);
        const size_t to = PSR_MIN(cell + reach + 1, n_cells);
        double excess = 0;
        for (size_t near = from; near < to; near++)
            excess += self->left[near] / (double)(to - from);
        self->noises[cell] += fmax(excess, 0);
        self->weights[cell] = 1 / (self->noises[cell] + one->path.power * one->doubts[cell]);
    }
    for (size_t cell = n_cells; cell < count_cells(self, one); cell++)
        self->noises[cell] = 1e6 * one->path.power;
    return contested;
}

static void put_back(psr_tofdm_overlap *self, const frame *one)
{
    for (size_t k = 0; k < one->n_samples; k++)
        self->own[k] = self->residual[one->start + k] + one->model[k];
}

/* Fits the frame's path to `own` with the present weights, and subtracts it afresh. */
static void subtract(psr_tofdm_overlap *self, frame *one)
{
    const psr_tofdm_fit fit = {.sent = one->sent + TAPS,
                               .received = self->own,
                               .n_samples = one->has_data
                                                ? one->n_samples
                                                : PSR_MIN(one->n_samples, (size_t)HEADER + TAPS),
                               .cell_samples = self->cell_samples,
                               .lead = self->lead,
                               .weights = self->weights,
                               .follows_phase = one->has_data,
                               .work = self->work,
                               .model = one->model};
    psr_tofdm_path_refine(&one->path, &fit);
    for (size_t k = 0; k < one->n_samples; k++)
        self->residual[one->start + k] = self->own[k] - one->model[k];
}

/* With the frame's data if it is verified, and else its header alone. */
static psr_status write_sent(psr_tofdm_overlap *self, frame *one, psr_error *err)
{
    const psr_status status =
        psr_tofdm_modulate(self->codec, &one->vector, one->psdu, self->modulated, err);
    const size_t n_sent = psr_txvector_samples(&one->vector);
    for (size_t k = 0; k < n_sent + 2 * (size_t)TAPS; k++)
        one->sent[TAPS + k] = k < (one->verified ? n_sent : HEADER) ? self->modulated[k] : 0;
    const size_t n_cells = count_cells(self, one);
    for (size_t cell = 0; cell <= n_cells; cell++)
        one->doubts[cell] = !one->verified && cell >= self->header_cells && cell < n_cells;
    one->has_data = one->verified;
    return status;
}

/* Starts from a header. Nothing of the frame is subtracted yet. */
static psr_status begin(psr_tofdm_overlap *self, frame *one, const psr_txvector *vector,
                        psr_error *err)
{
    one->vector = *vector;
    one->n_samples = PSR_MIN(psr_txvector_samples(vector) + TAPS, self->n_samples - one->start);
    one->verified = false;
    memset(one->model, 0, one->n_samples * sizeof *one->model);
    const psr_status status = write_sent(self, one, err);
    put_back(self, one);
    weigh(self, one);
    subtract(self, one);
    return status;
}

/* Fits a path to the preamble that `view` starts with. Returns whether that explains enough of it.
 */
static bool fit_preamble(psr_tofdm_overlap *self, psr_tofdm_view *view, psr_tofdm_path *path)
{
    const double least_share = 0.25;
    const double power = 1e-30 + mean_power(view->samples, PSR_PREAMBLE_SAMPLES);
    const double weight = 1 / fmax(view->acquired.noise, 1e-6 * power);
    const psr_tofdm_fit fit = {.sent = self->preamble + TAPS,
                               .received = view->samples,
                               .n_samples = PSR_PREAMBLE_SAMPLES,
                               .cell_samples = PSR_PREAMBLE_SAMPLES,
                               .weights = &weight,
                               .work = self->work,
                               .model = self->own};
    *path = (psr_tofdm_path){.cfo_turns = view->acquired.cfo_turns, .power = power};
    for (int step = 0; step < 3; step++)
        psr_tofdm_path_refine(path, &fit);
    psr_tofdm_path_describe(path, &view->acquired);
    for (size_t k = 0; k < PSR_PREAMBLE_SAMPLES; k++)
        self->own[k] -= view->samples[k];
    const size_t half = PSR_PREAMBLE_SAMPLES / 2;
    return mean_power(self->own + half, half) <
           (1 - least_share) * mean_power(view->samples + half, half);
}

/* Two preambles at one place are told apart only once the stronger frame is verified. */
static bool is_remnant(const psr_tofdm_overlap *self, size_t start, double power)
{
    const double cancellation = 0.01;
    for (size_t i = 0; i < self->n_frames; i++) {
        const frame *known = self->frames[i];
        if (start < known->start + TAPS && known->start < start + TAPS &&
            (!known->verified || power < cancellation * known->path.power))
            return true;
    }
    return false;
}

static psr_status discover(psr_tofdm_overlap *self, psr_error *err)
{
    psr_status status = PSR_OK;
    psr_tofdm_view view = {0};
    for (size_t at = 0;
         status == PSR_OK && self->n_frames < MOST_FRAMES && at + HEADER < self->n_samples &&
         psr_preamble_acquire(self->residual + at, self->n_samples - at - HEADER, &view.acquired);
         at += PSR_GUARD) {
        at += view.acquired.start;
        view.samples = self->residual + at;
        view.n_samples = self->n_samples - at;
        psr_tofdm_path path;
        psr_txvector vector;
        if (!fit_preamble(self, &view, &path) || is_remnant(self, at, path.power) ||
            !psr_tofdm_read_header(self->codec, &view, &vector))
            continue;
        frame **slot = &self->frames[self->n_frames];
        if (!*slot && !(*slot = calloc(1, sizeof **slot)))
            return PSR_FAIL_MEMORY(err);
        self->n_frames++;
        self->floor = fmin(self->floor, view.acquired.noise);
        (*slot)->start = at;
        (*slot)->path = path;
        status = begin(self, *slot, &vector, err);
    }
    return status;
}

/* A header that was read under interference may read differently once that has gone. */
static psr_status check_header(psr_tofdm_overlap *self, frame *one, psr_tofdm_view *view,
                               psr_error *err)
{
    psr_tofdm_path_describe(&one->path, &view->acquired);
    view->acquired.noise = self->noises[self->header_cells - 1];
    psr_txvector vector;
    if (!psr_tofdm_read_header(self->codec, view, &vector) ||
        (psr_rate_equal(vector.rate, one->vector.rate) &&
         vector.length_bytes == one->vector.length_bytes))
        return PSR_OK;
    memcpy(self->residual + one->start, self->own, one->n_samples * sizeof *self->own);
    const psr_status status = begin(self, one, &vector, err);
    view->n_samples = one->n_samples;
    return status;
}

static psr_status pass(psr_tofdm_overlap *self, frame *one, psr_error *err)
{
    put_back(self, one);
    const bool contested = weigh(self, one);
    subtract(self, one);
    if (one->verified)
        return PSR_OK;
    psr_tofdm_view view = {.samples = self->own,
                           .n_samples = one->n_samples,
                           .noises = self->noises + self->header_cells,
                           .iterations = self->softly && contested ? SHARED_ITERATIONS : 0};
    psr_status status = check_header(self, one, &view, err);
    if (status == PSR_OK)
        status = psr_tofdm_read_data(self->codec, &view, &one->vector, one->psdu, err);
    if (status != PSR_OK)
        return status;
    one->verified = psr_fcs_check(one->psdu, one->vector.length_bytes);
    if (one->verified)
        status = write_sent(self, one, err);
    else if (self->softly)
        psr_tofdm_expect(self->codec, &one->vector, one->sent + TAPS + HEADER,
                         one->doubts + self->header_cells);
    else
        return PSR_OK;
    one->has_data = true;
    for (size_t cell = 0; cell < count_cells(self, one); cell++)
        self->weights[cell] = 1 / (self->noises[cell] + one->path.power * one->doubts[cell]);
    subtract(self, one);
    return status;
}

static int stronger_first(const void *a, const void *b)
{
    const double powers[] = {(*(frame *const *)a)->path.power, (*(frame *const *)b)->path.power};
    return (powers[0] < powers[1]) - (powers[0] > powers[1]);
}

static int earlier_first(const void *a, const void *b)
{
    const size_t starts[] = {(*(frame *const *)a)->start, (*(frame *const *)b)->start};
    return (starts[0] > starts[1]) - (starts[0] < starts[1]);
}

/* In symbols. */
static double total_doubt(const psr_tofdm_overlap *self, size_t *n_verified)
{
    double sum = 0;
    *n_verified = 0;
    for (size_t i = 0; i < self->n_frames; i++) {
        *n_verified += self->frames[i]->verified;
        for (size_t cell = 0; cell < count_cells(self, self->frames[i]); cell++)
            sum += self->frames[i]->doubts[cell];
    }
    return sum;
}

psr_status psr_tofdm_overlap_resolve(psr_tofdm_overlap *overlap, psr_cd *samples, size_t n_samples,
                                     bool softly, psr_frame_fn *on_frame, void *user,
                                     psr_error *err)
{
    const double least_progress = 0.01;
    overlap->residual = samples;
    overlap->n_samples = n_samples;
    overlap->softly = softly;
    overlap->n_frames = 0;
    overlap->floor = INFINITY;
    psr_status status = PSR_OK;
    double least_doubt = INFINITY;
    size_t n_verified = 0;
    for (int round = 0, fruitless = 0; round < MOST_ROUNDS && status == PSR_OK; round++) {
        const size_t n_known = overlap->n_frames;
        lower_floor(overlap);
        status = discover(overlap, err);
        if (overlap->n_frames > n_known) {
            least_doubt = INFINITY;
            fruitless = 0;
        }
        if (n_verified == overlap->n_frames || fruitless > softly)
            break;
        qsort((void *)overlap->frames, overlap->n_frames, sizeof(frame *), stronger_first);
        for (size_t i = 0; i < overlap->n_frames && status == PSR_OK; i++)
            status = pass(overlap, overlap->frames[i], err);
        const size_t n_before = n_verified;
        const double doubt = total_doubt(overlap, &n_verified);
        const bool gained =
            n_verified > n_before || (softly && doubt < (1 - least_progress) * least_doubt);
        fruitless = gained ? 0 : fruitless + 1;
        least_doubt = fmin(least_doubt, doubt);
    }
    qsort((void *)overlap->frames, overlap->n_frames, sizeof(frame *), earlier_first);
    for (size_t i = 0; i < overlap->n_frames && status == PSR_OK; i++) {
        const frame *one = overlap->frames[i];
        psr_tofdm_report(one->start, &one->vector, one->psdu, on_frame, user);
    }
    return status;
}

void psr_tofdm_overlap_destroy(psr_tofdm_overlap *overlap)
{
    for (size_t i = 0; overlap && i < MOST_FRAMES; i++)
        free(overlap->frames[i]);
    free(overlap);
}
