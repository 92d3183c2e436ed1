/* The receivers beside the air time of what they decode. */
#include <stdio.h>
#include <stdlib.h>

#include "bench/bench.h"
#include "lab/collide/experiment.h"

/* The first two cases of the receiver table. */
static void collide(const char *receivers, const char *collisions)
{
    const char *const overrides[] = {receivers, collisions, NULL};
    psr_config *config = bench_load("scenarios/collisions/receiver-table.yaml", overrides);
    psr_config_node *cases = psr_config_find(psr_config_root(config), "cases");
    while (cases->n_children > 2)
        psr_config_remove(cases->last);
    psr_error err;
    psr_experiment *experiment = NULL;
    psr_collision_record *records = NULL;
    size_t n_records = 0;
    bench_require(psr_experiment_create(config, &experiment, &err), &err);
    bench_require(psr_experiment_run(experiment, 1, NULL, NULL, &records, &n_records, &err), &err);
    for (size_t i = 0; i < n_records; i++) {
        const psr_collision_record *record = &records[i];
        char work[64];
        (void)snprintf(work, sizeof work, "%s, %s collisions", record->receiver, record->case_name);
        bench_report((bench_row){work, "s/s", record->cpu_s / record->air_s, "air time", 1},
                     "%lld of %lld frames decoded", (long long)record->decoded,
                     (long long)record->frames);
    }
    free(records);
    psr_experiment_destroy(experiment);
    psr_config_destroy(config);
}

void bench_collisions(void)
{
    collide("receivers=[joint]", "collisions=500");
    collide("receivers=[psr]", "collisions=50");
}
