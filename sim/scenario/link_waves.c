/* The channel of a link whose surroundings or ends move. A wave's phase follows from the time and
 * from where the ends are, so any instant can be asked for, in any order. */
#include "sim/scenario/parts.h"

#include "phy/channel/chains.h"
#include "phy/channel/waves.h"

enum { STREAM_TAPS = 0x820, STREAM_BELL = 0x830, STREAM_CLARKE, STREAM_END, STREAM_ANGLES = 0x834 };

typedef struct {
    double turns[PSR_MOTION_WAVES];
    double shifts_hz[PSR_MOTION_WAVES];
} wave_phases;

static double fraction(uint64_t seed, uint64_t stream, int index)
{
    return psr_seed_fraction(psr_seed_derive(psr_seed_derive(seed, stream), (uint64_t)index));
}

/* From 0 to 1: each wave falls in its own equal part, so that every link has the whole spectrum.
 * The number of waves is prime, so strides deal the parts out differently for each stream. */
static double stratified(uint64_t seed, uint64_t stream, int wave)
{
    const int stride = 1 + (int)(fraction(seed, stream, -1) * (PSR_DIRECT_WAVE - 1));
    const int first = (int)(fraction(seed, stream, -2) * PSR_DIRECT_WAVE);
    return ((first + wave * stride) % PSR_DIRECT_WAVE + fraction(seed, stream, wave)) /
           PSR_DIRECT_WAVE;
}

static void add_surroundings(uint64_t seed, double bell_hz, double clarke_hz, int64_t time_ns,
                             wave_phases *phases)
{
    for (int wave = 0; wave < PSR_DIRECT_WAVE; wave++) {
        phases->shifts_hz[wave] = psr_bell_shift_hz(bell_hz, stratified(seed, STREAM_BELL, wave)) +
                                  clarke_hz * cos(M_PI * stratified(seed, STREAM_CLARKE, wave));
        phases->turns[wave] = phases->shifts_hz[wave] * (double)time_ns / PSR_SECOND;
    }
}

/* Waves meet a node from all around it, level with the floor: Clarke's model. */
static void add_end(uint64_t seed, const psr_node_spec *node, const psr_place *place,
                    double wavelength_m, wave_phases *phases)
{
    seed = psr_seed_derive(seed, node->seed);
    for (int wave = 0; wave < PSR_DIRECT_WAVE && node->track.points; wave++) {
        const psr_cd towards = psr_turn(stratified(seed, STREAM_END, wave)) / wavelength_m;
        phases->turns[wave] +=
            creal(towards) * place->position_m[0] + cimag(towards) * place->position_m[1];
        phases->shifts_hz[wave] += creal(towards) * place->velocity_m_per_s[0] +
                                   cimag(towards) * place->velocity_m_per_s[1];
    }
}

static void add_direct(const psr_place *a, const psr_place *b, double wavelength_m,
                       wave_phases *phases)
{
    const double distance_m = psr_distance_m(a->position_m, b->position_m);
    phases->turns[PSR_DIRECT_WAVE] -= distance_m / wavelength_m;
    for (int axis = 0; axis < 3 && distance_m > 0; axis++)
        phases->shifts_hz[PSR_DIRECT_WAVE] -=
            (a->position_m[axis] - b->position_m[axis]) / distance_m *
            (a->velocity_m_per_s[axis] - b->velocity_m_per_s[axis]) / wavelength_m;
}

static double direct_share(const psr_scenario *scenario, const psr_node_spec *from,
                           const psr_node_spec *to, const psr_fading *fading, int64_t time_ns)
{
    const psr_line_of_sight model = psr_fading_line_of_sight(fading);
    const psr_sight sight = scenario->environment.sight;
    const bool seen = sight == PSR_SIGHT_ALWAYS ||
                      (sight == PSR_SIGHT_AUTO && from->has_position && to->has_position &&
                       psr_propagation_is_clear(scenario, from, to, model.breakpoint_m,
                                                psr_scenario_step_start_ns(scenario, time_ns)));
    return seen ? model.rician_k / (1 + model.rician_k) : 0;
}

/* The one tap that the link would have at rest is its line of sight. */
static void draw_unfaded(int chain, psr_random *random, psr_channel *channel, psr_motion *motion)
{
    psr_channel chains[PSR_MAX_STREAMS];
    psr_channel_draw(&channel->fading, &channel->antennas, random, &chains[0]);
    psr_chains_draw(chains, chain + 1, random);
    *channel = chains[chain];
    for (int wave = 0; wave < PSR_MOTION_WAVES; wave++)
        for (int a = 0; a < channel->antennas.count; a++)
            motion->waves[wave].at[a][0] = wave == PSR_DIRECT_WAVE ? channel->taps.at[a][0] : 0;
}

void psr_link_waves(const psr_scenario *scenario, const psr_node_spec *from, int chain,
                    const psr_node_spec *to, uint64_t seed, int64_t time_ns, psr_random *scratch,
                    psr_channel *channel, psr_motion *motion)
{
    const double wavelength_m =
        2 * PSR_LIGHT_M_PER_S / (psr_carrier_hz(&from->phy) + psr_carrier_hz(&to->phy));
    const double clarke_hz = fmax(from->phy.impairments.doppler_hz, to->phy.impairments.doppler_hz);
    const psr_place places[] = {psr_node_place(from, time_ns), psr_node_place(to, time_ns)};
    wave_phases phases = {0};
    if (psr_fading_fades(&channel->fading) || clarke_hz > 0) {
        /* Each end has one bearing for the other, whichever of them sends. */
        const double departure_rad = 2 * M_PI * fraction(seed + from->seed, STREAM_ANGLES, 0);
        channel->bearing_rad = 2 * M_PI * fraction(seed + to->seed, STREAM_ANGLES, 0);
        psr_random_seed(scratch, psr_seed_derive(seed, STREAM_TAPS + (uint64_t)chain));
        psr_waves_draw(channel, direct_share(scenario, from, to, &channel->fading, time_ns),
                       scratch, motion);
        add_surroundings(seed, scenario->environment.speed_m_per_s / wavelength_m, clarke_hz,
                         time_ns, &phases);
        add_end(seed, from, &places[0], wavelength_m, &phases);
        add_end(seed, to, &places[1], wavelength_m, &phases);
        phases.turns[PSR_DIRECT_WAVE] =
            chain * from->phy.antennas.spacing_wavelengths * sin(departure_rad);
    } else {
        draw_unfaded(chain, scratch, channel, motion);
    }
    add_direct(&places[0], &places[1], wavelength_m, &phases);
    psr_waves_place(motion, phases.turns, phases.shifts_hz, channel);
}
