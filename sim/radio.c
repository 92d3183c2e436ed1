/* A frame for this node is decoded at the earliest of three moments: at its own end, if its sender
 * expects an answer after SIFS; when carrier sense falls idle; or when the node has to transmit.
 * The receiver gets the air only up to that moment. A receiver that cancels gets a second look at a
 * frame that it missed at the first, but by then the time for an ACK has passed. What such a
 * receiver gets out of an overlap reaches the MAC only after the node's decoding latency. */
#include "sim/radio.h"

#include <stdlib.h>

#include "base/array.h"
#include "base/error.h"

/* In a chain of overlaps that never lets up, a frame waits no longer than all that overlaps it. */
static const int64_t longest_wait_ns = (int64_t)PSR_MAX_FRAME_SAMPLES * PSR_SAMPLE_NS;

/* A reception reaches back over the frames that were on the air when its first wanted frame began,
 * and over those that were when they began: they may hold the receiver, or have to be cancelled. */
enum { CONTEXT_DEPTH = 2 };

struct psr_radio_entry {
    psr_arrival arrival;
    psr_shared_frame *shared;
    psr_interferer interferer;
    double snr_db;
    double header_interference_mw;
    int64_t own_start_ns; /* of the transmission that deafened the node to it */
    bool on_air;
    bool noticed;   /* by carrier sense */
    bool sensed;    /* its preamble was caught above the carrier-sense level */
    bool shadowed;  /* it began while an earlier frame held the radio */
    bool to_report; /* to the MAC, from `report_ns` on */
    int64_t report_ns;
    psr_mpdu_set decoded;  /* by the time of the report */
    psr_mpdu_set reported; /* already */
};

static int64_t now_ns(const psr_radio *radio)
{
    return psr_events_now_ns(radio->air->events);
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
                         .header_sinr = psr_db_to_ratio(phy->header_sinr_db),
                         .deaf_since_ns = PSR_NEVER};
    return psr_events_add(air->events, &radio->decoder, PSR_RANK_AIR, on_decoded, radio, err);
}

psr_radio_times psr_radio_times_now(const psr_radio *radio)
{
    psr_radio_times times = radio->times;
    if (is_transmitting(radio))
        times.transmit_ns += now_ns(radio) - radio->counted_until_ns;
    else if (radio->carrier)
        times.receive_ns += now_ns(radio) - radio->counted_until_ns;
    return times;
}

/* Comes before every change of state. */
static void count_time(psr_radio *radio)
{
    radio->times = psr_radio_times_now(radio);
    radio->counted_until_ns = now_ns(radio);
}

/* Clause 17.3.10.6: busy for a frame whose preamble was caught, and otherwise only for energy. */
static bool senses_carrier(const psr_radio *radio)
{
    double total_mw = 0;
    for (size_t i = 0; i < radio->n_entries; i++) {
        const psr_radio_entry *entry = &radio->entries[i];
        if (entry->on_air && entry->sensed)
            return true;
        if (entry->on_air && entry->noticed)
            total_mw += entry->arrival.power_mw;
    }
    return total_mw >= radio->energy_detect_mw;
}

static void update_carrier(psr_radio *radio)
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

static void note_interferer(psr_radio_entry *victim, const psr_arrival *other)
{
    if (other->power_mw > victim->interferer.power_mw)
        victim->interferer =
            (psr_interferer){other->frame->sender, other->frame->start_ns, other->power_mw};
}

static void deafen(const psr_radio *radio, psr_radio_entry *entry)
{
    entry->arrival.fate = PSR_FATE_TRANSMITTING;
    entry->own_start_ns = radio->deaf_since_ns;
}

psr_status psr_radio_frame_begins(psr_radio *radio, psr_shared_frame *shared, psr_level level,
                                  psr_error *err)
{
    psr_radio_entry *entries =
        psr_array_reserve(radio->entries, &radio->capacity, radio->n_entries + 1, sizeof *entries);
    if (!entries)
        return PSR_FAIL_MEMORY(err);
    radio->entries = entries;
    psr_radio_entry *added = &entries[radio->n_entries++];
    *added = (psr_radio_entry){.arrival = {.frame = &shared->frame, .power_mw = level.power_mw},
                               .snr_db = level.snr_db,
                               .shared = shared,
                               .on_air = true};
    shared->n_holders++;
    if (is_transmitting(radio))
        deafen(radio, added);

    double total_mw = level.power_mw;
    for (psr_radio_entry *other = entries; other < added; other++) {
        if (!other->on_air)
            continue;
        total_mw += other->arrival.power_mw;
        added->shadowed |= other->sensed && other->arrival.fate != PSR_FATE_TRANSMITTING;
        note_interferer(added, &other->arrival);
        note_interferer(other, &added->arrival);
    }
    for (psr_radio_entry *entry = entries; entry <= added; entry++) {
        psr_arrival *arrival = &entry->arrival;
        if (!entry->on_air)
            continue;
        arrival->interference_mw = PSR_MAX(arrival->interference_mw, total_mw - arrival->power_mw);
        if (shared->frame.start_ns < arrival->frame->start_ns + PSR_PHY_HEADER_NS)
            entry->header_interference_mw = arrival->interference_mw;
    }
    return PSR_OK;
}

void psr_radio_frame_noticed(psr_radio *radio, const psr_transmission *frame)
{
    for (size_t i = 0; i < radio->n_entries; i++) {
        psr_radio_entry *entry = &radio->entries[i];
        if (entry->arrival.frame == frame) {
            entry->noticed = true;
            entry->sensed = entry->arrival.fate != PSR_FATE_TRANSMITTING &&
                            entry->arrival.power_mw >= radio->carrier_sense_mw;
        }
    }
    update_carrier(radio);
}

/* Where a reception must begin to judge the wanted frames, and those for this node still to end. */
static int64_t context_start_ns(const psr_radio *radio, bool with_future)
{
    int64_t start_ns = now_ns(radio);
    for (size_t i = 0; i < radio->n_entries; i++) {
        const psr_radio_entry *entry = &radio->entries[i];
        const psr_transmission *frame = entry->arrival.frame;
        if (entry->arrival.wanted ||
            (with_future && entry->on_air && frame->addressee == radio->node))
            start_ns = PSR_MIN(start_ns, frame->start_ns);
    }
    for (int depth = 0; depth < CONTEXT_DEPTH; depth++) {
        for (size_t i = 0; i < radio->n_entries; i++) {
            const psr_arrival *arrival = &radio->entries[i].arrival;
            if (arrival->frame->start_ns < start_ns && arrival->frame->end_ns > start_ns &&
                arrival->frame->start_ns >= radio->listening_since_ns &&
                !is_faint(radio, arrival->power_mw)) {
                start_ns = arrival->frame->start_ns;
                break;
            }
        }
    }
    return PSR_MAX(start_ns - PSR_RECEPTION_LEAD_NS, radio->listening_since_ns);
}

static psr_status decode_wanted(psr_radio *radio, psr_error *err)
{
    psr_air *air = radio->air;
    psr_arrival **arrivals = psr_array_reserve(air->scratch, &air->scratch_capacity,
                                               radio->n_entries, sizeof(psr_arrival *));
    if (!arrivals)
        return PSR_FAIL_MEMORY(err);
    air->scratch = arrivals;
    for (size_t i = 0; i < radio->n_entries; i++)
        arrivals[i] = &radio->entries[i].arrival;
    const psr_reception reception = {
        .node = radio->node,
        .noise_mw = radio->noise_mw,
        .from_ns = context_start_ns(radio, false),
        .until_ns = PSR_MIN(now_ns(radio) + PSR_RECEPTION_TAIL_NS, radio->deaf_since_ns),
        .arrivals = arrivals,
        .n_arrivals = radio->n_entries};
    psr_status status = air->fidelity->decide(air->fidelity_state, &reception, err);
    if (status == PSR_OK && air->tap.on_decided)
        status = air->tap.on_decided(air->tap.context, &reception, err);

    /* The tail may hold the end of a frame, but that frame's time has not come. */
    for (size_t i = 0; i < radio->n_entries; i++) {
        if (radio->entries[i].on_air && arrivals[i]->fate != PSR_FATE_TRANSMITTING) {
            arrivals[i]->fate = PSR_FATE_OPEN;
            arrivals[i]->salvaged = 0;
        }
    }
    return status;
}

/* A frame for another node sets only the NAV or EIFS here, so it is judged without samples: the
 * radio must be free when it begins, and then loses it as a lone frame at its worst SINR. */
static psr_status overhear(psr_radio *radio, psr_radio_entry *entry, psr_error *err)
{
    psr_arrival *arrival = &entry->arrival;
    const bool header_clear =
        arrival->power_mw >= radio->header_sinr * (radio->noise_mw + entry->header_interference_mw);
    arrival->fate = PSR_FATE_UNDETECTED;
    if (entry->shadowed || is_faint(radio, arrival->power_mw) ||
        (!header_clear && !is_faint(radio, entry->header_interference_mw)))
        return PSR_OK;
    double sinr_db = entry->snr_db;
    if (arrival->interference_mw > 0)
        sinr_db -= psr_ratio_to_db(1 + arrival->interference_mw / radio->noise_mw);
    double error_rate = 1;
    const psr_status status = radio->air->fidelity->error_rate(
        radio->air->fidelity_state, radio->node, arrival->frame, sinr_db, &error_rate, err);
    if (error_rate == 0 ||
        psr_seed_fraction(psr_seed_derive(radio->spec->seed, arrival->frame->seed)) >= error_rate)
        arrival->fate = PSR_FATE_DECODED;
    else if (header_clear)
        arrival->fate = PSR_FATE_BAD_FCS;
    entry->decoded = psr_arrival_decoded(arrival);
    return status;
}

static void report_outcome(const psr_radio *radio, const psr_radio_entry *entry)
{
    const psr_interferer own = {.sender = radio->node, .start_ns = entry->own_start_ns};
    psr_outcome outcome = {.arrival = &entry->arrival, .noise_mw = radio->noise_mw};
    if (!is_faint(radio, entry->arrival.interference_mw))
        outcome.interferer = &entry->interferer;
    else if (entry->arrival.fate == PSR_FATE_TRANSMITTING)
        outcome.interferer = &own;
    radio->air->host.on_outcome(radio->air->host.context, &outcome);
}

static void report_frame(psr_radio *radio, psr_radio_entry *entry)
{
    const psr_transmission *frame = entry->arrival.frame;
    const psr_mpdu_set news = entry->decoded & ~entry->reported;
    entry->to_report = false;
    entry->reported |= news;
    const bool damaged =
        !entry->reported && entry->arrival.fate == PSR_FATE_BAD_FCS && entry->sensed;
    const psr_tap *tap = &radio->air->tap;
    if (tap->on_heard && (news || damaged))
        tap->on_heard(tap->context, radio->node, frame, news, entry->snr_db);
    if (news) {
        const psr_ppdu ppdu = psr_transmission_ppdu(frame);
        psr_mac_on_frame(radio->mac, &ppdu, news, frame->end_ns);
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
        for (size_t i = 0; i < radio->n_entries; i++) {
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
    for (size_t i = 0; i < radio->n_entries; i++) {
        psr_radio_entry *entry = &radio->entries[i];
        psr_arrival *arrival = &entry->arrival;
        const bool cancelling =
            phy->receiver->cancels && !is_faint(radio, arrival->interference_mw);
        /* Another node's frame, recovered on the way, still has a NAV to set. */
        const psr_mpdu_set decoded = psr_arrival_decoded(arrival);
        if (decoded & ~entry->decoded &&
            (arrival->wanted || arrival->frame->addressee != radio->node)) {
            entry->decoded |= decoded;
            entry->to_report = true;
            entry->report_ns = now_ns(radio) + (cancelling ? phy->decoding_latency_ns : 0);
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

static void forget_old_frames(psr_radio *radio)
{
    const int64_t needed_ns = context_start_ns(radio, true);
    size_t n_kept = 0;
    for (size_t i = 0; i < radio->n_entries; i++) {
        const psr_radio_entry *entry = &radio->entries[i];
        if (entry->on_air || entry->arrival.frame->end_ns > needed_ns + PSR_RECEPTION_LEAD_NS ||
            entry->arrival.wanted || entry->to_report)
            radio->entries[n_kept++] = *entry;
        else
            psr_air_release(radio->air, entry->shared);
    }
    radio->n_entries = n_kept;
}

psr_status psr_radio_frames_end(psr_radio *radio, psr_error *err)
{
    const int64_t time_ns = now_ns(radio);
    bool any_ended = false;
    bool any_wanted = false;
    bool urgent = false;
    for (size_t i = 0; i < radio->n_entries; i++) {
        psr_radio_entry *entry = &radio->entries[i];
        psr_arrival *arrival = &entry->arrival;
        const psr_transmission *frame = arrival->frame;
        if (entry->on_air && frame->end_ns <= time_ns) {
            entry->on_air = false;
            any_ended = true;
            arrival->wanted = frame->addressee == radio->node && arrival->fate == PSR_FATE_OPEN;
            entry->to_report = !arrival->wanted;
            if (frame->addressee == radio->node && !arrival->wanted)
                report_outcome(radio, entry);
            urgent |= arrival->wanted && frame->mpdus[0].scheme != PSR_BLOCK_ACK_DELAYED;
        }
        any_wanted |= arrival->wanted;
        urgent |= arrival->wanted && time_ns - frame->end_ns >= longest_wait_ns;
    }
    if (!any_ended)
        return PSR_OK;

    const bool last_look = !senses_carrier(radio) || is_transmitting(radio);
    psr_status status =
        any_wanted && (urgent || last_look) ? settle(radio, last_look, err) : PSR_OK;
    for (size_t i = 0; i < radio->n_entries && status == PSR_OK; i++)
        if (radio->entries[i].to_report && radio->entries[i].arrival.fate == PSR_FATE_OPEN)
            status = overhear(radio, &radio->entries[i], err);
    if (status != PSR_OK)
        return status;
    report_frames(radio, time_ns);
    update_carrier(radio);
    forget_old_frames(radio);
    return PSR_OK;
}

void psr_radio_sending_begins(psr_radio *radio)
{
    count_time(radio);
    radio->deaf_since_ns = now_ns(radio);
    for (size_t i = 0; i < radio->n_entries; i++)
        if (radio->entries[i].on_air)
            deafen(radio, &radio->entries[i]);
}

psr_status psr_radio_sending_ends(psr_radio *radio, psr_error *err)
{
    bool any_wanted = false;
    for (size_t i = 0; i < radio->n_entries; i++)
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
    const psr_arrival *strongest = NULL;
    for (size_t i = 0; i < radio->n_entries; i++) {
        const psr_arrival *arrival = &radio->entries[i].arrival;
        const int64_t start_ns = arrival->frame->start_ns;
        if (radio->entries[i].on_air && start_ns >= since_ns &&
            start_ns + PSR_PHY_HEADER_NS <= now_ns(radio) &&
            arrival->fate != PSR_FATE_TRANSMITTING && !is_faint(radio, arrival->power_mw) &&
            (!strongest || is_stronger(arrival, strongest)))
            strongest = arrival;
    }
    return strongest ? strongest->frame->end_ns : 0;
}

void psr_radio_release(psr_radio *radio)
{
    free(radio->entries);
}
