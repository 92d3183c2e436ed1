/* Scenarios for the tests of this folder. */
#ifndef PSR_TESTS_WORLD_LOADING_H
#define PSR_TESTS_WORLD_LOADING_H

#include <string.h>

#include "tests/sim/harness.h"
#include "tests/support/check.h"

#define LOAD(yaml, ...) load(yaml, (const char *const[]){__VA_ARGS__, NULL})

static inline psr_scenario *load(const char *yaml, const char *const *overrides)
{
    psr_scenario *scenario = NULL;
    psr_error err;
    if (scenario_from(yaml, overrides, &scenario, &err) != PSR_OK)
        fail_msg("%s", err.message);
    return scenario;
}

static inline void assert_not_loaded(const char *yaml, const char *override, const char *words)
{
    psr_scenario *scenario = NULL;
    psr_error err;
    assert_int_equal(scenario_from(yaml, (const char *const[]){override, NULL}, &scenario, &err),
                     PSR_ERR_INPUT);
    if (!strstr(err.message, words))
        fail_msg("%s: %s", override, err.message);
}

#endif
