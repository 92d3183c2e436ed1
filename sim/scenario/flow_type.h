/* What a scenario knows of a kind of traffic: its keys and its overhead. */
#ifndef PSR_SIM_SCENARIO_FLOW_TYPE_H
#define PSR_SIM_SCENARIO_FLOW_TYPE_H

#include "base/config_fields.h"

struct psr_flow_spec;

typedef struct {
    const char *name;
    size_t header_bytes;          /* between the MAC header and the application's bytes */
    const psr_field *fields;      /* its own keys, into psr_flow_spec */
    const psr_field *more_fields; /* or NULL */
    const char *default_rate;
    const char *default_size;
    bool sized_as_frame; /* its `size` counts the MAC's header and FCS */
    /* Refuses values that do not go together. May be NULL. */
    psr_status (*check)(const struct psr_flow_spec *spec, const psr_config_node *item,
                        psr_error *err);
} psr_flow_type;

/* The type at `index` of a table, the default first, or NULL past its end. */
typedef const psr_flow_type *psr_flow_type_list(size_t index);

#endif
