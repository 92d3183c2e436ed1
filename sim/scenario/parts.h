/* What the files that read a scenario share. Each part fills its members of the scenario. */
#ifndef PSR_SIM_SCENARIO_PARTS_H
#define PSR_SIM_SCENARIO_PARTS_H

#include "sim/scenario/scenario.h"

/* Comes first, and changes the tree only. */
psr_status psr_scenario_generate_networks(psr_config_node *root, uint64_t seed, psr_error *err);

psr_status psr_scenario_read_nodes(psr_scenario *scenario, psr_config_node *list, psr_error *err);

/* `list` is NULL if the file has no links. */
psr_status psr_scenario_read_losses(psr_scenario *scenario, psr_config_node *list, psr_error *err);

/* `path_loss` and `walls`, and the loss that they give between two nodes with positions. */
psr_status psr_scenario_read_propagation(psr_scenario *scenario, psr_error *err);
double psr_propagation_loss_db(const psr_scenario *scenario, const psr_node_spec *one,
                               const psr_node_spec *other);

psr_status psr_scenario_read_flows(psr_scenario *scenario, psr_config_node *list,
                                   psr_flow_type_list *types, psr_error *err);

/* Comes last. */
void psr_scenario_resolve_mac(psr_scenario *scenario);

/* Refuses anything but a list of 1 to `most` items; `example` shows one item. */
psr_status psr_scenario_check_list(const psr_config_node *list, size_t most, const char *example,
                                   psr_error *err);

/* The index of the node that `name` names. */
psr_status psr_scenario_find_node(const psr_scenario *scenario, psr_config_node *name, size_t *out,
                                  psr_error *err);

/* The seed of the stream that belongs to a name. */
uint64_t psr_seed_for_name(uint64_t seed, const char *name);

#endif
