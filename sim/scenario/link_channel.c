#include "sim/scenario/link_channel.h"

#include "phy/channel/chains.h"

enum { STREAM_OSCILLATOR = 0x100, STREAM_CLOCK = 0x104, STREAM_MOTION = 0x106 };

/* Nodes stand still, so it holds for ever. */
psr_link_power psr_link_power_unfiltered_at(const psr_scenario *scenario, size_t sender,
                                            size_t node, int64_t time_ns)
{
    (void)time_ns;
    return (psr_link_power){scenario->nodes[sender].phy.tx_power_dbm -
                                psr_scenario_path_loss_db(scenario, sender, node),
                            INT64_MAX};
}

psr_link_power psr_link_power_at(const psr_scenario *scenario, size_t sender, size_t node,
                                 int64_t time_ns)
{
    if (psr_carrier_hz(&scenario->nodes[sender].phy) != psr_carrier_hz(&scenario->nodes[node].phy))
        return (psr_link_power){-INFINITY, INT64_MAX};
    return psr_link_power_unfiltered_at(scenario, sender, node, time_ns);
}

const psr_fading *psr_link_fading(const psr_scenario *scenario, size_t sender, size_t node)
{
    const psr_fading *fading = &scenario->nodes[node].phy.fading;
    if (!fading->profile)
        fading = &scenario->nodes[sender].phy.fading;
    return fading->profile ? fading : NULL;
}

/* From -1 to 1. */
static double share_of_tolerance(const psr_node_spec *node, uint64_t stream, uint64_t draw)
{
    return 2 * psr_seed_fraction(psr_seed_derive(psr_seed_derive(node->seed, stream), draw)) - 1;
}

static double carrier_offset_hz(const psr_node_spec *node, uint64_t draw)
{
    return share_of_tolerance(node, STREAM_OSCILLATOR, draw) * node->phy.frequency_tolerance_ppm *
           1e-6 * psr_carrier_hz(&node->phy);
}

static double clock_offset_ppm(const psr_node_spec *node, uint64_t draw)
{
    return share_of_tolerance(node, STREAM_CLOCK, draw) * node->phy.impairments.clock_tolerance_ppm;
}

static uint64_t pair_seed(const psr_node_spec *a, const psr_node_spec *b, uint64_t draw)
{
    return psr_seed_derive(a->seed + b->seed, draw);
}

void psr_link_channel(const psr_scenario *scenario, size_t sender, size_t node, uint64_t draw,
                      psr_random *scratch, psr_channel *out)
{
    const psr_node_spec *from = &scenario->nodes[sender];
    const psr_node_spec *to = &scenario->nodes[node];
    psr_random_seed(scratch, pair_seed(from, to, draw));
    const double delay_samples = psr_random_uniform(scratch, 0, 1);
    const psr_fading *fading = psr_link_fading(scenario, sender, node);
    const psr_fading sampled =
        psr_fading_in_band(fading ? *fading : (psr_fading){0}, to->phy.width);
    psr_channel_draw(&sampled, &to->phy.antennas, scratch, out);
    out->delay_samples = delay_samples;
    out->cfo_hz = carrier_offset_hz(from, draw) - carrier_offset_hz(to, draw);
    out->clock_offset_ppm = clock_offset_ppm(from, draw) - clock_offset_ppm(to, draw);
}

void psr_link_channel_at(const psr_scenario *scenario, size_t sender, int chain, size_t node,
                         uint64_t draw, int64_t time_ns, psr_random *scratch, psr_channel *out,
                         psr_motion *motion)
{
    const psr_node_spec *from = &scenario->nodes[sender];
    const psr_node_spec *to = &scenario->nodes[node];
    psr_link_channel(scenario, sender, node, draw, scratch, out);
    if (chain > 0) {
        psr_channel chains[PSR_MAX_STREAMS];
        chains[0] = *out;
        psr_chains_draw(chains, chain + 1, scratch);
        *out = chains[chain];
    }
    psr_random_seed(scratch,
                    psr_seed_derive(pair_seed(from, to, draw), STREAM_MOTION + (uint64_t)chain));
    psr_motion_draw(out, fmax(from->phy.impairments.doppler_hz, to->phy.impairments.doppler_hz),
                    scratch, motion);
    psr_motion_normalise(motion, out);
    psr_motion_advance(motion, out, 1e-9 * (double)time_ns);
}
