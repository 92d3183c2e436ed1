/* A short run of every fuzz target, on its seeds and on seeded changes to them. */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/random.h"
#include "tests/fuzz/target.h"
#include "tests/support/check.h"
#include "tests/support/program.h"

static size_t mutate(uint8_t *data, size_t size, uint64_t seed)
{
    static const char tokens[] = "0-9.e:,[]{}\n \"*&#";
    const size_t at = psr_seed_derive(seed, 0) % size;
    const size_t from = psr_seed_derive(seed, 1) % size;
    const size_t length =
        PSR_MIN(size - PSR_MAX(at, from), 1 + psr_seed_derive(seed, 2) % (size / 8 + 1));
    if (seed % 4 == 0)
        memmove(data + at, data + from, length);
    else
        data[at] = seed % 4 == 1 ? (uint8_t)from : (uint8_t)tokens[from % sizeof tokens];
    return seed % 16 == 2 ? at + 1 : size;
}

static void every_target_survives(void **state)
{
    (void)state;
    assert_int_equal(shell_run("\"$PSRSIM_SOURCE/tests/fuzz/seeds.sh\""), 0);
    for (const fuzz_target *target = fuzz_targets; target->name; target++) {
        char pattern[32];
        (void)snprintf(pattern, sizeof pattern, "%s/*", target->name);
        glob_t seeds;
        assert_int_equal(glob(pattern, 0, NULL, &seeds), 0);
        const size_t n_rounds = (*target->name == 'r' ? 60 : 400) / seeds.gl_pathc + 1;
        for (size_t i = 0; i < seeds.gl_pathc * n_rounds; i++) {
            size_t size = 0;
            uint8_t *data = (uint8_t *)file_read(seeds.gl_pathv[i / n_rounds], &size);
            for (size_t change = 0; change < (i % n_rounds + 2) / 3 % 4; change++)
                size = mutate(data, size, psr_seed_derive(i, change));
            target->run(data, size);
            free(data);
        }
        globfree(&seeds);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(every_target_survives, scratch_enter, scratch_leave)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
