/* Two stages. Autocorrelation over blocks of 16 samples is cheap and blind to the channel, and
 * nominates places with a coarse carrier offset. Cross-correlation with the whole preamble, summed
 * over a few paths, then decides and gives the timing. Both see every block at the same power, so
 * that a clipped start or a neighbouring frame's edge cannot outweigh the rest. */
#include "phy/wifi/sync.h"

enum {
    BLOCK = 16,
    GROUP = 4,         /* blocks that share one cross-correlation */
    RING = 32,         /* at least the blocks of a preamble and a group */
    SPAN = 20 + GROUP, /* blocks that a group looks at */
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

enum { BLOCK_LAGS = 4 };

typedef struct {
    float scale; /* brings the block to unit energy */
    /* Correlations with the samples 16, 32, 48 and 64 later; each is scaled by that later block's
     * `scale` as soon as it is known. */
    psr_cf lagged[BLOCK_LAGS];
} block_sums;

/* Means are taken out, since a DC offset repeats at every lag. */
PSR_VECTORISED
static void add_block(const psr_cf *samples, block_sums *ring, unsigned index)
{
    enum { LANES = 8, FLOATS = 2 * BLOCK };
    const float *x = (const float *)samples;
    float lanes[LANES];
    for (int i = 0; i < LANES; i++)
        lanes[i] = (x[i] + x[i + LANES]) + (x[i + 2 * LANES] + x[i + 3 * LANES]);
    const float mean[2] = {(lanes[0] + lanes[2] + lanes[4] + lanes[6]) / BLOCK,
                           (lanes[1] + lanes[3] + lanes[5] + lanes[7]) / BLOCK};
    float plain[FLOATS];
    float crossed[FLOATS];
    float energy = 0;
#pragma omp simd reduction(+ : energy)
    for (int i = 0; i < FLOATS; i += 2) {
        plain[i] = crossed[i + 1] = x[i] - mean[0];
        plain[i + 1] = x[i + 1] - mean[1];
        crossed[i] = -plain[i + 1];
        energy += plain[i] * plain[i] + plain[i + 1] * plain[i + 1];
    }
    block_sums *sums = &ring[index % RING];
    sums->scale = 1 / sqrtf(energy + 1e-30F);
    for (unsigned lag = 0; lag < BLOCK_LAGS; lag++) {
        const float *later = x + (lag + 1) * FLOATS;
        float re = 0;
        float im = 0;
#pragma omp simd reduction(+ : re, im)
        for (int i = 0; i < FLOATS; i++) {
            re += plain[i] * later[i];
            im += crossed[i] * later[i];
        }
        sums->lagged[lag] = sums->scale * psr_complex(re, im);
        ring[(index - lag - 1) % RING].lagged[lag] *= sums->scale;
    }
}

/* The mean correlation at lag `lag` over the 160 samples from block `first`. */
static psr_cf periodicity(const block_sums *ring, unsigned first, unsigned lag)
{
    psr_cf sum = 0;
    for (unsigned b = 0; b < 9 - lag; b++)
        sum += ring[(first + b) % RING].lagged[lag];
    return 0.1F * sum;
}

/* Each longer lag refines the turn per block that the shorter ones gave. */
static double coarse_cfo(const psr_cf *lagged)
{
    double turn = cargf(lagged[0]);
    for (int lag = 2; lag <= 3; lag++)
        turn += 0.7 * cargf(lagged[lag - 1] * psr_phasor(-turn * lag)) / lag;
    return turn / BLOCK;
}

/* Whether a preamble may start in the group of blocks at `first`. */
static bool nominate(const block_sums *ring, unsigned first, double *cfo_rad)
{
    float best = NOMINATE_SHORT;
    bool nominated = false;
    for (unsigned b = first; b != first + GROUP; b++) {
        psr_cf lagged[3];
        float score = 0;
        for (unsigned lag = 0; lag < 3; lag++) {
            lagged[lag] = periodicity(ring, b, lag);
            score += 160 * psr_norm(lagged[lag]);
        }
        if (score > best) {
            best = score;
            nominated = true;
            *cfo_rad = coarse_cfo(lagged);
        }
    }
    for (unsigned b = first + 11; b <= first + 13 && best < 3 * NOMINATE_SHORT; b += 2) {
        const psr_cf repeat = periodicity(ring, b, 3);
        if (psr_norm(repeat) > NOMINATE_LONG * NOMINATE_LONG) {
            const double expected = nominated && best > 2 * NOMINATE_SHORT ? *cfo_rad : 0;
            *cfo_rad = expected + cargf(repeat * psr_phasor(-expected * PSR_BINS)) / PSR_BINS;
            return true;
        }
    }
    return nominated;
}

/* The matched energy at each lag of segments first .. SEGMENTS - 1, for a further carrier offset.
 */
PSR_VECTORISED
static void match_energy(psr_cf matched[SEGMENTS][LAGS], int first, double cfo_rad, float *energy)
{
    const psr_cf step = psr_phasor(-cfo_rad * PSR_SYMBOL_SAMPLES);
    psr_cf sum[LAGS] = {0};
    for (int segment = SEGMENTS - 1; segment >= first; segment--)
        for (int lag = 0; lag < LAGS; lag++)
            sum[lag] = sum[lag] * step + matched[segment][lag];
    float single[LAGS];
    for (int lag = 0; lag < LAGS; lag++)
        single[lag] = psr_norm(sum[lag]);
    for (int lag = 0; lag <= LAGS - PATHS; lag++) {
        energy[lag] = 0;
        for (int path = 0; path < PATHS; path++)
            energy[lag] += single[lag + path];
    }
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
static psr_preamble examine(const psr_scene *scene, int64_t from, double cfo_rad)
{
    psr_cf samples[LAGS + PSR_PREAMBLE_SAMPLES];
    scene->kernels->rotate(psr_scene_residual(scene, from), PSR_COUNT(samples), 0, -cfo_rad,
                           samples);

    for (size_t at = 0; at < PSR_COUNT(samples); at += BLOCK) {
        const double energy = scene->kernels->energy(samples + at, BLOCK) + 1e-30;
        const float scale = (float)sqrt(BLOCK / energy);
        for (size_t i = at; i < at + BLOCK; i++)
            samples[i] *= scale;
    }
    psr_cf matched[SEGMENTS][LAGS];
    for (int segment = 0; segment < SEGMENTS; segment++) {
        const int at = segment * PSR_SYMBOL_SAMPLES;
        scene->kernels->correlate(samples + at, scene->preamble + at, PSR_SYMBOL_SAMPLES, LAGS,
                                  matched[segment]);
    }

    float energy[CFO_STEPS][LAGS];
    int step = 0;
    int window = 0;
    for (int i = 0; i < CFO_STEPS; i++) {
        const int steps_off = i - CFO_STEPS / 2;
        match_energy(matched, 0, steps_off * CFO_STEP_RAD, energy[i]);
        for (int lag = 0; lag <= LAGS - PATHS; lag++) {
            if (energy[i][lag] > energy[step][window]) {
                step = i;
                window = lag;
            }
        }
    }
    const float peak = energy[step][window];
    if (!(peak > ACCEPT_WHOLE * PSR_PREAMBLE_SAMPLES))
        return (psr_preamble){0};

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
    block_sums ring[RING] = {0};
    for (unsigned b = 0; b < SPAN - GROUP; b++)
        add_block(psr_scene_residual(scene, at + (int64_t)b * BLOCK), ring, b);

    psr_preamble best = {0};
    for (unsigned block = 0;; block += GROUP, at += STRIDE) {
        if (best.score > 0 && at > best.start + SIDELOBE_REACH) {
            if (best.start >= from)
                break;
            best.score = 0;
        }
        if (at > (best.score > 0 ? to + 2 * (int64_t)SIDELOBE_REACH : to + BLOCK))
            break;
        for (unsigned b = SPAN - GROUP; b < SPAN; b++)
            add_block(psr_scene_residual(scene, at + (int64_t)b * BLOCK), ring, block + b);
        double cfo_rad = 0;
        if (nominate(ring, block, &cfo_rad)) {
            const psr_preamble candidate = examine(scene, at - BLOCK, cfo_rad);
            if (candidate.score > best.score)
                best = candidate;
        }
    }
    *found = best;
    return best.score > 0 && best.start >= from && best.start < to;
}
