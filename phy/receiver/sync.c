/* Two stages. Autocorrelation over blocks of 16 samples is cheap and blind to the channel, and
 * nominates places with a coarse carrier offset. Cross-correlation with the whole preamble, summed
 * over a few paths, then decides and gives the timing. Both see every block at the same power, so
 * that a clipped start or a neighbouring frame's edge cannot outweigh the rest. */
#include "phy/receiver/sync.h"

#include <stdalign.h>

#include "phy/dsp/fastmath.h"

enum {
    BLOCK = 16,
    GROUP = 4, /* blocks that share one cross-correlation */
    PATHS = 6,
    LAGS = GROUP * BLOCK + 16,
    SEGMENTS = 4,
    CFO_STEPS = 9,
    SIDELOBE_REACH = 144 /* a preamble matches itself in part up to this far away */
};

#define CFO_STEP_RAD (2 * M_PI * 25e3 / PSR_SAMPLE_RATE_HZ)

/* Noise gives the first about 3 and a preamble at -7 dB gives 11. */
#define NOMINATE_SHORT 10.0F
/* The long training alone, for a frame whose start is missing; data gives 0.2 and it gives 0.6. */
#define NOMINATE_LONG 0.4F
/* White noise passes these less than once in 1e11 samples. The second keeps out signals that are
 * merely periodic. */
#define ACCEPT_WHOLE 48.0F
#define ACCEPT_LONG 20.0F

enum {
    BLOCK_LAGS = 4,
    /* Blocks are worked on side by side, a lane to each. The groups of a batch look at its blocks
     * and at the next 24; the rest rounds the loops up. */
    BATCH = 128,
    SUMMED = BATCH + 16,
    CORRELATED = SUMMED + 16,
    READ = CORRELATED + 16
};

/* The mean correlation over the 160 samples from each block, with those 16, 32, 48 and 64 later. */
typedef struct {
    float re[BLOCK_LAGS][SUMMED], im[BLOCK_LAGS][SUMMED];
    float score[SUMMED]; /* of the short training */
} batch;

/* Part i of block b goes to [i][b]. Each block loses its mean, since a DC offset repeats at every
 * lag, and is brought to unit energy. */
PSR_INLINE void level_blocks(const float *restrict x, float parts[restrict 2 * BLOCK][READ])
{
    for (int b = 0; b < READ; b++)
        PSR_UNROLLED
    for (int i = 0; i < 2 * BLOCK; i++)
        parts[i][b] = x[b * 2 * BLOCK + i];
    for (int b = 0; b < READ; b++) {
        float sum[2] = {0};
        PSR_UNROLLED
        for (int i = 0; i < 2 * BLOCK; i++)
            sum[i % 2] += parts[i][b];
        float energy[2] = {1e-30F, 0};
        PSR_UNROLLED
        for (int i = 0; i < 2 * BLOCK; i++) {
            parts[i][b] -= sum[i % 2] / BLOCK;
            energy[i % 2] += parts[i][b] * parts[i][b];
        }
        const float scale = 1 / sqrtf(energy[0] + energy[1]);
        PSR_UNROLLED
        for (int i = 0; i < 2 * BLOCK; i++)
            parts[i][b] *= scale;
    }
}

PSR_VECTORISED
static void measure_batch(const psr_cf *samples, batch *restrict out)
{
    alignas(64) float parts[2 * BLOCK][READ];
    level_blocks((const float *)samples, parts);
    for (int lag = 0; lag < BLOCK_LAGS; lag++) {
        float re[CORRELATED];
        float im[CORRELATED];
        for (int b = 0; b < CORRELATED; b++) {
            float sum[4] = {0};
            PSR_UNROLLED
            for (int i = 0; i < 2 * BLOCK; i += 2) {
                sum[0] += parts[i][b] * parts[i][b + lag + 1];
                sum[1] += parts[i + 1][b] * parts[i + 1][b + lag + 1];
                sum[2] += parts[i][b] * parts[i + 1][b + lag + 1];
                sum[3] += parts[i + 1][b] * parts[i][b + lag + 1];
            }
            re[b] = 0.1F * (sum[0] + sum[1]);
            im[b] = 0.1F * (sum[2] - sum[3]);
        }
        for (int b = 0; b < SUMMED; b++) {
            out->re[lag][b] = re[b];
            out->im[lag][b] = im[b];
        }
        for (int later = 1; later < 9 - lag; later++) {
            for (int b = 0; b < SUMMED; b++) {
                out->re[lag][b] += re[b + later];
                out->im[lag][b] += im[b + later];
            }
        }
    }
    for (int b = 0; b < SUMMED; b++) {
        out->score[b] = 0;
        for (int lag = 0; lag < 3; lag++)
            out->score[b] += 160 * psr_norm(psr_complex(out->re[lag][b], out->im[lag][b]));
    }
}

static psr_cf periodicity(const batch *blocks, int block, int lag)
{
    return psr_complex(blocks->re[lag][block], blocks->im[lag][block]);
}

/* Each longer lag refines the turn per block that the shorter ones gave. */
static double coarse_cfo(const batch *blocks, int block)
{
    double turn = cargf(periodicity(blocks, block, 0));
    for (int lag = 2; lag <= 3; lag++)
        turn += 0.7 * cargf(periodicity(blocks, block, lag - 1) * psr_phasor(-turn * lag)) / lag;
    return turn / BLOCK;
}

/* Whether a preamble may start in the group of blocks at `first`. */
static bool nominate(const batch *blocks, int first, double *cfo_rad)
{
    int leader = first;
    for (int b = first + 1; b < first + GROUP; b++)
        leader = blocks->score[b] > blocks->score[leader] ? b : leader;
    const float best = blocks->score[leader];
    const bool nominated = best > NOMINATE_SHORT;
    if (nominated)
        *cfo_rad = coarse_cfo(blocks, leader);
    for (int b = first + 11; b <= first + 13 && best < 3 * NOMINATE_SHORT; b += 2) {
        const psr_cf repeat = periodicity(blocks, b, 3);
        if (psr_norm(repeat) > NOMINATE_LONG * NOMINATE_LONG) {
            const double expected = best > 2 * NOMINATE_SHORT ? *cfo_rad : 0;
            *cfo_rad = expected +
                       cargf(repeat * psr_phasor(-expected * PSR_LEGACY_BINS)) / PSR_LEGACY_BINS;
            return true;
        }
    }
    return nominated;
}

/* The matched energy at each lag of segments first .. SEGMENTS - 1, for a further carrier offset.
 * Returns the largest. */
PSR_VECTORISED
static float match_energy(psr_cf matched[SEGMENTS][LAGS], int first, double cfo_rad, float *energy)
{
    const psr_cf step = psr_fast_turn((float)(-cfo_rad * PSR_SYMBOL_SAMPLES * (0.5 * M_1_PI)));
    float re[LAGS] = {0};
    float im[LAGS] = {0};
    for (int segment = SEGMENTS - 1; segment >= first; segment--) {
        for (int lag = 0; lag < LAGS; lag++) {
            const psr_cf sum = psr_complex(re[lag], im[lag]) * step + matched[segment][lag];
            re[lag] = crealf(sum);
            im[lag] = cimagf(sum);
        }
    }
    float single[LAGS + PATHS] = {0};
    for (int lag = 0; lag < LAGS; lag++)
        single[lag] = re[lag] * re[lag] + im[lag] * im[lag];
    for (int lag = 0; lag < LAGS; lag++) {
        energy[lag] = 0;
        for (int path = 0; path < PATHS; path++)
            energy[lag] += single[lag + path];
    }
    float most = 0;
#pragma omp simd reduction(max : most)
    for (int lag = 0; lag < LAGS; lag++)
        most = PSR_MAX(most, energy[lag]);
    return most;
}

static int strongest_path(psr_cf matched[SEGMENTS][LAGS], int window)
{
    int best = window;
    float best_energy = 0;
    for (int lag = window; lag < window + PATHS; lag++) {
        const float energy = psr_norm(matched[2][lag]) + psr_norm(matched[3][lag]);
        if (energy > best_energy) {
            best_energy = energy;
            best = lag;
        }
    }
    return best;
}

/* The best match among LAGS starts from `from`; its score is 0 if it is not a preamble. */
PSR_VECTORISED
static psr_preamble examine(const psr_scene *scene, int64_t from, double cfo_rad)
{
    psr_cf samples[LAGS + PSR_PREAMBLE_SAMPLES];
    scene->shop->kernels->rotate(psr_scene_residual(scene, 0, from), PSR_COUNT(samples), 0,
                                 -cfo_rad, samples);

    for (size_t at = 0; at < PSR_COUNT(samples); at += BLOCK) {
        float norms[BLOCK];
        for (size_t i = 0; i < BLOCK; i++)
            norms[i] = psr_norm(samples[at + i]);
        const float scale = sqrtf(BLOCK / (psr_sum(norms, BLOCK) + 1e-30F));
        for (size_t i = at; i < at + BLOCK; i++)
            samples[i] *= scale;
    }
    psr_cf matched[SEGMENTS][LAGS];
    for (int segment = 0; segment < SEGMENTS; segment++) {
        const int at = segment * PSR_SYMBOL_SAMPLES;
        scene->shop->kernels->correlate(samples + at, scene->shop->preamble + at,
                                        PSR_SYMBOL_SAMPLES, LAGS, matched[segment]);
    }

    float energy[CFO_STEPS][LAGS];
    int step = 0;
    float peak = 0;
    for (int i = 0; i < CFO_STEPS; i++) {
        const int steps_off = i - CFO_STEPS / 2;
        const float most = match_energy(matched, 0, steps_off * CFO_STEP_RAD, energy[i]);
        step = most > peak ? i : step;
        peak = PSR_MAX(peak, most);
    }
    if (!(peak > ACCEPT_WHOLE * PSR_PREAMBLE_SAMPLES))
        return (psr_preamble){0};

    int window = 0;
    while (window < LAGS - PATHS && energy[step][window] < peak)
        window++;
    double steps_off = step - (CFO_STEPS - 1) / 2.0;
    if (step > 0 && step < CFO_STEPS - 1)
        steps_off += psr_peak_offset(energy[step - 1][window], peak, energy[step + 1][window]);
    match_energy(matched, 2, steps_off * CFO_STEP_RAD, energy[0]);
    if (energy[0][window] < ACCEPT_LONG * 160)
        return (psr_preamble){0};
    return (psr_preamble){.start = from + strongest_path(matched, window),
                          .cfo_rad = cfo_rad + steps_off * CFO_STEP_RAD,
                          .score = peak / PSR_PREAMBLE_SAMPLES};
}

bool psr_sync_find(const psr_scene *scene, int64_t from, int64_t to, psr_preamble *found)
{
    /* Groups lie on a fixed grid of the stream, so the answer does not depend on `from`. */
    enum { STRIDE = GROUP * BLOCK };
    int64_t at = (from - SIDELOBE_REACH - LAGS) & ~(int64_t)(STRIDE - 1);
    batch blocks;
    psr_preamble best = {0};
    for (int block = 0;; block = (block + GROUP) % BATCH, at += STRIDE) {
        if (best.score > 0 && at > best.start + SIDELOBE_REACH) {
            if (best.start >= from)
                break;
            best.score = 0;
        }
        if (at > (best.score > 0 ? to + 2 * (int64_t)SIDELOBE_REACH : to + BLOCK))
            break;
        if (block == 0)
            measure_batch(psr_scene_residual(scene, 0, at), &blocks);
        double cfo_rad = 0;
        if (nominate(&blocks, block, &cfo_rad)) {
            const psr_preamble candidate = examine(scene, at - BLOCK, cfo_rad);
            if (candidate.score > best.score)
                best = candidate;
        }
    }
    *found = best;
    return best.score > 0 && best.start >= from && best.start < to;
}
