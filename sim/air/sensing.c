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

static double power_within_mw(const psr_radio_signal *signal, unsigned channels)
{
    const unsigned shared = signal->passed.channels & channels;
    return shared == signal->passed.channels ? signal->passed.power_mw
                                             : signal->channel_mw * psr_channels_count(shared);
}

static void note_interferer(psr_radio_signal *victim, const psr_radio_signal *other)
{
    if (victim->group && victim->group == other->group)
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

static void note_interferers(psr_radio *radio, psr_radio_signal *victim, bool is_new)
{
    for (size_t i = is_new ? 0 : radio->n_weighed; i < radio->n_signals; i++)
        if (&radio->signals[i] != victim)
            note_interferer(victim, &radio->signals[i]);
}

/* Frames that begin together are weighed in one pass, or a crowded slot would cost their square. */
void psr_radio_weigh_signals(psr_radio *radio)
{
    const psr_radio_signal *first_new = radio->signals + radio->n_weighed;
    unsigned channels = radio->primary;
    double total_mw = radio->primary_mw;
    bool is_held = false;
    for (psr_radio_signal *signal = radio->signals; signal < radio->signals + radio->n_signals;
         signal++) {
        if (signal->passed.channels != channels) {
            channels = signal->passed.channels;
            total_mw = total_within_mw(radio, channels, 0);
        }
        const double own_mw = signal->group ? total_within_mw(radio, channels, signal->group)
                                            : signal->passed.power_mw;
        signal->interference_mw = PSR_MAX(signal->interference_mw, total_mw - own_mw);
        if (first_new->start_ns < signal->start_ns + PSR_PHY_HEADER_NS)
            signal->header_interference_mw = signal->interference_mw;
        if (signal >= first_new)
            signal->shadowed = is_held;
        is_held |= signal->sensed > signal->deafened;
        if (signal->ours)
            note_interferers(radio, signal, signal >= first_new);
    }
    radio->n_weighed = radio->n_signals;
}

void psr_radio_recount(psr_radio *radio)
{
    radio->n_weighed = radio->n_signals;
    radio->primary_mw = total_within_mw(radio, radio->primary, 0);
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

void psr_radio_prefetch(const psr_radio *radio, bool begins)
{
    enum { LINE_BYTES = 64, MOST_SIGNALS = 4 };
    const size_t first = begins ? radio->n_signals : 0;
    const size_t count =
        begins ? first < radio->signals_capacity : PSR_MIN(radio->n_signals, MOST_SIGNALS);
    for (size_t at = 0; at < count * sizeof *radio->signals; at += LINE_BYTES)
        __builtin_prefetch((const char *)(radio->signals + first) + at);
}

psr_status psr_radio_frame_begins(psr_radio *radio, psr_shared_frame *shared, psr_level *level,
                                  const psr_passband *passed, bool *matters, psr_error *err)
{
    if (radio->n_signals == radio->signals_capacity) {
        psr_radio_signal *signals = psr_array_reserve(radio->signals, &radio->signals_capacity,
                                                      radio->n_signals + 1, sizeof *signals);
        if (!signals)
            return PSR_FAIL_MEMORY(err);
        radio->signals = signals;
    }
    const psr_transmission *frame = &shared->frame;
    if (radio->n_weighed < radio->n_signals &&
        radio->signals[radio->n_weighed].start_ns != frame->start_ns)
        psr_radio_weigh_signals(radio);
    const int n_channels = psr_channels_count(passed->channels);
    psr_radio_signal *added = &radio->signals[radio->n_signals++];
    added->shared = shared;
    added->start_ns = frame->start_ns;
    added->end_ns = frame->end_ns;
    added->passed = *passed;
    added->channel_mw = n_channels > 1 ? passed->power_mw / n_channels : passed->power_mw;
    added->noise_mw = radio->channel_noise_mw * n_channels;
    added->group = frame->group.id;
    added->interference_mw = added->header_interference_mw = 0;
    added->level = level;
    added->ours = is_for(radio, frame) && !passed->leaks;
    added->sensed = added->ignored = added->shadowed = false;
    added->deafened = psr_radio_is_transmitting(radio);
    added->link_snr_db = added->ours || psr_mpdu_has_list(frame->mpdus[0].type)
                             ? (float)psr_ratio_to_db(level->power_mw / radio->channel_noise_mw)
                             : NAN;
    if (added->ours) {
        added->interferer = (psr_interferer){0};
        added->own_start_ns = radio->deaf_since_ns;
    }
    shared->n_holders++;

    radio->n_weighed += radio->n_signals == 1;
    radio->primary_mw += power_within_mw(added, radio->primary);
    added->noticed = passed->preamble_mw < radio->carrier_sense_mw &&
                     radio->primary_mw < radio->energy_detect_mw;
    *matters |= !added->noticed;
    return PSR_OK;
}

/* Signals only move forward, as those before them end, and the parts of a frame stay together. */
void psr_radio_frame_noticed(psr_radio *radio, const psr_level *level, size_t place)
{
    psr_radio_catch_up(radio);
    const psr_radio_signal *end = radio->signals + radio->n_signals;
    psr_radio_signal *signal = &radio->signals[PSR_MIN(place, radio->n_signals - 1)];
    while (signal->level != level || (signal > radio->signals && signal[-1].level == level))
        signal--;
    for (; signal < end && signal->level == level; signal++) {
        signal->noticed = true;
        signal->sensed = !signal->deafened && signal->passed.preamble_mw >= radio->carrier_sense_mw;
    }
    if (!radio->carrier)
        psr_radio_update_carrier(radio);
}

/* Clause 26.10.2.2. A header that another frame has drowned shows no colour. */
void psr_radio_color_read(psr_radio *radio, const psr_level *level)
{
    psr_radio_catch_up(radio);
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
    psr_radio_catch_up(radio);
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
