/* A frame for this node is decoded at the earliest of three moments: at its own end, if its sender
 * expects an answer after SIFS; when carrier sense falls idle; or when the node has to transmit.
 * The receiver gets the air only up to that moment. A receiver that cancels gets a second look at a
 * frame that it missed at the first, but by then the time for an ACK has passed. What such a
 * receiver has to separate from an overlap reaches the MAC only after the node's decoding latency.
 */
#include "sim/air/radio_parts.h"

#include <stdlib.h>

#include "base/error.h"

/* In a chain of overlaps that never lets up, a frame waits no longer than all that overlaps it. */
static const int64_t longest_wait_ns = PSR_LONGEST_FRAME_NS;

/* A frame this far below a node's noise, which it would raise by 0.14 dB, does not reach it. */
static const double negligible_over_noise = 0.032;

static void on_decoded(void *context)
{
    psr_radio_report_frames(context, psr_radio_now_ns(context));
}

psr_status psr_radio_init(psr_radio *radio, psr_air *air, const psr_scenario *scenario, size_t node,
                          psr_error *err)
{
    const psr_phy_settings *phy = &scenario->nodes[node].phy;
    const int n_channels = psr_width_channels(phy->width);
    const psr_mac_options *mac = &scenario->nodes[node].mac;
    *radio = (psr_radio){
        .air = air,
        .spec = &scenario->nodes[node],
        .node = node,
        .noise_mw = psr_db_to_ratio(psr_noise_dbm(phy)),
        .carrier_sense_mw = psr_db_to_ratio(phy->carrier_sense_dbm),
        .energy_detect_mw = psr_db_to_ratio(phy->energy_detect_dbm),
        .sensitivity_mw = psr_db_to_ratio(isnan(phy->sensitivity_dbm) ? phy->carrier_sense_dbm
                                                                      : phy->sensitivity_dbm),
        .primary = (uint8_t)(1U << psr_band_first_channel(phy, PSR_WIDTH_20)),
        .n_channels = n_channels,
        .format = psr_standard_format(phy->standard),
        .obss_pd_mw = mac->obss_pd_dbm < 0 && mac->color && phy->standard == PSR_STANDARD_AX
                          ? psr_db_to_ratio(mac->obss_pd_dbm)
                          : 0,
        .header_sinr = psr_db_to_ratio(phy->header_sinr_db),
        .array_gain = phy->antennas.count,
        .deaf_since_ns = PSR_NEVER};
    const size_t network = radio->spec->network;
    const bool is_invitable = network != PSR_AD_HOC && mac->invites && phy->controller->protects &&
                              scenario->nodes[network].mac.scheduler == PSR_SCHEDULER_NONE;
    radio->inviter = is_invitable ? network : PSR_AD_HOC;
    radio->channel_noise_mw = radio->noise_mw / n_channels;
    radio->least_mw = fmin(negligible_over_noise * radio->channel_noise_mw,
                           fmin(radio->carrier_sense_mw, radio->energy_detect_mw));
    return psr_events_add(air->events, &radio->decoder, PSR_RANK_AIR, on_decoded, radio, err);
}

/* Decodes the wanted frames, and closes those whose fate nothing still to come could change. */
static psr_status settle(psr_radio *radio, bool last_look, psr_error *err)
{
    const psr_phy_settings *phy = &radio->spec->phy;
    const psr_status status = psr_radio_decode_wanted(radio, err);
    radio->first_open = 0;
    for (size_t i = 0; i < radio->n_entries; i++) {
        psr_radio_entry *entry = &radio->entries[i];
        psr_arrival *arrival = &entry->arrival;
        const bool cancelling = phy->receiver->cancels &&
                                !psr_signal_finds_faint(&entry->signal, arrival->interference_mw);
        /* Another node's frame, recovered on the way, still has a NAV to set. */
        const psr_mpdu_set decoded = psr_arrival_decoded(arrival);
        if (!psr_mpdu_set_covers(entry->decoded, decoded) &&
            (arrival->wanted ||
             (!entry->signal.ours && psr_radio_reads_for_others(radio, &entry->signal)))) {
            entry->decoded = psr_mpdu_set_union(entry->decoded, decoded);
            entry->to_report = true;
            entry->report_ns = psr_radio_now_ns(radio) + psr_radio_latency_ns(radio, entry);
        }
        if (arrival->wanted &&
            (arrival->fate == PSR_FATE_DECODED || last_look || !cancelling ||
             psr_radio_now_ns(radio) - arrival->frame->end_ns >= longest_wait_ns)) {
            arrival->wanted = false;
            entry->to_report = true;
            psr_radio_report_outcome(radio, entry);
        }
    }
    return status;
}

static bool is_unread(const psr_radio *radio, const psr_radio_signal *signal)
{
    return !signal->ours && (signal->deafened || !psr_radio_may_overhear(radio, signal));
}

static void remove_ended(psr_radio *radio, int64_t time_ns)
{
    size_t n_kept = 0;
    while (n_kept < radio->n_signals && radio->signals[n_kept].end_ns > time_ns)
        n_kept++;
    for (size_t i = n_kept + 1; i < radio->n_signals; i++)
        if (radio->signals[i].end_ns > time_ns)
            radio->signals[n_kept++] = radio->signals[i];
    radio->n_signals = n_kept;
    psr_radio_recount(radio);
}

typedef struct {
    size_t n_ended;
    bool is_bystander;   /* none of them is ours, and no entry is open */
    bool leaves_context; /* a later reception may reach back to them */
} ending;

static ending survey_ending(const psr_radio *radio, int64_t time_ns)
{
    ending out = {.is_bystander = radio->first_open == radio->n_entries};
    for (const psr_radio_signal *signal = radio->signals;
         signal < radio->signals + radio->n_signals; signal++) {
        if (signal->end_ns > time_ns) {
            out.leaves_context |= !psr_radio_misses(radio, signal) || signal->ours;
        } else {
            out.n_ended++;
            out.is_bystander &= !signal->ours;
        }
    }
    return out;
}

/* Turns the signals that have ended into entries. Most are not read at all: those are closed at
 * once, described only if a reception comes to need them, and dropped if none can. */
static psr_status retire_signals(psr_radio *radio, int64_t time_ns, const ending *now,
                                 psr_error *err)
{
    /* The entries are made first, so that forgetting still sees every frame. */
    for (size_t i = 0; i < radio->n_signals; i++) {
        const psr_radio_signal *signal = &radio->signals[i];
        if (signal->end_ns > time_ns)
            continue;
        if (radio->n_channels > 1)
            psr_radio_note_secondaries(radio, signal);
        const bool unread = now->is_bystander && is_unread(radio, signal);
        if (unread && !now->leaves_context) {
            psr_air_release(radio->air, signal->shared);
            continue;
        }
        psr_radio_entry *entry = psr_radio_add_entry(radio);
        if (!entry)
            return PSR_FAIL_MEMORY(err);
        entry->signal = *signal;
        if (unread && radio->first_open + 1 == radio->n_entries) {
            entry->is_described = false;
            radio->first_open++;
            continue;
        }
        psr_radio_describe_entry(radio, entry);
        entry->arrival.wanted = signal->ours && !signal->deafened;
        entry->to_report = !entry->arrival.wanted;
        if (signal->ours && signal->deafened)
            psr_radio_report_outcome(radio, entry);
    }
    remove_ended(radio, time_ns);
    return PSR_OK;
}

/* Frames that one Block Ack will answer are decoded together, once the last has ended. */
static bool awaits_gathered(const psr_radio *radio, int64_t time_ns)
{
    bool has_ended = false;
    for (size_t i = radio->first_open; i < radio->n_entries; i++) {
        const psr_arrival *arrival = &radio->entries[i].arrival;
        has_ended |= arrival->wanted && arrival->frame->mpdus[0].gathered &&
                     time_ns - arrival->frame->end_ns < longest_wait_ns;
    }
    for (size_t i = 0; i < radio->n_signals && has_ended; i++)
        if (radio->signals[i].ours && !radio->signals[i].deafened &&
            radio->signals[i].shared->frame.mpdus[0].gathered)
            return true;
    return false;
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
    if (!any_wanted || awaits_gathered(radio, time_ns))
        return PSR_OK;
    const bool last_look = !psr_radio_senses_carrier(radio) || psr_radio_is_transmitting(radio);
    return urgent || last_look ? settle(radio, last_look, err) : PSR_OK;
}

static void forget_entries(psr_radio *radio)
{
    for (; radio->n_entries > 0; radio->first_open--)
        psr_air_release(radio->air, radio->entries[--radio->n_entries].signal.shared);
}

/* The commonest case of all needs no entry. */
static bool overhears_at_once(psr_radio *radio, int64_t time_ns)
{
    const psr_radio_signal *signal = radio->signals;
    if (radio->n_signals != 1 || signal->end_ns > time_ns || radio->first_open < radio->n_entries ||
        radio->air->tap.on_heard || !psr_radio_is_sure_of(radio, signal))
        return false;
    if (radio->n_channels > 1)
        psr_radio_note_secondaries(radio, signal);
    radio->n_signals = radio->n_weighed = 0;
    radio->primary_mw = 0;
    psr_shared_frame *shared = signal->shared;
    psr_mac_on_frame(radio->mac, &shared->whole);
    psr_air_release(radio->air, shared);
    forget_entries(radio);
    if (radio->carrier)
        psr_radio_update_carrier(radio);
    return true;
}

psr_status psr_radio_frames_end(psr_radio *radio, psr_error *err)
{
    const int64_t time_ns = psr_radio_now_ns(radio);
    if (overhears_at_once(radio, time_ns))
        return PSR_OK;
    const ending now = survey_ending(radio, time_ns);
    if (now.n_ended == 0)
        return PSR_OK;
    psr_radio_catch_up(radio);
    psr_status status = retire_signals(radio, time_ns, &now, err);
    if (status != PSR_OK)
        return status;
    /* Mostly it is at most one frame, for another node, and nothing else waits. */
    if (now.is_bystander && radio->first_open + 1 >= radio->n_entries) {
        if (radio->first_open < radio->n_entries) {
            psr_radio_entry *last = &radio->entries[radio->first_open];
            status = psr_radio_overhear(radio, last, err);
            psr_radio_report_frame(radio, last);
            radio->first_open++;
        }
        if (!now.leaves_context)
            forget_entries(radio);
    } else {
        status = now.is_bystander
                     ? PSR_OK
                     : settle_if_due(radio, time_ns, radio->n_entries - now.n_ended, err);
        for (size_t i = radio->first_open; i < radio->n_entries && status == PSR_OK; i++)
            if (radio->entries[i].to_report && radio->entries[i].arrival.fate == PSR_FATE_OPEN)
                status = psr_radio_overhear(radio, &radio->entries[i], err);
        if (status == PSR_OK)
            psr_radio_report_frames(radio, time_ns);
    }
    if (radio->carrier && status == PSR_OK)
        psr_radio_update_carrier(radio);
    return status;
}

psr_status psr_radio_sending_ends(psr_radio *radio, psr_error *err)
{
    bool any_wanted = false;
    for (size_t i = radio->first_open; i < radio->n_entries; i++)
        any_wanted |= radio->entries[i].arrival.wanted;
    const psr_status status = any_wanted ? settle(radio, true, err) : PSR_OK;
    if (status != PSR_OK)
        return status;
    psr_radio_report_frames(radio, psr_radio_now_ns(radio));
    psr_radio_listen_again(radio);
    psr_mac_on_sent(radio->mac);
    return PSR_OK;
}

void psr_radio_release(psr_radio *radio)
{
    free(radio->signals);
    free(radio->entries);
}
