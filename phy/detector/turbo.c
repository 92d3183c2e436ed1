#include "phy/detector/turbo.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/detector/propagation.h"
#include "phy/dsp/cpu.h"
#include "phy/dsp/phase.h"

struct psr_turbo {
    psr_turbo_setup setup;
    psr_arena arena;
    psr_turbo_input in;
    size_t n_data;
    size_t *data;                  /* the carriers that are not known */
    double near[PSR_EP_REACH + 1]; /* leakage by distance */
    double *far;                   /* by carrier: the sum of the rest */
    psr_cd *cleaned;               /* these three by symbol and carrier */
    double *cleaned_noise;
    double *variance;  /* of the error in `in.mean` */
    double *padded;    /* one symbol's variances between zeros */
    psr_cd *posterior; /* by carrier */
    psr_cd *agreement; /* by symbol */
    psr_cd *turn;
    float *llr;
    uint8_t *sent, *previous;
};

typedef struct {
    psr_detector_info info;
    /* Sets the mean and variance of one symbol's data carriers after a decoding. */
    void (*estimate)(psr_turbo *turbo, size_t symbol);
} method;

static const float *priors(const psr_turbo *turbo, size_t symbol, size_t i)
{
    return turbo->llr + (symbol * turbo->n_data + i) * (size_t)turbo->setup.alphabet.n_bits;
}

/* Ozan (2020), chapter 5: soft symbols from the decoder's extrinsic LLRs. */
static void estimate_soft(psr_turbo *turbo, size_t symbol)
{
    for (size_t i = 0; i < turbo->n_data; i++) {
        const size_t at = symbol * turbo->setup.n_carriers + turbo->data[i];
        turbo->in.mean[at] = psr_alphabet_posterior(&turbo->setup.alphabet, 0, INFINITY,
                                                    priors(turbo, symbol, i), &turbo->variance[at]);
    }
}

/* Ozan (2020), chapter 3: the decoded bits, encoded again and taken as certain. */
static void estimate_hard(psr_turbo *turbo, size_t symbol)
{
    const psr_alphabet *alphabet = &turbo->setup.alphabet;
    for (size_t i = 0; i < turbo->n_data; i++) {
        const size_t at = symbol * turbo->setup.n_carriers + turbo->data[i];
        turbo->in.mean[at] = psr_alphabet_map(alphabet, turbo->sent + (symbol * turbo->n_data + i) *
                                                                          (size_t)alphabet->n_bits);
        turbo->variance[at] = 0;
    }
}

/* Expectation propagation, with the decoder's LLRs as priors. */
static void estimate_ep(psr_turbo *turbo, size_t symbol)
{
    const double damping = 0.7;
    const psr_alphabet *alphabet = &turbo->setup.alphabet;
    const size_t first = symbol * turbo->setup.n_carriers;
    double *spread = turbo->padded + PSR_EP_REACH;
    double feedback = 0;
    for (size_t i = 0; i < turbo->n_data; i++) {
        const size_t at = first + turbo->data[i];
        turbo->posterior[i] =
            psr_alphabet_posterior(alphabet, turbo->cleaned[at], turbo->cleaned_noise[at],
                                   priors(turbo, symbol, i), &spread[i]);
        feedback += psr_feedback(alphabet, spread[i], turbo->cleaned_noise[at]);
    }
    const psr_ep_step step = psr_ep_step_for(damping, feedback, turbo->n_data);
    for (size_t i = 0; i < turbo->n_data; i++) {
        const size_t at = first + turbo->data[i];
        psr_ep_update(step, turbo->cleaned[at], turbo->posterior[i], spread[i], &turbo->in.mean[at],
                      &turbo->variance[at]);
    }
}

static const method methods[] = {
    {{.name = "turbo", .options = " iterations ", .default_iterations = 10}, estimate_soft},
    {{.name = "turbo-hard", .options = " iterations ", .default_iterations = 3}, estimate_hard},
    {{.name = "turbo-ep", .options = " iterations ", .default_iterations = 30}, estimate_ep},
};

const psr_detector_info *psr_turbo_list(size_t index)
{
    return index < PSR_COUNT(methods) ? &methods[index].info : NULL;
}

const psr_detector_info *psr_turbo_default(void)
{
    return &methods[PSR_COUNT(methods) - 1].info;
}

static void measure_leakage(psr_turbo *turbo)
{
    const psr_turbo_setup *setup = &turbo->setup;
    const size_t n = setup->n_carriers;
    turbo->in.mean[0] = 1;
    setup->correlate(setup->context, turbo->in.mean, turbo->cleaned);
    double *beyond = turbo->cleaned_noise; /* by distance: the sum from PSR_EP_REACH up to it */
    for (size_t d = 1; d < n; d++) {
        const double leakage = psr_leakage(&setup->alphabet, turbo->cleaned[d]);
        if (d <= PSR_EP_REACH)
            turbo->near[d] = leakage;
        else
            beyond[d] = beyond[d - 1] + leakage;
    }
    for (size_t i = 0; i < n; i++) {
        turbo->far[i] = beyond[i] + beyond[n - 1 - i];
        if (!setup->known || !setup->known[i])
            turbo->data[turbo->n_data++] = i;
    }
}

psr_status psr_turbo_create(const psr_turbo_setup *setup, psr_turbo **out, psr_error *err)
{
    *out = NULL;
    psr_turbo *turbo = calloc(1, sizeof *turbo);
    if (!turbo)
        return PSR_FAIL_MEMORY(err);
    turbo->setup = *setup;
    psr_arena *arena = &turbo->arena;
    const size_t n_cells = setup->n_carriers * setup->max_symbols;
    const size_t n_bits = n_cells * (size_t)setup->alphabet.n_bits;
    PSR_TAKE(arena, turbo->in.equalised, n_cells);
    PSR_TAKE(arena, turbo->in.noise, n_cells);
    PSR_TAKE(arena, turbo->in.mean, n_cells);
    PSR_TAKE(arena, turbo->cleaned, n_cells);
    PSR_TAKE(arena, turbo->cleaned_noise, n_cells);
    PSR_TAKE(arena, turbo->variance, n_cells);
    PSR_TAKE(arena, turbo->data, setup->n_carriers);
    PSR_TAKE(arena, turbo->far, setup->n_carriers);
    PSR_TAKE(arena, turbo->padded, setup->n_carriers + 2 * (size_t)PSR_EP_REACH);
    PSR_TAKE(arena, turbo->posterior, setup->n_carriers);
    PSR_TAKE(arena, turbo->agreement, setup->max_symbols);
    PSR_TAKE(arena, turbo->turn, setup->max_symbols);
    PSR_TAKE(arena, turbo->llr, n_bits);
    PSR_TAKE(arena, turbo->sent, n_bits);
    PSR_TAKE(arena, turbo->previous, n_bits);
    if (arena->failed) {
        psr_turbo_destroy(turbo);
        return PSR_FAIL_MEMORY(err);
    }
    measure_leakage(turbo);
    *out = turbo;
    return PSR_OK;
}

psr_turbo_input psr_turbo_buffers(psr_turbo *turbo)
{
    return turbo->in;
}

/* Returns the sum of the symbol's variances. */
PSR_VECTORISED
static double cancel(psr_turbo *turbo, size_t symbol)
{
    const size_t n = turbo->setup.n_carriers;
    const size_t first = symbol * n;
    psr_cd *cleaned = turbo->cleaned + first;
    double *noise = turbo->cleaned_noise + first;
    memcpy(turbo->padded + PSR_EP_REACH, turbo->variance + first, n * sizeof(double));
    double total = 0;
    for (size_t i = 0; i < n; i++)
        total += turbo->variance[first + i];
    turbo->setup.correlate(turbo->setup.context, turbo->in.mean + first, cleaned);
    for (size_t i = 0; i < n; i++) {
        cleaned[i] = turbo->in.mean[first + i] + turbo->in.equalised[first + i] - cleaned[i];
        noise[i] = turbo->in.noise[first + i] + turbo->far[i] * total / (double)n;
    }
    for (size_t d = 1; d <= PSR_EP_REACH; d++)
        for (size_t i = 0; i < n; i++)
            noise[i] += turbo->near[d] *
                        (turbo->padded[PSR_EP_REACH + i - d] + turbo->padded[PSR_EP_REACH + i + d]);
    return total;
}

/* Measured against the pilots and whatever is known of the data. */
static void correct_phase(psr_turbo *turbo, size_t n_symbols, bool first_time)
{
    const size_t n = turbo->setup.n_carriers;
    for (size_t symbol = 0; symbol < n_symbols; symbol++) {
        cancel(turbo, symbol);
        turbo->agreement[symbol] = 0;
        for (size_t at = symbol * n; at < (symbol + 1) * n; at++)
            turbo->agreement[symbol] += conj(turbo->in.mean[at]) * turbo->cleaned[at] /
                                        (turbo->cleaned_noise[at] + turbo->variance[at]);
    }
    psr_phase_follow(turbo->agreement, n_symbols, first_time ? 0.6 : 0, turbo->turn);
    for (size_t at = 0; at < n_symbols * n; at++)
        turbo->in.equalised[at] *= conj(turbo->turn[at / n]);
}

static double demap(psr_turbo *turbo, size_t n_symbols)
{
    const psr_alphabet *alphabet = &turbo->setup.alphabet;
    double total = 0;
    float *llr = turbo->llr;
    for (size_t symbol = 0; symbol < n_symbols; symbol++) {
        total += cancel(turbo, symbol);
        for (size_t i = 0; i < turbo->n_data; i++, llr += alphabet->n_bits) {
            const size_t at = symbol * turbo->setup.n_carriers + turbo->data[i];
            psr_alphabet_demap(alphabet, turbo->cleaned[at], turbo->cleaned_noise[at], llr);
        }
    }
    return total / (double)(n_symbols * turbo->n_data);
}

int psr_turbo_decode(psr_turbo *turbo, size_t n_symbols, uint8_t *bits)
{
    const psr_turbo_setup *setup = &turbo->setup;
    const method *how = (const method *)setup->info;
    const bool hard = how->estimate == estimate_hard;
    const size_t n_bits = psr_frame_code_bits(setup->code, n_symbols);
    const size_t llr_bytes =
        n_symbols * turbo->n_data * (size_t)setup->alphabet.n_bits * sizeof(float);
    memset(turbo->llr, 0, llr_bytes);
    for (size_t symbol = 0; symbol < n_symbols; symbol++)
        estimate_soft(turbo, symbol);
    const bool alone =
        !setup->tracks_phase && turbo->near[1] + turbo->near[2] + turbo->far[0] < 1e-20;
    double earlier_doubt = 0;
    for (int iteration = 1;; iteration++) {
        if (setup->tracks_phase)
            correct_phase(turbo, n_symbols, iteration == 1);
        const double doubt = demap(turbo, n_symbols);
        psr_frame_code_decode(setup->code, n_symbols, turbo->llr, bits);
        const bool steady = doubt < 2e-4 || fabs(doubt - earlier_doubt) < 0.02 * doubt;
        const bool settled = iteration > 1 && steady && memcmp(bits, turbo->previous, n_bits) == 0;
        earlier_doubt = doubt;
        if (settled || alone || iteration == setup->iterations)
            return iteration;
        memcpy(turbo->previous, bits, n_bits);
        if (hard) {
            psr_frame_code_encode(setup->code, n_symbols, bits, turbo->sent);
            memset(turbo->llr, 0, llr_bytes);
        }
        for (size_t symbol = 0; symbol < n_symbols; symbol++)
            how->estimate(turbo, symbol);
    }
}

void psr_turbo_limit(psr_turbo *turbo, int iterations)
{
    turbo->setup.iterations = iterations;
}

double psr_turbo_conclude(psr_turbo *turbo, size_t symbol)
{
    ((const method *)turbo->setup.info)->estimate(turbo, symbol);
    double total = 0;
    for (size_t i = 0; i < turbo->n_data; i++)
        total += turbo->variance[symbol * turbo->setup.n_carriers + turbo->data[i]];
    return total;
}

void psr_turbo_destroy(psr_turbo *turbo)
{
    if (!turbo)
        return;
    psr_arena_free(&turbo->arena);
    free(turbo);
}
