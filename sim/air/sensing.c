/* What is on the air at a radio now: levels, interference, carrier sense and time spent. */
#include "sim/air/radio_parts.h"

#include "base/array.h"
#include "base/error.h"

static void add_time(const psr_radio *radio, int64_t time_ns, psr_radio_times *times)
{
    if (psr_radio_is_transmitting(radio))
        times->transmit_ns += time_ns - radio->counted_until_ns;
    else if (radio->carrier)
        times->receive_ns += time_ns - radio->counted_until_ns;
}

psr_radio_times psr_radio_times_now(const psr_radio *radio)
{
    psr_radio_times times = radio->times;
    add_time(radio, psr_radio_now_ns(radio), &times);
    times.nav_ns = psr_mac_nav_ns(radio->mac);
    times.causes = psr_mac_airtime(radio->mac);
    return times;
}

/* Comes before every change of state. */
static void count_time(psr_radio *radio)
{
    const int64_t time_ns = psr_radio_now_ns(radio);
    add_time(radio, time_ns, &radio->times);
    radio->counted_until_ns = time_ns;
}

bool psr_radio_senses_energy(const psr_radio *radio)
{
    double total_mw = 0;
    for (const psr_radio_signal *signal = radio->signals;
         signal < radio->signals + radio->n_signals; signal++)
        total_mw +=
            signal->noticed && signal->passed.channels & radio->primary ? signal->channel_mw : 0;
    return total_mw >= radio->energy_detect_mw;
}

/* Clause 17.3.10.6: busy for a frame whose preamble was caught, and otherwise only for energy. */
bool psr_radio_senses_carrier(const psr_radio *radio)
{
    for (size_t i = 0; i < radio->n_signals; i++)
        if (radio->signals[i].sensed)
            return true;
    return radio->n_signals > 0 && psr_radio_senses_energy(radio);
}

void psr_radio_update_carrier(psr_radio *radio)
{
    if (psr_radio_senses_carrier(radio) == radio->carrier)
        return;
    count_time(radio);
    radio->carrier = !radio->carrier;
    psr_mac_on_carrier(radio->mac, radio->carrier);
}

static bool are_grouped(const psr_radio_signal *a, const psr_radio_signal *b)
{
    return a->group && a->group == b->group;
}

static double power_within_mw(const psr_radio_signal *signal, unsigned channels)
{
    const unsigned shared = signal->passed.channels & channels;
    return shared == signal->passed.channels ? signal->passed.power_mw
                                             : signal->channel_mw * __builtin_popcount(shared);
}

static void note_interferer(psr_radio_signal *victim, const psr_radio_signal *other)
{
    if (!victim->ours || are_grouped(victim, other))
        return;
    const double power_mw = power_within_mw(other, victim->passed.channels);
    if (power_mw > victim->interferer.power_mw)
        victim->interferer =
            (psr_interferer){other->shared->frame.sender, other->start_ns, power_mw};
}

/* Of all frames on the air, or of one group's. */
static double total_within_mw(const psr_radio *radio, unsigned channels, uint64_t group)
{
    double total_mw = 0;
    for (size_t i = 0; i < radio->n_signals; i++)
        if (!group || radio->signals[i].group == group)
            total_mw += power_within_mw(&radio->signals[i], channels);
    return total_mw;
}

/* The last signal has just begun. Returns the power on the primary channel. */
static double update_interference(psr_radio *radio)
{
    psr_radio_signal *added = &radio->signals[radio->n_signals - 1];
    unsigned channels = radio->primary;
    const double primary_mw = total_within_mw(radio, channels, 0);
    double total_mw = primary_mw;
    for (psr_radio_signal *signal = radio->signals; signal <= added; signal++) {
        if (signal->passed.channels != channels) {
            channels = signal->passed.channels;
            total_mw = total_within_mw(radio, channels, 0);
        }
        const double own_mw = signal->group ? total_within_mw(radio, channels, signal->group)
                                            : signal->passed.power_mw;
        signal->interference_mw = PSR_MAX(signal->interference_mw, total_mw - own_mw);
        if (added->start_ns < signal->start_ns + PSR_PHY_HEADER_NS)
            signal->header_interference_mw = signal->interference_mw;
        if (signal == added)
            break;
        added->shadowed |= signal->sensed > signal->deafened && !are_grouped(signal, added);
        note_interferer(added, signal);
        note_interferer(signal, added);
    }
    return primary_mw;
}

/* A station that may be invited listens for its access point as it does for its own frames. */
static bool is_for(const psr_radio *radio, const psr_transmission *frame)
{
    const psr_mpdu *first = frame->mpdus;
    if (frame->addressee == radio->node)
        return true;
    const bool is_about_guests = first->type == PSR_MPDU_MULTI_BLOCK_ACK ||
                                 (first->type == PSR_MPDU_CTS && first->round_size > 0);
    if (is_about_guests && frame->sender == radio->inviter)
        return true;
    return psr_mpdu_has_list(first->type) &&
           psr_members_find(first->list.members, psr_node_address(radio->node));
}

static void deafen(const psr_radio *radio, psr_radio_signal *signal)
{
    signal->deafened = true;
    signal->own_start_ns = radio->deaf_since_ns;
}

void psr_radio_prefetch(const psr_radio *radio)
{
    enum { LINE_BYTES = 64 };
    for (size_t at = 0; at < radio->n_signals * sizeof *radio->signals; at += LINE_BYTES)
        __builtin_prefetch((const char *)radio->signals + at);
    for (size_t at = 0; radio->n_entries < radio->entries_capacity && at < sizeof *radio->entries;
         at += LINE_BYTES)
        __builtin_prefetch((const char *)(radio->entries + radio->n_entries) + at);
}

psr_status psr_radio_frame_begins(psr_radio *radio, psr_shared_frame *shared, psr_level *level,
                                  const psr_passband *passed, bool *matters, psr_error *err)
{
    psr_radio_signal *signals = psr_array_reserve(radio->signals, &radio->signals_capacity,
                                                  radio->n_signals + 1, sizeof *signals);
    if (!signals)
        return PSR_FAIL_MEMORY(err);
    radio->signals = signals;
    const psr_transmission *frame = &shared->frame;
    const int n_channels = __builtin_popcount(passed->channels);
    psr_radio_signal *added = &signals[radio->n_signals++];
    *added = (psr_radio_signal){.shared = shared,
                                .start_ns = frame->start_ns,
                                .end_ns = frame->end_ns,
                                .passed = *passed,
                                .channel_mw = passed->power_mw / n_channels,
                                .noise_mw = radio->channel_noise_mw * n_channels,
                                .group = frame->group.id,
                                .level = level,
                                .link_snr_db = (float)level->snr_db,
                                .ours = is_for(radio, frame) && !passed->leaks,
                                .deafened = psr_radio_is_transmitting(radio),
                                .own_start_ns = radio->deaf_since_ns};
    shared->n_holders++;

    const double primary_mw = update_interference(radio);
    added->noticed =
        passed->preamble_mw < radio->carrier_sense_mw && primary_mw < radio->energy_detect_mw;
    *matters |= !added->noticed;
    return PSR_OK;
}

void psr_radio_frame_noticed(psr_radio *radio, const psr_level *level)
{
    for (psr_radio_signal *signal = radio->signals; signal < radio->signals + radio->n_signals;
         signal++) {
        if (signal->level != level)
            continue;
        signal->noticed = true;
        signal->sensed = !signal->deafened && signal->passed.preamble_mw >= radio->carrier_sense_mw;
    }
    if (!radio->carrier)
        psr_radio_update_carrier(radio);
}

/* Clause 26.10.2.2. A header that another frame has drowned shows no colour. */
void psr_radio_color_read(psr_radio *radio, const psr_level *level)
{
    int64_t ignored_until_ns = 0;
    for (psr_radio_signal *signal = radio->signals; signal < radio->signals + radio->n_signals;
         signal++) {
        if (signal->level != level || !signal->sensed || signal->deafened ||
            signal->passed.preamble_mw >= radio->obss_pd_mw ||
            signal->shared->frame.vector.color == radio->spec->mac.color ||
            radio->array_gain * signal->passed.power_mw < signal->header_interference_mw)
            continue;
        signal->ignored = true;
        signal->sensed = false;
        ignored_until_ns = signal->end_ns;
    }
    if (ignored_until_ns == 0)
        return;
    psr_mac_on_ignored_frame(radio->mac, ignored_until_ns);
    psr_radio_update_carrier(radio);
}

void psr_radio_sending_begins(psr_radio *radio)
{
    count_time(radio);
    radio->deaf_since_ns = psr_radio_now_ns(radio);
    for (size_t i = 0; i < radio->n_signals; i++)
        deafen(radio, &radio->signals[i]);
}

void psr_radio_listen_again(psr_radio *radio)
{
    count_time(radio);
    radio->deaf_since_ns = PSR_NEVER;
    radio->listening_since_ns = psr_radio_now_ns(radio);
}

int64_t psr_radio_incoming_end_ns(const psr_radio *radio, int64_t since_ns)
{
    psr_arrival strongest = {0};
    for (size_t i = 0; i < radio->n_signals; i++) {
        const psr_radio_signal *signal = &radio->signals[i];
        const psr_arrival arrival = {.frame = &signal->shared->frame,
                                     .power_mw = signal->passed.power_mw};
        if (signal->start_ns >= since_ns &&
            signal->start_ns + PSR_PHY_HEADER_NS <= psr_radio_now_ns(radio) && !signal->deafened &&
            !signal->ignored && !psr_radio_misses(radio, signal) &&
            (!strongest.frame || psr_arrival_is_stronger(&arrival, &strongest)))
            strongest = arrival;
    }
    return strongest.frame ? strongest.frame->end_ns : 0;
}

int64_t psr_radio_addressed_end_ns(const psr_radio *radio, int64_t before_ns)
{
    int64_t end_ns = 0;
    for (size_t i = 0; i < radio->n_signals; i++) {
        const psr_radio_signal *signal = &radio->signals[i];
        if (signal->ours && signal->start_ns < before_ns && !signal->deafened &&
            (signal->group ? !psr_radio_misses(radio, signal)
                           : signal->passed.power_mw >= signal->noise_mw))
            end_ns = PSR_MAX(end_ns, signal->end_ns);
    }
    return end_ns;
}
