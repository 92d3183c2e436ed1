/* The detectors against a search of every vector, on random matrices, singular ones too. */
#include <string.h>

#include "base/random.h"
#include "phy/detector/detector.h"
#include "tests/support/check.h"

enum { MOST = 8 };

typedef struct {
    psr_detector_shape shape;
    psr_cd entries[MOST * MOST], squares[MOST * MOST], received[MOST], matched[MOST];
    psr_matrix model, gram;
    int sent[MOST];
} problem;

static void pose(problem *p, psr_modulation modulation, size_t n, size_t n_rows, double noise,
                 uint64_t seed)
{
    psr_random *random = NULL;
    assert_ok(psr_random_create(seed, &random, NULL));
    p->shape = (psr_detector_shape){n, psr_alphabet_of(modulation), 1, n};
    p->model = (psr_matrix){n_rows, n, p->entries};
    p->gram = (psr_matrix){n, n, p->squares};
    psr_cd symbols[MOST];
    for (size_t i = 0; i < n; i++) {
        p->sent[i] = (int)psr_random_below(random, (uint32_t)p->shape.alphabet.n_points);
        symbols[i] = p->shape.alphabet.point[p->sent[i]];
    }
    for (size_t i = 0; i < n * n_rows; i++)
        p->entries[i] =
            (i / n == i % n) + (noise > 0 ? 0.5 : 0.02) * psr_random_complex_normal(random);
    psr_matrix_apply(&p->model, symbols, p->received);
    for (size_t k = 0; k < n_rows; k++)
        p->received[k] += sqrt(noise) * psr_random_complex_normal(random);
    psr_matrix_multiply_adjoint(&p->model, &p->model, &p->gram);
    psr_matrix_apply_adjoint(&p->model, p->received, p->matched);
    psr_random_destroy(random);
}

static double distance(const problem *p, const int *labels)
{
    double sum = 0;
    for (size_t k = 0; k < p->model.rows; k++) {
        psr_cd rest = p->received[k];
        for (size_t i = 0; i < p->shape.n; i++)
            rest -= psr_matrix_row(&p->model, k)[i] * p->shape.alphabet.point[labels[i]];
        sum += psr_square(rest);
    }
    return sum;
}

static double least_distance(const problem *p)
{
    const int n_bits = p->shape.alphabet.n_bits;
    double least = INFINITY;
    for (int word = 0; word < 1 << n_bits * (int)p->shape.n; word++) {
        int labels[MOST];
        for (int i = 0; i < MOST; i++)
            labels[i] =
                i < (int)p->shape.n ? word >> i * n_bits & (p->shape.alphabet.n_points - 1) : 0;
        least = fmin(least, distance(p, labels));
    }
    return least;
}

static const psr_detector_info *find(const char *name)
{
    size_t i = 0;
    while (strcmp(psr_detector_list(i)->name, name) != 0)
        i++;
    return psr_detector_list(i);
}

static psr_search_cost solve(const problem *p, const char *name,
                             const psr_detector_options *options, double noise, int *labels)
{
    psr_detector *detector = NULL;
    assert_ok(psr_detector_create(find(name), options, &p->shape, &detector, NULL));
    psr_detector_prepare(detector, &(psr_detector_model){.gram = &p->gram, .noise = noise});
    const psr_search_cost cost = psr_detect(detector, p->matched, labels);
    psr_detector_destroy(detector);
    return cost;
}

static void full_searches_find_the_nearest_vector(void **state)
{
    (void)state;
    const psr_modulation modulations[] = {PSR_BPSK, PSR_QPSK, PSR_8PSK, PSR_16QAM, PSR_4ASK};
    const char *const names[] = {"sphere", "ml", "fsd", "soft-sphere", "sdp-sphere", "mmse-ml"};
    for (uint64_t seed = 0; seed < 160; seed++) {
        const psr_alphabet alphabet = psr_alphabet_of(modulations[seed % 5]);
        const size_t n = (size_t)PSR_MIN(10 / alphabet.n_bits, MOST);
        problem p;
        pose(&p, modulations[seed % 5], n, n - (seed & 8 ? 1 : 0), 0.3, seed);
        const double least = least_distance(&p);
        for (size_t i = 0; i < PSR_COUNT(names); i++) {
            if ((find(names[i])->by_axes && alphabet.n_axes == 0) ||
                (i == 4 && (alphabet.n_levels != 2 || seed > 40)))
                continue;
            psr_detector_options options = psr_detector_defaults(find(names[i]));
            options.width = 1024;
            options.flips = 10;
            options.complex_levels = i == 0 && seed & 1;
            options.ascending = seed & 2;
            options.regularised = seed & 4;
            int labels[MOST];
            assert_false(solve(&p, names[i], &options, 0.3, labels).budget_hit);
            assert_near(distance(&p, labels), least, 1e-6);
        }
    }
}

static void every_detector_reads_a_clean_symbol(void **state)
{
    (void)state;
    for (size_t i = 0; psr_detector_list(i); i++) {
        for (psr_rounding rounding = 0; rounding <= PSR_ROUND_RANDOM; rounding++) {
            problem p;
            pose(&p, rounding ? PSR_QPSK : PSR_BPSK, 6, 6, 0, i);
            psr_detector_options options = psr_detector_defaults(psr_detector_list(i));
            options.rounding = rounding;
            int labels[MOST];
            solve(&p, psr_detector_list(i)->name, &options, 0.01, labels);
            assert_memory_equal(labels, p.sent, 6 * sizeof(int));
        }
    }
}

static void a_search_says_when_it_meets_its_budget(void **state)
{
    (void)state;
    problem p;
    pose(&p, PSR_16QAM, 8, 4, 1, 1);
    psr_detector_options options = psr_detector_defaults(find("sphere"));
    options.node_budget = 40;
    int labels[MOST];
    const psr_search_cost cost = solve(&p, "sphere", &options, 1, labels);
    assert_true(cost.budget_hit);
    assert_int_equal(cost.nodes, 40);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(full_searches_find_the_nearest_vector),
        cmocka_unit_test(every_detector_reads_a_clean_symbol),
        cmocka_unit_test(a_search_says_when_it_meets_its_budget),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
