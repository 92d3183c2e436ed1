/* What the parts of the `networks` generator share. */
#ifndef PSR_SIM_SCENARIO_GENERATOR_H
#define PSR_SIM_SCENARIO_GENERATOR_H

#include "sim/scenario/parts.h"

enum { PSR_GENERATED_NAME_BYTES = 32 };

typedef struct {
    psr_config_node *root;
    uint64_t seed;
    int layout;
    int channel_plan;
    int count; /* on each floor */
    int n_floors;
    int columns;
    int n_stations;
    int walls_every;
    double spacing_m;
    double wall_loss_db;
    double floor_height_m;
    double ap_height_m;
    double station_height_m;
    psr_config_node *channels;
    psr_config_node *widths;
    psr_config_node *standards;
    psr_config_node *ap;
    psr_config_node *station;
    psr_config_node *flows;
    psr_config_node *mix;
} psr_generator;

/* Networks and their stations count from 0. */
void psr_generator_ap_name(int network, char *out);
void psr_generator_station_name(int network, int station, char *out);

/* A number in 0 .. 1 that depends on nothing but the seed, the node's name and the purpose. */
double psr_generator_lot(const psr_generator *g, const char *name, uint64_t purpose);

/* Adding to NULL gives NULL, so a failed allocation shows at the end of a chain of calls. */
psr_config_node *psr_generator_add(psr_config_node *parent, const char *key, const char *text);

/* A new item of a top-level list, as a copy of `model` if there is one. */
psr_config_node *psr_generator_add_item(const psr_generator *g, const char *list_key,
                                        const psr_config_node *model);

/* Refuses a model, which may be NULL, that is no map or has one of the `generated` keys. */
psr_status psr_generator_check_model(const psr_config_node *model, const char *const *generated,
                                     psr_error *err);

/* Checks `flows` and `mix`, and adds every station's flows. */
psr_status psr_generator_add_flows(const psr_generator *g, psr_error *err);

#endif
