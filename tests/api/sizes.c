/* How structs from other releases are read. */
#include "api/arguments.h"
#include "tests/support/check.h"

typedef struct {
    size_t size;
    bool flag;
} first;

typedef struct {
    size_t size;
    bool flag;
    double added;
} second;

static void members_that_the_caller_lacks_are_zero(void **state)
{
    (void)state;
    const second given = {sizeof(first), true, 7};
    second own = {.added = 5};
    assert_ok(PSR_READ_STRUCT(second, flag, &given, &own, NULL));
    assert_true(own.flag);
    assert_near(own.added, 0, 0);
}

static void members_unknown_here_must_be_zero(void **state)
{
    (void)state;
    second given = {sizeof given, true, 0};
    first own = {0};
    assert_ok(PSR_READ_STRUCT(first, flag, &given, &own, NULL));
    assert_true(own.flag);
    given.added = 1;
    assert_int_equal(PSR_READ_STRUCT(first, flag, &given, &own, NULL), PSR_ERR_INPUT);
}

static void sizes_that_no_release_had_are_refused(void **state)
{
    (void)state;
    static const size_t sizes[] = {0, sizeof(size_t), sizeof(first) + 1, SIZE_MAX};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        const second given = {.size = sizes[i]};
        second own;
        assert_int_equal(PSR_READ_STRUCT(second, flag, &given, &own, NULL), PSR_ERR_INPUT);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(members_that_the_caller_lacks_are_zero),
                                       cmocka_unit_test(members_unknown_here_must_be_zero),
                                       cmocka_unit_test(sizes_that_no_release_had_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
