#include "sim/run/load.h"

#include "sim/traffic/traffic.h"

psr_status psr_scenario_create(psr_config *config, psr_scenario **out, psr_error *err)
{
    return psr_scenario_read(config, psr_traffic_list, out, err);
}
