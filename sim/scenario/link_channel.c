#include "sim/scenario/link_channel.h"

#include "phy/channel/chains.h"
#include "sim/scenario/parts.h"

enum { STREAM_OSCILLATOR = 0x100, STREAM_CLOCK = 0x104, STREAM_MOTION = 0x106 };

static bool ends_move(const psr_scenario *scenario, size_t sender, size_t node)
{
    return scenario->nodes[sender].track.points || scenario->nodes[node].track.points;
}

psr_link_power psr_link_power_above(const psr_scenario *scenario, size_t sender, size_t node,
                                    int64_t time_ns, double least_dbm)
{
    const int64_t from_ns = psr_scenario_step_start_ns(scenario, time_ns);
    const double sent_dbm = scenario->nodes[sender].phy.tx_power_dbm;
    return (psr_link_power){
        sent_dbm - psr_scenario_loss_at_db(scenario, sender, node, from_ns, sent_dbm - least_dbm),
        ends_move(scenario, sender, node) ? from_ns + scenario->step_ns : INT64_MAX};
}

psr_link_power psr_link_power_unfiltered_at(const psr_scenario *scenario, size_t sender,
                                            size_t node, int64_t time_ns)
{
    return psr_link_power_above(scenario, sender, node, time_ns, -INFINITY);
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

static bool has_waves(const psr_scenario *scenario, size_t sender, size_t node)
{
    return ends_move(scenario, sender, node) ||
           (scenario->environment.on && psr_link_fading(scenario, sender, node));
}

static double clarke_doppler_hz(const psr_scenario *scenario, size_t sender, size_t node)
{
    return fmax(scenario->nodes[sender].phy.impairments.doppler_hz,
                scenario->nodes[node].phy.impairments.doppler_hz);
}

bool psr_link_varies(const psr_scenario *scenario, size_t sender, size_t node)
{
    return ends_move(scenario, sender, node) || clarke_doppler_hz(scenario, sender, node) > 0 ||
           (scenario->environment.speed_m_per_s > 0 && psr_link_fading(scenario, sender, node));
}

/* Taps of unit energy, around which only the `doppler` key makes them move. */
static void draw_still(int chain, psr_random *scratch, psr_channel *out)
{
    psr_channel chains[PSR_MAX_STREAMS];
    psr_channel_draw(&out->fading, &out->antennas, scratch, &chains[0]);
    psr_chains_draw(chains, chain + 1, scratch);
    *out = chains[chain];
}

/* `motion` is set only if the link has waves. */
static void draw_channel(const psr_scenario *scenario, size_t sender, int chain, size_t node,
                         uint64_t draw, int64_t time_ns, psr_random *scratch, psr_channel *out,
                         psr_motion *motion)
{
    const psr_node_spec *from = &scenario->nodes[sender];
    const psr_node_spec *to = &scenario->nodes[node];
    const uint64_t seed = pair_seed(from, to, draw);
    psr_random_seed(scratch, seed);
    const double delay_samples = psr_random_uniform(scratch, 0, 1);
    const psr_fading *fading = psr_link_fading(scenario, sender, node);
    *out = (psr_channel){.fading =
                             psr_fading_in_band(fading ? *fading : (psr_fading){0}, to->phy.width),
                         .antennas = to->phy.antennas};
    if (has_waves(scenario, sender, node)) {
        out->fading.unit_energy = false;
        psr_link_waves(scenario, from, chain, to, seed, time_ns, scratch, out, motion);
    } else {
        draw_still(chain, scratch, out);
    }
    out->delay_samples = delay_samples;
    out->cfo_hz = carrier_offset_hz(from, draw) - carrier_offset_hz(to, draw);
    out->clock_offset_ppm = clock_offset_ppm(from, draw) - clock_offset_ppm(to, draw);
}

void psr_link_channel(const psr_scenario *scenario, size_t sender, size_t node, uint64_t draw,
                      psr_random *scratch, psr_channel *out)
{
    psr_motion motion;
    draw_channel(scenario, sender, 0, node, draw, 0, scratch, out, &motion);
}

void psr_link_channel_at(const psr_scenario *scenario, size_t sender, int chain, size_t node,
                         uint64_t draw, int64_t time_ns, psr_random *scratch, psr_channel *out,
                         psr_motion *motion)
{
    draw_channel(scenario, sender, chain, node, draw, time_ns, scratch, out, motion);
    if (has_waves(scenario, sender, node))
        return;
    const uint64_t seed = pair_seed(&scenario->nodes[sender], &scenario->nodes[node], draw);
    psr_random_seed(scratch, psr_seed_derive(seed, STREAM_MOTION + (uint64_t)chain));
    psr_motion_draw(out, clarke_doppler_hz(scenario, sender, node), scratch, motion);
    psr_motion_normalise(motion, out);
    psr_motion_advance(motion, out, 1e-9 * (double)time_ns);
}
