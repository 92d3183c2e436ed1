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

/* Clause 17.3.10.6: busy for a frame whose preamble was caught, and otherwise only for energy. */
bool psr_radio_senses_carrier(const psr_radio *radio)
{
    double total_mw = 0;
    bool sensed = false;
    for (size_t i = 0; i < radio->n_signals; i++) {
        sensed |= radio->signals[i].sensed;
        total_mw += radio->signals[i].noticed ? radio->signals[i].power_mw : 0;
    }
    return sensed || total_mw >= radio->energy_detect_mw;
}

void psr_radio_update_carrier(psr_radio *radio)
{
    if (psr_radio_senses_carrier(radio) == radio->carrier)
        return;
    count_time(radio);
    radio->carrier = !radio->carrier;
    psr_mac_on_carrier(radio->mac, radio->carrier);
}

static void note_interferer(psr_radio_signal *victim, const psr_radio_signal *other)
{
    if (victim->ours && other->power_mw > victim->interferer.power_mw)
        victim->interferer =
            (psr_interferer){other->shared->frame.sender, other->start_ns, other->power_mw};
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
                                  bool *matters, psr_error *err)
{
    psr_radio_signal *signals = psr_array_reserve(radio->signals, &radio->signals_capacity,
                                                  radio->n_signals + 1, sizeof *signals);
    if (!signals)
        return PSR_FAIL_MEMORY(err);
    radio->signals = signals;
    const psr_transmission *frame = &shared->frame;
    psr_radio_signal *added = &signals[radio->n_signals++];
    added->shared = shared;
    added->start_ns = frame->start_ns;
    added->end_ns = frame->end_ns;
    added->power_mw = level->power_mw;
    added->level = level;
    added->ours = frame->addressee == radio->node;
    added->sensed = false;
    added->deafened = psr_radio_is_transmitting(radio);
    added->own_start_ns = radio->deaf_since_ns;
    added->interferer = (psr_interferer){0};
    shared->n_holders++;

    double total_mw = level->power_mw;
    bool shadowed = false;
    for (const psr_radio_signal *other = signals; other < added; other++) {
        total_mw += other->power_mw;
        shadowed |= other->sensed > other->deafened;
    }
    added->shadowed = shadowed;
    added->interference_mw = added->header_interference_mw = total_mw - level->power_mw;
    for (psr_radio_signal *other = signals; other < added; other++) {
        other->interference_mw = PSR_MAX(other->interference_mw, total_mw - other->power_mw);
        if (added->start_ns < other->start_ns + PSR_PHY_HEADER_NS)
            other->header_interference_mw = other->interference_mw;
        note_interferer(added, other);
        note_interferer(other, added);
    }
    *matters = level->power_mw >= radio->carrier_sense_mw || total_mw >= radio->energy_detect_mw;
    added->noticed = !*matters;
    return PSR_OK;
}

void psr_radio_frame_noticed(psr_radio *radio, const psr_transmission *frame)
{
    psr_radio_signal *signal = &radio->signals[radio->n_signals - 1];
    while (&signal->shared->frame != frame)
        signal--;
    signal->noticed = true;
    signal->sensed = !signal->deafened && signal->power_mw >= radio->carrier_sense_mw;
    if (!radio->carrier)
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
        const psr_arrival arrival = {.frame = &signal->shared->frame, .power_mw = signal->power_mw};
        if (signal->start_ns >= since_ns &&
            signal->start_ns + PSR_PHY_HEADER_NS <= psr_radio_now_ns(radio) && !signal->deafened &&
            !psr_radio_misses(radio, signal->power_mw) &&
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
            signal->power_mw >= radio->noise_mw)
            end_ns = PSR_MAX(end_ns, signal->end_ns);
    }
    return end_ns;
}
