/* A frame for this node is decoded at the earliest of three moments: at its own end, if its sender
 * expects an answer after SIFS; when carrier sense falls idle; or when the node has to transmit.
 * The receiver gets the air only up to that moment. A receiver that cancels gets a second look at a
 * frame that it missed at the first, but by then the time for an ACK has passed. What such a
 * receiver has to separate from an overlap reaches the MAC only after the node's decoding latency.
 */
#include "sim/radio.h"

#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "base/error.h"

/* In a chain of overlaps that never lets up, a frame waits no longer than all that overlaps it. */
static const int64_t longest_wait_ns = PSR_LONGEST_FRAME_NS;

/* From the SNR at which half of all frames are lost to where few are, with a real receiver. */
static const double waterfall_db = 4;

enum { FEWEST_ENTRIES = 8 };

/* A frame on the air. */
struct psr_radio_signal {
    psr_shared_frame *shared;
    int64_t start_ns;
    int64_t end_ns;
    double power_mw;
    double interference_mw;
    double header_interference_mw;
    psr_level *level;
    bool ours;     /* addressed to this node */
    bool noticed;  /* by carrier sense */
    bool sensed;   /* its preamble was caught above the carrier-sense level */
    bool shadowed; /* it began while an earlier frame held the radio */
    bool deafened; /* by a transmission of the node's own */
    /* Kept only if it is ours. */
    psr_interferer interferer;
    int64_t own_start_ns; /* of that transmission */
};

/* A frame that has ended. */
struct psr_radio_entry {
    psr_radio_signal signal;
    psr_arrival arrival;
    bool to_report; /* to the MAC, from `report_ns` on */
    int64_t report_ns;
    psr_mpdu_set decoded;  /* by the time of the report */
    psr_mpdu_set reported; /* already */
};

static int64_t now_ns(const psr_radio *radio)
{
    return *radio->air->now_ns;
}

static bool is_transmitting(const psr_radio *radio)
{
    return radio->deaf_since_ns != PSR_NEVER;
}

static bool is_faint(const psr_radio *radio, double power_mw)
{
    return power_mw < PSR_FAINT_OVER_NOISE * radio->noise_mw;
}

void psr_air_release(psr_air *air, psr_shared_frame *shared)
{
    if (--shared->n_holders == 0) {
        shared->next_spare = air->spare;
        air->spare = shared;
    }
}

static void on_decoded(void *context);

psr_status psr_radio_init(psr_radio *radio, psr_air *air, const psr_scenario *scenario, size_t node,
                          psr_error *err)
{
    const psr_phy_settings *phy = &scenario->nodes[node].phy;
    *radio = (psr_radio){.air = air,
                         .spec = &scenario->nodes[node],
                         .node = node,
                         .noise_mw = psr_db_to_ratio(psr_noise_dbm(phy)),
                         .carrier_sense_mw = psr_db_to_ratio(phy->carrier_sense_dbm),
                         .energy_detect_mw = psr_db_to_ratio(phy->energy_detect_dbm),
                         .sensitivity_mw =
                             psr_db_to_ratio(isnan(phy->sensitivity_dbm) ? phy->carrier_sense_dbm
                                                                         : phy->sensitivity_dbm),
                         .header_sinr = psr_db_to_ratio(phy->header_sinr_db),
                         .deaf_since_ns = PSR_NEVER};
    return psr_events_add(air->events, &radio->decoder, PSR_RANK_AIR, on_decoded, radio, err);
}

static void add_time(const psr_radio *radio, int64_t time_ns, psr_radio_times *times)
{
    if (is_transmitting(radio))
        times->transmit_ns += time_ns - radio->counted_until_ns;
    else if (radio->carrier)
        times->receive_ns += time_ns - radio->counted_until_ns;
}

psr_radio_times psr_radio_times_now(const psr_radio *radio)
{
    psr_radio_times times = radio->times;
    add_time(radio, now_ns(radio), &times);
    times.nav_ns = psr_mac_nav_ns(radio->mac);
    return times;
}

/* Comes before every change of state. */
static void count_time(psr_radio *radio)
{
    const int64_t time_ns = now_ns(radio);
    add_time(radio, time_ns, &radio->times);
    radio->counted_until_ns = time_ns;
}

/* Clause 17.3.10.6: busy for a frame whose preamble was caught, and otherwise only for energy. */
static bool senses_carrier(const psr_radio *radio)
{
    double total_mw = 0;
    bool sensed = false;
    for (size_t i = 0; i < radio->n_signals; i++) {
        sensed |= radio->signals[i].sensed;
        total_mw += radio->signals[i].noticed ? radio->signals[i].power_mw : 0;
    }
    return sensed || total_mw >= radio->energy_detect_mw;
}

static inline void update_carrier(psr_radio *radio)
{
    if (senses_carrier(radio) == radio->carrier)
        return;
    count_time(radio);
    radio->carrier = !radio->carrier;
    psr_mac_on_carrier(radio->mac, radio->carrier);
}

/* Equals are told apart by lot, or the order of the nodes would favour some. */
static bool is_stronger(const psr_arrival *a, const psr_arrival *b)
{
    return a->power_mw != b->power_mw ? a->power_mw > b->power_mw : a->frame->seed > b->frame->seed;
}

/* Of frames that end together only the first to be reported gets its ACK. */
static bool is_reported_before(const psr_arrival *a, const psr_arrival *b)
{
    return a->frame->end_ns != b->frame->end_ns ? a->frame->end_ns < b->frame->end_ns
                                                : is_stronger(a, b);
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
    added->deafened = is_transmitting(radio);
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
        update_carrier(radio);
}

/* The start of a frame that the receiver may have locked on at `time_ns`, or else PSR_NEVER. */
static int64_t holds_since_ns(const psr_radio *radio, const psr_radio_signal *signal,
                              int64_t time_ns)
{
    return signal->end_ns > time_ns && signal->start_ns >= radio->listening_since_ns &&
                   !is_faint(radio, signal->power_mw)
               ? signal->start_ns
               : PSR_NEVER;
}

/* Where a reception must begin to judge the wanted frames, and those for this node still to end. */
static int64_t context_start_ns(const psr_radio *radio, bool with_future)
{
    int64_t start_ns = now_ns(radio);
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
        for (size_t i = radio->n_entries; i-- > 0 && radio->entries[i].signal.end_ns > time_ns;)
            start_ns = PSR_MIN(start_ns, holds_since_ns(radio, &radio->entries[i].signal, time_ns));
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

static void describe_arrival(const psr_radio_signal *signal, psr_arrival *arrival)
{
    memset(arrival, 0, sizeof *arrival);
    arrival->frame = &signal->shared->frame;
    arrival->power_mw = signal->power_mw;
    arrival->interference_mw = signal->interference_mw;
    arrival->fate = signal->deafened ? PSR_FATE_TRANSMITTING : PSR_FATE_OPEN;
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

/* The tail may hold the end of a frame that is still on the air, but that frame's time has not
 * come: what is decided about it is dropped. */
static psr_status decode_wanted(psr_radio *radio, psr_error *err)
{
    psr_air *air = radio->air;
    forget_old_frames(radio);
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
    for (size_t i = 0; i < radio->n_entries; i++)
        insert_by_start(arrivals, i, &radio->entries[i].arrival);
    for (size_t i = 0; i < radio->n_signals; i++) {
        describe_arrival(&radio->signals[i], &unfinished[i]);
        insert_by_start(arrivals, radio->n_entries + i, &unfinished[i]);
    }
    const psr_reception reception = {
        .node = radio->node,
        .noise_mw = radio->noise_mw,
        .from_ns = context_start_ns(radio, false),
        .until_ns = PSR_MIN(now_ns(radio) + PSR_RECEPTION_TAIL_NS, radio->deaf_since_ns),
        .arrivals = arrivals,
        .n_arrivals = n_arrivals};
    const psr_status status = air->fidelity->decide(air->fidelity_state, &reception, err);
    return status == PSR_OK && air->tap.on_decided
               ? air->tap.on_decided(air->tap.context, &reception, err)
               : status;
}

static psr_status find_error_rate(const psr_radio *radio, const psr_radio_entry *entry, double *out,
                                  psr_error *err)
{
    const psr_arrival *arrival = &entry->arrival;
    const psr_txvector *vector = &arrival->frame->vector;
    psr_level *level = entry->signal.level;
    const bool repeatable = arrival->interference_mw == 0 && !vector->aggregate;
    if (repeatable && psr_txvector_equal(vector, &level->overheard)) {
        *out = level->error_rate;
        return PSR_OK;
    }
    double sinr_db = level->snr_db;
    if (arrival->interference_mw > 0)
        sinr_db -= psr_ratio_to_db(1 + arrival->interference_mw / radio->noise_mw);
    const psr_status status = radio->air->fidelity->error_rate(
        radio->air->fidelity_state, radio->node, arrival->frame, sinr_db, out, err);
    if (repeatable && status == PSR_OK) {
        level->overheard = *vector;
        level->error_rate = *out;
    }
    return status;
}

/* A frame for another node sets only the NAV or EIFS here, so it is judged without samples: the
 * radio must be free when it begins, and then loses it as a lone frame at its worst SINR. */
static inline psr_status overhear(psr_radio *radio, psr_radio_entry *entry, psr_error *err)
{
    psr_arrival *arrival = &entry->arrival;
    const bool header_clear =
        arrival->power_mw >=
        radio->header_sinr * (radio->noise_mw + entry->signal.header_interference_mw);
    arrival->fate = PSR_FATE_UNDETECTED;
    if (entry->signal.shadowed || arrival->power_mw < radio->sensitivity_mw ||
        is_faint(radio, arrival->power_mw) ||
        (!header_clear && !is_faint(radio, entry->signal.header_interference_mw)))
        return PSR_OK;
    double error_rate = 1;
    const psr_status status = find_error_rate(radio, entry, &error_rate, err);
    if (error_rate == 0 ||
        psr_seed_fraction(psr_seed_derive(radio->spec->seed, arrival->frame->seed)) >= error_rate)
        arrival->fate = PSR_FATE_DECODED;
    else if (header_clear)
        arrival->fate = PSR_FATE_BAD_FCS;
    entry->decoded = psr_arrival_decoded(arrival);
    return status;
}

static bool is_drowned(const psr_radio *radio, const psr_arrival *arrival)
{
    const double needed =
        psr_db_to_ratio(psr_rate_threshold_db(arrival->frame->vector.rate) + waterfall_db);
    return !is_faint(radio, arrival->interference_mw) &&
           arrival->power_mw < needed * (radio->noise_mw + arrival->interference_mw);
}

static bool is_contested(const psr_radio *radio, const psr_arrival *arrival)
{
    return (arrival->fate == PSR_FATE_TRANSMITTING || is_drowned(radio, arrival)) &&
           psr_ratio_to_db(arrival->power_mw / radio->noise_mw) >=
               psr_rate_threshold_db(arrival->frame->vector.rate);
}

/* A frame that finds the radio free and stands clear of the others is read the ordinary way. */
static bool is_separated(const psr_radio *radio, const psr_radio_entry *entry)
{
    return radio->spec->phy.receiver->cancels &&
           (entry->signal.shadowed || is_drowned(radio, &entry->arrival));
}

static int64_t latency_ns(const psr_radio *radio, const psr_radio_entry *entry)
{
    const int64_t own_ns = radio->spec->phy.decoding_latency_ns;
    return own_ns > 0 && is_separated(radio, entry) ? own_ns : 0;
}

static void report_outcome(const psr_radio *radio, const psr_radio_entry *entry)
{
    const psr_interferer own = {.sender = radio->node, .start_ns = entry->signal.own_start_ns};
    psr_outcome outcome = {.arrival = &entry->arrival,
                           .noise_mw = radio->noise_mw,
                           .contested = is_contested(radio, &entry->arrival),
                           .latency_ns = latency_ns(radio, entry)};
    if (!is_faint(radio, entry->arrival.interference_mw))
        outcome.interferer = &entry->signal.interferer;
    else if (entry->arrival.fate == PSR_FATE_TRANSMITTING)
        outcome.interferer = &own;
    radio->air->host.on_outcome(radio->air->host.context, &outcome);
}

static inline void report_frame(psr_radio *radio, psr_radio_entry *entry)
{
    const psr_transmission *frame = entry->arrival.frame;
    const psr_mpdu_set news = psr_mpdu_set_without(entry->decoded, entry->reported);
    const bool has_news = !psr_mpdu_set_is_empty(news);
    entry->to_report = false;
    entry->reported = psr_mpdu_set_union(entry->reported, news);
    const bool damaged = psr_mpdu_set_is_empty(entry->reported) &&
                         entry->arrival.fate == PSR_FATE_BAD_FCS && entry->signal.sensed;
    const psr_tap *tap = &radio->air->tap;
    if (tap->on_heard && (has_news || damaged))
        tap->on_heard(tap->context, radio->node, frame, news, entry->signal.level->snr_db);
    if (has_news) {
        const psr_heard heard = {psr_transmission_ppdu(frame), news, frame->end_ns,
                                 entry->signal.ours && is_separated(radio, entry)};
        psr_mac_on_frame(radio->mac, &heard);
    } else if (damaged) {
        psr_mac_on_damaged_frame(radio->mac, frame->end_ns);
    }
}

/* In the order of their ends, since the last frame decides between DIFS and EIFS. */
static void report_frames(psr_radio *radio, int64_t time_ns)
{
    int64_t next_ns = PSR_NEVER;
    for (bool more = true; more;) {
        psr_radio_entry *first = NULL;
        more = false;
        for (size_t i = radio->first_open; i < radio->n_entries; i++) {
            psr_radio_entry *entry = &radio->entries[i];
            if (!entry->to_report)
                continue;
            if (entry->report_ns > time_ns) {
                next_ns = PSR_MIN(next_ns, entry->report_ns);
                continue;
            }
            more = first != NULL;
            if (!first || is_reported_before(&entry->arrival, &first->arrival))
                first = entry;
        }
        if (first)
            report_frame(radio, first);
    }
    while (radio->first_open < radio->n_entries && !radio->entries[radio->first_open].to_report &&
           !radio->entries[radio->first_open].arrival.wanted)
        radio->first_open++;
    if (next_ns != PSR_NEVER)
        psr_events_set(radio->air->events, &radio->decoder, next_ns);
}

static void on_decoded(void *context)
{
    report_frames(context, now_ns(context));
}

/* Decodes the wanted frames, and closes those whose fate nothing still to come could change. */
static psr_status settle(psr_radio *radio, bool last_look, psr_error *err)
{
    const psr_phy_settings *phy = &radio->spec->phy;
    const psr_status status = decode_wanted(radio, err);
    radio->first_open = 0;
    for (size_t i = 0; i < radio->n_entries; i++) {
        psr_radio_entry *entry = &radio->entries[i];
        psr_arrival *arrival = &entry->arrival;
        const bool cancelling =
            phy->receiver->cancels && !is_faint(radio, arrival->interference_mw);
        /* Another node's frame, recovered on the way, still has a NAV to set. */
        const psr_mpdu_set decoded = psr_arrival_decoded(arrival);
        if (!psr_mpdu_set_covers(entry->decoded, decoded) &&
            (arrival->wanted || (arrival->frame->addressee != radio->node &&
                                 arrival->power_mw >= radio->sensitivity_mw))) {
            entry->decoded = psr_mpdu_set_union(entry->decoded, decoded);
            entry->to_report = true;
            entry->report_ns = now_ns(radio) + latency_ns(radio, entry);
        }
        if (arrival->wanted && (arrival->fate == PSR_FATE_DECODED || last_look || !cancelling ||
                                now_ns(radio) - arrival->frame->end_ns >= longest_wait_ns)) {
            arrival->wanted = false;
            entry->to_report = true;
            report_outcome(radio, entry);
        }
    }
    return status;
}

/* Old frames are forgotten only when their room is needed, or before they could be decoded. */
static psr_radio_entry *add_entry(psr_radio *radio)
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

/* Turns the signals that have ended into entries, and says how many there were. */
static psr_status retire_signals(psr_radio *radio, int64_t time_ns, size_t *n_ended, psr_error *err)
{
    /* The entries are made first, so that forgetting still sees every frame. */
    for (size_t i = 0; i < radio->n_signals; i++) {
        const psr_radio_signal *signal = &radio->signals[i];
        if (signal->end_ns > time_ns)
            continue;
        psr_radio_entry *entry = add_entry(radio);
        if (!entry)
            return PSR_FAIL_MEMORY(err);
        entry->signal = *signal;
        describe_arrival(signal, &entry->arrival);
        entry->arrival.wanted = signal->ours && !signal->deafened;
        entry->to_report = !entry->arrival.wanted;
        entry->report_ns = 0;
        entry->decoded = entry->reported = (psr_mpdu_set){0};
        if (signal->ours && signal->deafened)
            report_outcome(radio, entry);
    }
    size_t n_kept = 0;
    while (n_kept < radio->n_signals && radio->signals[n_kept].end_ns > time_ns)
        n_kept++;
    for (size_t i = n_kept + 1; i < radio->n_signals; i++)
        if (radio->signals[i].end_ns > time_ns)
            radio->signals[n_kept++] = radio->signals[i];
    *n_ended = radio->n_signals - n_kept;
    radio->n_signals = n_kept;
    return PSR_OK;
}

/* Decodes the wanted frames if their moment has come. Those from `first_new` on ended just now. */
static psr_status settle_if_due(psr_radio *radio, int64_t time_ns, size_t first_new, psr_error *err)
{
    bool any_wanted = false;
    bool urgent = false;
    for (size_t i = radio->first_open; i < radio->n_entries; i++) {
        const psr_radio_entry *entry = &radio->entries[i];
        if (!entry->arrival.wanted)
            continue;
        any_wanted = true;
        urgent |=
            time_ns - entry->signal.end_ns >= longest_wait_ns ||
            (i >= first_new && entry->arrival.frame->mpdus[0].scheme != PSR_BLOCK_ACK_DELAYED);
    }
    if (!any_wanted)
        return PSR_OK;
    const bool last_look = !senses_carrier(radio) || is_transmitting(radio);
    return urgent || last_look ? settle(radio, last_look, err) : PSR_OK;
}

psr_status psr_radio_frames_end(psr_radio *radio, psr_error *err)
{
    const int64_t time_ns = now_ns(radio);
    size_t n_ended = 0;
    psr_status status = retire_signals(radio, time_ns, &n_ended, err);
    if (status != PSR_OK || n_ended == 0)
        return status;
    psr_radio_entry *last = &radio->entries[radio->n_entries - 1];
    /* Mostly it is one frame, for another node, and nothing else waits. */
    if (radio->first_open + 1 == radio->n_entries && !last->signal.ours) {
        if (!last->signal.deafened)
            status = overhear(radio, last, err);
        report_frame(radio, last);
        radio->first_open++;
        /* With nothing on the air, no reception can reach back to these. */
        for (; radio->n_signals == 0 && radio->n_entries > 0; radio->first_open--)
            psr_air_release(radio->air, radio->entries[--radio->n_entries].signal.shared);
    } else {
        status = settle_if_due(radio, time_ns, radio->n_entries - n_ended, err);
        for (size_t i = radio->first_open; i < radio->n_entries && status == PSR_OK; i++)
            if (radio->entries[i].to_report && radio->entries[i].arrival.fate == PSR_FATE_OPEN)
                status = overhear(radio, &radio->entries[i], err);
        if (status == PSR_OK)
            report_frames(radio, time_ns);
    }
    if (radio->carrier && status == PSR_OK)
        update_carrier(radio);
    return status;
}

void psr_radio_sending_begins(psr_radio *radio)
{
    count_time(radio);
    radio->deaf_since_ns = now_ns(radio);
    for (size_t i = 0; i < radio->n_signals; i++)
        deafen(radio, &radio->signals[i]);
}

psr_status psr_radio_sending_ends(psr_radio *radio, psr_error *err)
{
    bool any_wanted = false;
    for (size_t i = radio->first_open; i < radio->n_entries; i++)
        any_wanted |= radio->entries[i].arrival.wanted;
    const psr_status status = any_wanted ? settle(radio, true, err) : PSR_OK;
    if (status != PSR_OK)
        return status;
    report_frames(radio, now_ns(radio));
    count_time(radio);
    radio->deaf_since_ns = PSR_NEVER;
    radio->listening_since_ns = now_ns(radio);
    psr_mac_on_sent(radio->mac);
    return PSR_OK;
}

int64_t psr_radio_incoming_end_ns(const psr_radio *radio, int64_t since_ns)
{
    psr_arrival strongest = {0};
    for (size_t i = 0; i < radio->n_signals; i++) {
        const psr_radio_signal *signal = &radio->signals[i];
        const psr_arrival arrival = {.frame = &signal->shared->frame, .power_mw = signal->power_mw};
        if (signal->start_ns >= since_ns && signal->start_ns + PSR_PHY_HEADER_NS <= now_ns(radio) &&
            !signal->deafened && !is_faint(radio, signal->power_mw) &&
            (!strongest.frame || is_stronger(&arrival, &strongest)))
            strongest = arrival;
    }
    return strongest.frame ? strongest.frame->end_ns : 0;
}

int64_t psr_radio_decoding_end_ns(const psr_radio *radio, int64_t since_ns)
{
    int64_t end_ns = 0;
    for (size_t i = radio->first_open; i < radio->n_entries; i++) {
        const psr_radio_entry *entry = &radio->entries[i];
        if (entry->to_report && entry->signal.start_ns >= since_ns)
            end_ns = PSR_MAX(end_ns, entry->report_ns);
    }
    return end_ns;
}

void psr_radio_release(psr_radio *radio)
{
    free(radio->signals);
    free(radio->entries);
}
