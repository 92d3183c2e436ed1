/* libFuzzer's way in, to the target that PSRSIM_FUZZ names. See scripts/fuzz. */
#include <stdlib.h>
#include <string.h>

#include "tests/fuzz/target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *name = getenv("PSRSIM_FUZZ");
    for (const fuzz_target *target = fuzz_targets; name && target->name; target++) {
        if (strcmp(target->name, name) == 0) {
            target->run(data, size);
            return 0;
        }
    }
    abort();
}
