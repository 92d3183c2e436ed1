#include "sim/scenario/link_path.h"

enum { STREAM_OSCILLATOR = 0x100 };

const psr_fading *psr_link_fading(const psr_scenario *scenario, size_t sender, size_t node)
{
    const psr_fading *fading = &scenario->nodes[node].phy.fading;
    if (!fading->profile)
        fading = &scenario->nodes[sender].phy.fading;
    return fading->profile ? fading : NULL;
}

static double carrier_offset_hz(const psr_node_spec *node, uint64_t draw)
{
    const uint64_t seed = psr_seed_derive(psr_seed_derive(node->seed, STREAM_OSCILLATOR), draw);
    return (2 * psr_seed_fraction(seed) - 1) * node->phy.frequency_tolerance_ppm * 1e-6 *
           psr_carrier_hz(&node->phy);
}

psr_path psr_link_path(const psr_scenario *scenario, size_t sender, size_t node, uint64_t draw,
                       psr_random *scratch)
{
    const psr_node_spec *from = &scenario->nodes[sender];
    const psr_node_spec *to = &scenario->nodes[node];
    psr_random_seed(scratch, psr_seed_derive(from->seed + to->seed, draw));
    psr_path path = psr_path_ideal();
    path.delay_samples = psr_random_uniform(scratch, 0, 1);
    path.cfo_hz = carrier_offset_hz(from, draw) - carrier_offset_hz(to, draw);
    const psr_fading *fading = psr_link_fading(scenario, sender, node);
    if (fading)
        psr_fading_draw(fading, scratch, &path);
    return path;
}
