/* What the files behind config.h share. */
#ifndef PSR_BASE_CONFIG_TREE_H
#define PSR_BASE_CONFIG_TREE_H

#include "base/config.h"

/* Those that allocate give NULL or false when memory runs out. */

/* With an empty root. `origin` is copied. */
psr_config *psr_config_create(const char *origin);

/* A copy that lives as long as `config`. */
const char *psr_config_keep(psr_config *config, const char *text);

/* Reads one YAML value of any kind into the empty `node`. */
psr_status psr_config_parse_into(psr_config_node *node, const char *text, size_t n_bytes,
                                 psr_error *err);

#endif
