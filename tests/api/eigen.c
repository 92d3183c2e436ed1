/* The eigensolver of libpsr-core. */
#include "base/random.h"
#include "phy/dsp/matrix.h"
#include "tests/support/check.h"

enum { N = 24, RANK = 17 };

static void a_singular_matrix_is_taken_apart(void **state)
{
    (void)state;
    static psr_cd room[5][N * N];
    double values[N];
    psr_matrix factor = {RANK, N, room[0]};
    psr_matrix gram = {N, N, room[1]};
    psr_matrix again = {N, N, room[2]};
    psr_eigen eigen = {values, {N, N, room[3]}, {N, N, room[4]}, NULL};
    psr_random *random;
    assert_ok(psr_random_create(1, &random, NULL));
    for (int i = 0; i < RANK * N; i++)
        factor.at[i] = psr_random_complex_normal(random);
    psr_random_destroy(random);
    psr_matrix_multiply_adjoint(&factor, &factor, &gram);
    psr_eigen_solve(&eigen, &gram);
    for (int i = 1; i < N; i++)
        assert_true(values[i] <= values[i - 1] && (fabs(values[i]) < 1e-11) == (i >= RANK));
    psr_eigen_compose(&eigen, values, &again);
    for (int i = 0; i < N * N; i++)
        assert_near(cabs(again.at[i] - gram.at[i]), 0, 1e-11);
    psr_matrix_multiply_adjoint(&eigen.vectors, &eigen.vectors, &again);
    for (int i = 0; i < N * N; i++)
        assert_near(cabs(again.at[i]), i % (N + 1) == 0, 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_singular_matrix_is_taken_apart)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
