/* Keeps the frames that have ended while they may matter, and gathers them into a reception. */
#include "sim/air/radio_parts.h"

#include <string.h>

#include "base/array.h"
#include "base/error.h"

enum { FEWEST_ENTRIES = 8 };

/* The start of a frame that the receiver may have locked on at `time_ns`, or else PSR_NEVER. */
static int64_t holds_since_ns(const psr_radio *radio, const psr_radio_signal *signal,
                              int64_t time_ns)
{
    return signal->end_ns > time_ns && signal->start_ns >= radio->listening_since_ns &&
                   !psr_radio_misses(radio, signal) &&
                   (!signal->ignored || radio->spec->phy.receiver->cancels)
               ? signal->start_ns
               : PSR_NEVER;
}

/* Where a reception must begin to judge the wanted frames, and those for this node still to end. */
static int64_t context_start_ns(const psr_radio *radio, bool with_future)
{
    int64_t start_ns = psr_radio_now_ns(radio);
    for (size_t i = radio->first_open; i < radio->n_entries; i++)
        if (radio->entries[i].arrival.wanted)
            start_ns = PSR_MIN(start_ns, radio->entries[i].signal.start_ns);
    for (size_t i = 0; i < radio->n_signals && with_future; i++)
        if (radio->signals[i].ours)
            start_ns = PSR_MIN(start_ns, radio->signals[i].start_ns);
    for (int depth = 0; depth < PSR_CONTEXT_DEPTH; depth++) {
        const int64_t time_ns = start_ns;
        for (size_t i = 0; i < radio->n_signals; i++)
            start_ns = PSR_MIN(start_ns, holds_since_ns(radio, &radio->signals[i], time_ns));
        for (size_t i = radio->n_entries; i > 0 && radio->entries[i - 1].signal.end_ns > time_ns;
             i--)
            start_ns =
                PSR_MIN(start_ns, holds_since_ns(radio, &radio->entries[i - 1].signal, time_ns));
    }
    return PSR_MAX(start_ns - PSR_RECEPTION_LEAD_NS, radio->listening_since_ns);
}

static void forget_old_frames(psr_radio *radio)
{
    const int64_t needed_ns = context_start_ns(radio, true) + PSR_RECEPTION_LEAD_NS;
    size_t n_old = 0;
    for (; n_old < radio->first_open && radio->entries[n_old].signal.end_ns <= needed_ns; n_old++)
        psr_air_release(radio->air, radio->entries[n_old].signal.shared);
    if (n_old == 0)
        return;
    radio->n_entries -= n_old;
    radio->first_open -= n_old;
    memmove(radio->entries, radio->entries + n_old, radio->n_entries * sizeof *radio->entries);
}

void psr_radio_describe_arrival(const psr_radio *radio, const psr_radio_signal *signal,
                                psr_arrival *arrival)
{
    memset(arrival, 0, sizeof *arrival);
    arrival->frame = &signal->shared->frame;
    arrival->power_mw = signal->passed.power_mw;
    arrival->first_channel = signal->passed.first_channel;
    arrival->n_halvings = __builtin_ctz((unsigned)radio->n_channels) -
                          __builtin_ctz((unsigned)psr_channels_count(signal->passed.channels));
    arrival->foreign = psr_radio_finds_foreign(radio, &arrival->frame->vector);
    arrival->interference_mw = signal->interference_mw;
    arrival->fate = signal->deafened ? PSR_FATE_TRANSMITTING : PSR_FATE_OPEN;
}

void psr_radio_describe_entry(const psr_radio *radio, psr_radio_entry *entry)
{
    psr_radio_describe_arrival(radio, &entry->signal, &entry->arrival);
    entry->is_described = true;
    entry->to_report = false;
    entry->report_ns = 0;
    entry->decoded = entry->reported = (psr_mpdu_set){0};
}

static void describe_bystanders(psr_radio *radio)
{
    for (psr_radio_entry *entry = radio->entries; entry < radio->entries + radio->first_open;
         entry++) {
        if (entry->is_described)
            continue;
        psr_radio_describe_entry(radio, entry);
        if (!entry->signal.deafened)
            entry->arrival.fate = PSR_FATE_UNDETECTED;
    }
}

static uint64_t serial_of(const psr_arrival *arrival)
{
    return ((const psr_shared_frame *)arrival->frame)->serial;
}

static void insert_by_start(psr_arrival **arrivals, size_t count, psr_arrival *added)
{
    for (; count > 0 && serial_of(arrivals[count - 1]) > serial_of(added); count--)
        arrivals[count] = arrivals[count - 1];
    arrivals[count] = added;
}

/* A radio tunes out the secondary channels that the wanted frames leave unused. */
static bool is_heard(const psr_radio_signal *signal, unsigned channels)
{
    return signal->passed.preamble_mw > 0 || signal->passed.channels & channels;
}

/* The tail may hold the end of a frame that is still on the air, but that frame's time has not
 * come: what is decided about it is dropped. */
psr_status psr_radio_decode_wanted(psr_radio *radio, psr_error *err)
{
    psr_air *air = radio->air;
    psr_radio_catch_up(radio);
    forget_old_frames(radio);
    describe_bystanders(radio);
    const size_t n_arrivals = radio->n_entries + radio->n_signals;
    psr_arrival **arrivals = psr_array_reserve(air->arrivals, &air->arrivals_capacity, n_arrivals,
                                               sizeof(psr_arrival *));
    if (!arrivals)
        return PSR_FAIL_MEMORY(err);
    air->arrivals = arrivals;
    psr_arrival *unfinished = psr_array_reserve(air->unfinished, &air->unfinished_capacity,
                                                n_arrivals, sizeof *unfinished);
    if (!unfinished)
        return PSR_FAIL_MEMORY(err);
    air->unfinished = unfinished;
    unsigned channels = radio->primary;
    for (size_t i = radio->first_open; i < radio->n_entries; i++)
        channels |= radio->entries[i].arrival.wanted ? radio->entries[i].signal.passed.channels : 0;
    size_t n_heard = 0;
    for (size_t i = 0; i < radio->n_entries; i++)
        if (is_heard(&radio->entries[i].signal, channels))
            insert_by_start(arrivals, n_heard++, &radio->entries[i].arrival);
    for (size_t i = 0; i < radio->n_signals; i++) {
        psr_radio_describe_arrival(radio, &radio->signals[i], &unfinished[i]);
        if (is_heard(&radio->signals[i], channels))
            insert_by_start(arrivals, n_heard++, &unfinished[i]);
    }

    const psr_reception reception = {
        .node = radio->node,
        .noise_mw = radio->noise_mw,
        .from_ns = context_start_ns(radio, false),
        .until_ns = PSR_MIN(psr_radio_now_ns(radio) + PSR_RECEPTION_TAIL_NS, radio->deaf_since_ns),
        .arrivals = arrivals,
        .n_arrivals = n_heard};
    const psr_status status = air->fidelity->decide(air->fidelity_state, &reception, err);
    return status == PSR_OK && air->tap.on_decided
               ? air->tap.on_decided(air->tap.context, &reception, err)
               : status;
}

/* Old frames are forgotten only when their room is needed, or before they could be decoded. */
psr_radio_entry *psr_radio_add_entry(psr_radio *radio)
{
    if (radio->n_entries == radio->entries_capacity) {
        forget_old_frames(radio);
        psr_radio_entry *entries =
            psr_array_reserve(radio->entries, &radio->entries_capacity,
                              PSR_MAX(2 * radio->n_entries, FEWEST_ENTRIES), sizeof *entries);
        if (!entries)
            return NULL;
        radio->entries = entries;
    }
    return &radio->entries[radio->n_entries++];
}
