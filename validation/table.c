#include "validation/table.h"

#include <stdlib.h>
#include <string.h>

#include "sim/run/load.h"

void check_require(psr_status status, const psr_error *err)
{
    if (status != PSR_OK) {
        fprintf(stderr, "check-table: %s\n", err->message);
        exit(1);
    }
}

void *check_memory(void *allocated)
{
    if (!allocated) {
        fputs("check-table: out of memory\n", stderr);
        exit(1);
    }
    return allocated;
}

psr_model check_model(const table_check *check)
{
    return (psr_model){&check->table->link,
                       &psr_table_find(check->table, psr_receiver_find(check->receiver))->model,
                       (float)psr_receiver_defaults(check->receiver).capture_margin_db};
}

psr_scenario *check_scenario(const char *yaml)
{
    psr_error err;
    psr_config *config = NULL;
    psr_scenario *scenario = NULL;
    check_require(psr_config_parse(yaml, strlen(yaml), "check-table", &config, &err), &err);
    check_require(psr_scenario_create(config, &scenario, &err), &err);
    return scenario;
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(const table_check *check);
    } parts[] = {
        {"lone", check_lone_frames}, {"overlaps", check_overlaps}, {"networks", check_networks}};
    int64_t count = 0;
    int64_t seed = 0;
    const bool is_clear = argc == 5 && psr_receiver_find(argv[2]) &&
                          psr_integer_parse(argv[3], &count, NULL) == PSR_OK && count > 0 &&
                          count <= 1000000 && psr_integer_parse(argv[4], &seed, NULL) == PSR_OK;
    for (size_t i = 0; i < PSR_COUNT(parts) && is_clear; i++) {
        if (strcmp(argv[1], parts[i].name) != 0)
            continue;
        psr_error err;
        psr_table *table = NULL;
        check_require(psr_table_load(NULL, &table, &err), &err);
        parts[i].run(
            &(table_check){table, argv[2], psr_seed_derive((uint64_t)seed, 0xc4ec), (int)count});
        free(table);
        return 0;
    }
    fputs("usage: check-table lone|overlaps|networks RECEIVER COUNT SEED\n", stderr);
    return 2;
}
