/* The sphere decoder against exhaustive search. */
#include "tests/support/check.h"

#include "base/random.h"
#include "phy/detector/sphere.h"

enum { MAX_BITS = 12 };

/* Amplitudes by label, from the standard's BPSK, 16-QAM and 64-QAM tables. */
static const float amplitudes[3][8] = {{-1, 1}, {-3, -1, 3, 1}, {-7, -5, -1, -3, 7, 5, 1, 3}};

typedef struct {
    int n;
    int bits;
    float unit;
    float noise;
    float gram[MAX_BITS * MAX_BITS];
    float matched[MAX_BITS];
    float prior[MAX_BITS];
} problem;

static problem draw_problem(psr_random *random, int n, int bits, int rank, double prior_deviation)
{
    problem p = {.n = n,
                 .bits = bits,
                 .unit = 1.0F / (float)bits,
                 .noise = (float)psr_random_uniform(random, 0.2, 3)};
    float sent[MAX_BITS];
    for (int i = 0; i < n; i++)
        sent[i] = p.unit * amplitudes[bits - 1][psr_random_below(random, 1U << bits)];
    for (int r = 0; r < rank; r++) {
        float row[MAX_BITS];
        float y = (float)psr_random_normal(random) * sqrtf(p.noise / 2);
        for (int i = 0; i < n; i++) {
            row[i] = (float)psr_random_normal(random) / 2;
            y += row[i] * sent[i];
        }
        for (int i = 0; i < n; i++) {
            p.matched[i] += row[i] * y;
            for (int j = 0; j < n; j++)
                p.gram[i * n + j] += row[i] * row[j];
        }
    }
    for (int i = 0; i < n * bits; i++)
        p.prior[i] = (float)(prior_deviation * psr_random_normal(random));
    return p;
}

static void search_everything(const problem *p, double limit, double *extrinsic)
{
    const int total = p->n * p->bits;
    double least[MAX_BITS][2];
    for (int b = 0; b < MAX_BITS; b++)
        least[b][0] = least[b][1] = INFINITY;
    for (int word = 0; word < 1 << total; word++) {
        double s[MAX_BITS];
        for (int i = 0; i < p->n; i++)
            s[i] = p->unit *
                   amplitudes[p->bits - 1][(word >> (total - (i + 1) * p->bits)) % (1 << p->bits)];
        double metric = 0;
        for (int i = 0; i < p->n; i++) {
            metric -= 2 * p->matched[i] * s[i] / p->noise;
            for (int j = 0; j < p->n; j++)
                metric += s[i] * p->gram[i * p->n + j] * s[j] / p->noise;
        }
        for (int b = 0; b < total; b++)
            metric += word >> (total - 1 - b) & 1 ? p->prior[b] : 0;
        for (int b = 0; b < total; b++) {
            double *side = &least[b][word >> (total - 1 - b) & 1];
            *side = fmin(*side, metric);
        }
    }
    for (int b = 0; b < total; b++)
        extrinsic[b] = fmax(fmin(least[b][1] - least[b][0] - p->prior[b], limit), -limit);
}

static psr_random *stream;
static psr_sphere *sphere;

static int set_up(void **state)
{
    (void)state;
    return psr_random_create(4, &stream, NULL) || psr_sphere_create(MAX_BITS, &sphere, NULL);
}

static int tear_down(void **state)
{
    (void)state;
    psr_random_destroy(stream);
    psr_sphere_destroy(sphere);
    return 0;
}

static void llrs_are_exact_at_any_rank_ridge_and_limit(void **state)
{
    (void)state;
    for (int trial = 0; trial < 900; trial++) {
        const int bits = 1 + trial % 3;
        const int n = 1 + (int)psr_random_below(stream, (uint32_t)(MAX_BITS / bits));
        const int rank = 1 + (int)psr_random_below(stream, (uint32_t)n + 2);
        const problem p =
            draw_problem(stream, n, bits, rank, (const double[]){0, 1, 4, 30}[trial % 4]);
        const float limit = trial % 5 < 2 ? 3 : 1000;
        assert_true(psr_sphere_factor(sphere, p.gram, (size_t)n,
                                      (float)psr_random_uniform(stream, 0.01, 2), bits, p.unit));
        float got[MAX_BITS];
        double exact[MAX_BITS];
        assert_false(
            psr_sphere_soft(sphere, p.matched, p.noise, p.prior, limit, SIZE_MAX, got).budget_hit);
        search_everything(&p, limit, exact);
        for (int b = 0; b < n * bits; b++)
            assert_near(got[b], exact[b], 2e-3);
    }
}

/* Unseen rivals must not turn into certainty: nearly all LLRs here are far below the limit. */
static void a_spent_budget_leaves_llrs_near_the_exact_ones(void **state)
{
    (void)state;
    double error = 0;
    double size = 0;
    for (int trial = 0; trial < 100; trial++) {
        const problem p = draw_problem(stream, MAX_BITS, 1, 8, 1);
        assert_true(psr_sphere_factor(sphere, p.gram, MAX_BITS, p.noise / 2, 1, p.unit));
        float got[MAX_BITS];
        double exact[MAX_BITS];
        const psr_search_cost cost =
            psr_sphere_soft(sphere, p.matched, p.noise, p.prior, 1000, 20, got);
        assert_true(cost.budget_hit);
        assert_int_equal(cost.nodes, 20);
        search_everything(&p, 1000, exact);
        for (int b = 0; b < MAX_BITS; b++) {
            error += fabs(got[b] - exact[b]);
            size += fabs(exact[b]);
        }
    }
    assert_between(error / size, 0, 0.5);
}

static void impossible_input_is_harmless(void **state)
{
    (void)state;
    assert_false(psr_sphere_factor(sphere, (const float[]){1, 2, 2, 1}, 2, 0.5F, 1, 1));
    assert_false(psr_sphere_factor(sphere, (const float[]){1, NAN, NAN, 1}, 2, 0.5F, 1, 1));
    assert_true(psr_sphere_factor(sphere, (const float[]){1, 0, 0, 1}, 2, 0, 1, 1));
    float llr[2];
    psr_sphere_soft(sphere, (const float[]){1, -1}, 0, (const float[]){0, 0}, 9, 100, llr);
    assert_true(llr[0] == -9 && llr[1] == 9);
    psr_sphere_soft(sphere, (const float[]){NAN, 1}, 1, (const float[]){INFINITY, 0}, 9, 100, llr);
    assert_true(isfinite(llr[0]) && isfinite(llr[1]));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(llrs_are_exact_at_any_rank_ridge_and_limit),
        cmocka_unit_test(a_spent_budget_leaves_llrs_near_the_exact_ones),
        cmocka_unit_test(impossible_input_is_harmless),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
