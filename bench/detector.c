/* Maximum-likelihood detection of uncoded 4-QAM on 16 SEFDM carriers. */
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "bench/bench.h"
#include "bench/peers.h"
#include "phy/detector/detector.h"

enum { CARRIERS = 16, AXES = 2 * CARRIERS, SYMBOLS = 1000, RUNS = 3 };

static const double alpha = 0.8;
static const double ebn0_db = 8;

typedef struct {
    psr_cd carriers[CARRIERS * CARRIERS]; /* a row for each sample */
    psr_cd gram[CARRIERS * CARRIERS];
    psr_cd received[SYMBOLS][CARRIERS];
    /* The same over real axes with symbols of +-1: the real parts, then the imaginary ones. */
    double real_carriers[AXES][AXES];
    double real_received[SYMBOLS][AXES];
    uint8_t sent[SYMBOLS][AXES];
    uint8_t ours[SYMBOLS][AXES];
    uint8_t theirs[SYMBOLS][AXES];
} rig;

static void send_symbols(rig *r, double noise)
{
    for (size_t t = 0; t < CARRIERS; t++) {
        for (size_t k = 0; k < CARRIERS; k++) {
            const psr_cd value = psr_turn(alpha * (double)(k * t) / CARRIERS) / sqrt(CARRIERS);
            r->carriers[t * CARRIERS + k] = value;
            r->real_carriers[t][k] = M_SQRT1_2 * creal(value);
            r->real_carriers[t][CARRIERS + k] = -M_SQRT1_2 * cimag(value);
            r->real_carriers[CARRIERS + t][k] = M_SQRT1_2 * cimag(value);
            r->real_carriers[CARRIERS + t][CARRIERS + k] = M_SQRT1_2 * creal(value);
        }
    }
    psr_error err;
    psr_random *random = NULL;
    bench_require(psr_random_create(1, &random, &err), &err);
    for (size_t s = 0; s < SYMBOLS; s++) {
        double *y = r->real_received[s];
        for (size_t k = 0; k < AXES; k++)
            r->sent[s][k] = (uint8_t)psr_random_below(random, 2);
        for (size_t t = 0; t < AXES; t++) {
            y[t] = sqrt(noise / 2) * psr_random_normal(random);
            for (size_t k = 0; k < AXES; k++)
                y[t] += r->real_carriers[t][k] * (r->sent[s][k] ? 1 : -1);
        }
        for (size_t t = 0; t < CARRIERS; t++)
            r->received[s][t] = psr_complex_double(y[t], y[CARRIERS + t]);
    }
    psr_random_destroy(random);
}

/* IT++ factors the matrix for every symbol, so we do the same if `factors_each`. */
static double detect_all(rig *r, double noise, bool factors_each)
{
    const psr_detector_info *info = psr_detector_list(0);
    for (size_t i = 1; strcmp(info->name, "sphere") != 0; i++)
        info = psr_detector_list(i);
    const psr_detector_options options = psr_detector_defaults(info);
    const psr_detector_shape shape = {
        .n = CARRIERS, .alphabet = psr_alphabet_of(PSR_QPSK), .alpha = alpha};
    const psr_matrix carriers = {CARRIERS, CARRIERS, r->carriers};
    psr_matrix gram = {CARRIERS, CARRIERS, r->gram};
    psr_error err;
    psr_detector *detector = NULL;
    bench_require(psr_detector_create(info, &options, &shape, &detector, &err), &err);

    const double start_s = psr_thread_cpu_s();
    for (size_t s = 0; s < SYMBOLS; s++) {
        if (s == 0 || factors_each) {
            psr_matrix_multiply_adjoint(&carriers, &carriers, &gram);
            psr_detector_prepare(detector, &(psr_detector_model){.gram = &gram, .noise = noise});
        }
        psr_cd matched[CARRIERS];
        int labels[CARRIERS];
        psr_matrix_apply_adjoint(&carriers, r->received[s], matched);
        psr_detect(detector, matched, labels);
        for (size_t k = 0; k < CARRIERS; k++) {
            r->ours[s][k] = creal(shape.alphabet.point[labels[k]]) > 0;
            r->ours[s][CARRIERS + k] = cimag(shape.alphabet.point[labels[k]]) > 0;
        }
    }
    const double spent_s = psr_thread_cpu_s() - start_s;
    psr_detector_destroy(detector);
    return spent_s;
}

static int count_differences(const uint8_t *a, const uint8_t *b)
{
    int count = 0;
    for (int i = 0; i < SYMBOLS * AXES; i++)
        count += a[i] != b[i];
    return count;
}

/* IT++ gets the best of a few first radii around the noise's own. */
void bench_sphere(void)
{
    rig *r = bench_allocate(1, sizeof *r);
    const double noise = 0.5 / psr_db_to_ratio(ebn0_db);
    send_symbols(r, noise);
    double ours_s = INFINITY;
    double factoring_s = INFINITY;
    double theirs_s = NAN;
    for (int run = 0; run < RUNS; run++) {
        factoring_s = fmin(factoring_s, detect_all(r, noise, true));
        ours_s = fmin(ours_s, detect_all(r, noise, false));
        theirs_s = fmin(theirs_s,
                        peer_itpp_sphere(r->real_carriers[0], AXES, r->real_received[0], SYMBOLS,
                                         (0.8 + 0.2 * run) * sqrt(CARRIERS * noise), r->theirs[0]));
    }
    bench_report(
        (bench_row){"sphere decoder, 16 carriers", "us", 1e6 * ours_s / SYMBOLS, "IT++",
                    1e6 * theirs_s / SYMBOLS},
        "%d bit errors, and %d bits unlike theirs; %.1f us if we too factor for each symbol",
        count_differences(r->ours[0], r->sent[0]), count_differences(r->ours[0], r->theirs[0]),
        1e6 * factoring_s / SYMBOLS);
    free(r);
}
