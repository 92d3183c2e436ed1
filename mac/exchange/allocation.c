#include "mac/exchange/allocation.h"

#include "phy/wifi/ru.h"

/* Backoff, preambles, Trigger frame and answers, roughly. */
static const double alone_overhead_ns = 230e3;
static const double shared_overhead_ns = 420e3;

/* The strong stations of a group are asked for less power, down to this above the weakest. */
static const double spread_db = 20;
static const double ample_snr_db = 40;

/* Of a short answer, which has no second try. */
static const double answer_margin_db = 10;

enum { FULL_SUBFRAME_BYTES = 1600, MOST_SHARED_STREAMS = 8, HEADER_NS = 112000, SYMBOL_NS = 16000 };

typedef struct {
    const psr_planner *planner;
    bool uplink;
    psr_category category;
    int64_t longest_ns;
    psr_width width;
    /* The stations whose turns are next. */
    psr_peer *peers[PSR_MOST_MEMBERS];
    double bytes[PSR_MOST_MEMBERS];
    double subframe_bytes[PSR_MOST_MEMBERS];
    double alone_mbps[PSR_MOST_MEMBERS];
    int count;
} queue;

typedef struct {
    psr_guess guesses[PSR_MOST_MEMBERS];
    double attenuation_db[PSR_MOST_MEMBERS];
    int count;
    int64_t data_ns;
    double work; /* in its time */
} layout;

static size_t bytes_of(const queue *self, const psr_peer *peer)
{
    if (!psr_peer_is_schedulable(peer) || isnan(peer->snr_db))
        return 0;
    if (self->uplink)
        return PSR_MIN(
            peer->seat.reported_bytes,
            (size_t)peer->outboxes->window *
                (size_t)PSR_MAX(self->planner->options->amsdu_bytes + PSR_SUBFRAME_OVERHEAD_BYTES,
                                FULL_SUBFRAME_BYTES));
    const psr_outbox *outbox = &peer->outboxes[self->category];
    return psr_outbox_next(outbox) && !psr_outbox_needs_request(outbox)
               ? psr_exchange_backlog_bytes(self->planner, peer, self->category)
               : 0;
}

static size_t subframe_bytes_of(const queue *self, const psr_peer *peer)
{
    if (self->uplink)
        return peer->seat.subframe_bytes ? peer->seat.subframe_bytes : FULL_SUBFRAME_BYTES;
    return psr_buffer_body_bytes(psr_outbox_next(&peer->outboxes[self->category])) +
           PSR_SUBFRAME_OVERHEAD_BYTES;
}

/* The first sets the width, which leaves out those who have less. */
static void line_up(queue *self)
{
    const psr_peers *peers = self->planner->peers;
    self->width = self->planner->width;
    while (self->count < PSR_MOST_MEMBERS) {
        psr_peer *next = NULL;
        for (psr_peer *peer = peers->items; peer < peers->items + peers->count; peer++) {
            bool is_free = self->count == 0 || peer->link.width >= self->width;
            for (int i = 0; i < self->count; i++)
                is_free &= self->peers[i] != peer;
            if (is_free &&
                (!next || peer->seat.turns[self->uplink] < next->seat.turns[self->uplink]) &&
                bytes_of(self, peer) > 0)
                next = peer;
        }
        if (!next)
            return;
        self->width = PSR_MIN(self->width, next->link.width);
        self->bytes[self->count] = (double)bytes_of(self, next);
        self->subframe_bytes[self->count] = (double)subframe_bytes_of(self, next);
        self->peers[self->count++] = next;
    }
}

/* The largest of which the width has that many. */
static psr_ru_size unit_size(psr_width width, int count)
{
    psr_ru_size size = psr_ru_size_in((psr_ru){0}, width);
    while (psr_ru_count(size, width) < count)
        size--;
    return size;
}

static psr_txvector shape_of(const psr_peer *peer, bool uplink, psr_width width, psr_ru unit)
{
    const psr_ladder_spec *link = &peer->link;
    return (psr_txvector){
        .rate = {.format = PSR_FORMAT_HE, .coding = PSR_MIN(link->coding, peer->advert.coding)},
        .guard = uplink ? PSR_MAX(link->guard, PSR_GUARD_1600) : link->guard,
        .width = width,
        .aggregate = true,
        .kind = uplink ? PSR_HE_TRIGGERED : PSR_HE_MULTI_USER,
        .color = (uint8_t)link->color,
        .ru = unit,
        .station = psr_station_id(peer->address)};
}

/* A station puts all its power into its unit. */
static double unit_gain_db(psr_ru_size size)
{
    return psr_ratio_to_db((double)psr_ru_tones(PSR_RU_242) / psr_ru_tones(size));
}

static double attenuation_db(psr_peer *const *peers, int count, int index)
{
    double weakest_db = INFINITY;
    for (int i = 0; i < count; i++)
        weakest_db = fmin(weakest_db, peers[i]->snr_db);
    return fmax(peers[index]->snr_db - fmax(weakest_db + spread_db, ample_snr_db), 0);
}

static psr_guess guess_for(const queue *self, int index, int count, bool spatial, double less_db)
{
    const psr_peer *peer = self->peers[index];
    const psr_planner *planner = self->planner;
    const psr_ru unit = {(uint8_t)unit_size(self->width, spatial ? 1 : count),
                         (uint8_t)(spatial ? 0 : index)};
    psr_frame_share share = {.shape = shape_of(peer, self->uplink, self->width, unit),
                             .n_senders = spatial ? count : 1};
    if (self->uplink) {
        share.snr_db = peer->snr_db - less_db + unit_gain_db((psr_ru_size)unit.size);
        share.n_antennas = planner->n_antennas;
        share.most_streams =
            PSR_MIN(peer->advert.extra_streams + 1, share.n_antennas / share.n_senders);
    } else {
        share.snr_db = psr_planner_snr_db(planner, peer) + unit_gain_db(unit_size(self->width, 1));
        share.n_antennas = peer->advert.n_antennas;
        share.most_streams = peer->link.extra_streams + 1;
    }
    return psr_forecast_best(self->uplink ? &peer->seat.uplink : &peer->forecast, &peer->link,
                             &share);
}

/* What goes in that time: the whole backlog, or else whole subframes. */
static double carried_bytes(const queue *self, int index, double mbps, double data_ns)
{
    const double room_bytes = mbps * data_ns / 8e3 + 0.5;
    const double subframe_bytes = self->subframe_bytes[index];
    return room_bytes >= self->bytes[index] ? self->bytes[index]
                                            : floor(room_bytes / subframe_bytes) * subframe_bytes;
}

/* The frame lasts until the slowest is done or as long as it may, less what would be padding. */
static layout lay_out(queue *self, int count, bool spatial)
{
    layout out = {.count = count, .work = -1};
    double mbps[PSR_MOST_MEMBERS];
    double most_ns = 0;
    for (int i = 0; i < count; i++) {
        out.attenuation_db[i] =
            self->uplink && count > 1 ? attenuation_db(self->peers, count, i) : 0;
        if (self->uplink && spatial && self->planner->hears_others)
            out.attenuation_db[i] =
                fmax(out.attenuation_db[i], psr_restraint_db(self->peers[i]->snr_db, count));
        out.guesses[i] = guess_for(self, i, count, spatial, out.attenuation_db[i]);
        if (out.guesses[i].mbps < 0)
            return (layout){.work = -1};
        if (self->alone_mbps[i] == 0)
            self->alone_mbps[i] = fmax(guess_for(self, i, 1, true, 0).mbps, 1);
        mbps[i] = psr_txvector_mbps(&out.guesses[i].vector);
        most_ns = fmin(fmax(most_ns, 8e3 * self->bytes[i] / mbps[i]),
                       (double)(self->longest_ns - HEADER_NS));
    }
    const double overhead_ns = count > 1 || self->uplink ? shared_overhead_ns : alone_overhead_ns;
    for (int last = 0; last < count; last++) {
        const double carried = carried_bytes(self, last, mbps[last], most_ns);
        const double data_ns =
            carried > 0 && carried < self->bytes[last] ? 8e3 * carried / mbps[last] : most_ns;
        double work = 0;
        for (int i = 0; i < count; i++)
            work += 8e3 * carried_bytes(self, i, mbps[i], data_ns) * out.guesses[i].success /
                    self->alone_mbps[i] / (data_ns + overhead_ns);
        if (work > out.work) {
            out.work = work;
            out.data_ns = (int64_t)data_ns;
        }
    }
    return out;
}

/* Units are of one size, and all are used. */
static layout best_layout(queue *self)
{
    const psr_mac_options *options = self->planner->options;
    const bool spatial = self->uplink && options->scheduler == PSR_SCHEDULER_MU_MIMO;
    const int most =
        options->scheduled_users ? PSR_MIN(self->count, options->scheduled_users) : self->count;
    layout best = lay_out(self, 1, true);
    for (int count = 2; count <= most; count++) {
        if (spatial && count <= PSR_MIN(self->planner->n_antennas, MOST_SHARED_STREAMS)) {
            const layout other = lay_out(self, count, true);
            best = other.work > (options->scheduled_users ? 0 : best.work) ? other : best;
        }
        if (psr_ru_count(unit_size(self->width, count), self->width) == count &&
            !(spatial && options->scheduled_users)) {
            const layout other = lay_out(self, count, false);
            best = other.work > (options->scheduled_users ? 0 : best.work) ? other : best;
        }
    }
    return best;
}

static bool time_members(psr_allocation *out)
{
    return psr_members_time((psr_members){out->members, out->count}, &out->part);
}

/* Gives each member the room of one frame, whose header is known only once there is one. */
static bool size_members(const queue *self, const layout *chosen, psr_allocation *out)
{

    if (!time_members(out))
        return false;
    const int64_t data_ns =
        PSR_MIN(chosen->data_ns + SYMBOL_NS, self->longest_ns - out->part.header_ns - SYMBOL_NS);
    for (int i = 0; i < out->count; i++) {
        psr_txvector *vector = &out->members[i].vector;
        const int64_t own_header_ns = psr_txvector_airtime_ns(vector) - SYMBOL_NS;
        vector->length_bytes =
            PSR_MAX(psr_vector_capacity_bytes(*vector, PSR_MIN(own_header_ns, out->part.header_ns) +
                                                           data_ns + SYMBOL_NS / 2),
                    (size_t)PSR_SUBFRAME_OVERHEAD_BYTES);
    }
    return time_members(out);
}

static bool allocate(queue *self, psr_allocation *out)
{
    line_up(self);
    if (self->count < (self->uplink ? 1 : 2))
        return false;
    const layout chosen = best_layout(self);
    out->count = chosen.count;
    for (int i = 0; i < chosen.count; i++) {
        out->peers[i] = self->peers[i];
        out->guesses[i] = chosen.guesses[i];
        out->members[i] = (psr_grant){.address = self->peers[i]->address,
                                      .vector = chosen.guesses[i].vector,
                                      .attenuation_db = chosen.attenuation_db[i],
                                      .category = self->category};
    }
    return chosen.count >= (self->uplink ? 1 : 2) && size_members(self, &chosen, out);
}

bool psr_allocate_uplink(const psr_planner *planner, int64_t longest_ns, psr_allocation *out)
{
    return allocate(&(queue){.planner = planner, .uplink = true, .longest_ns = longest_ns}, out);
}

bool psr_allocate_downlink(const psr_planner *planner, psr_category category, int64_t longest_ns,
                           psr_allocation *out)
{
    return allocate(&(queue){.planner = planner, .category = category, .longest_ns = longest_ns},
                    out);
}

bool psr_allocate_answers(const psr_planner *planner, psr_width width, size_t n_bytes,
                          psr_allocation *out)
{
    enum { FASTEST_MCS = 5 };
    const psr_ru_size size = unit_size(width, out->count);
    for (int i = 0; i < out->count; i++) {
        const psr_peer *peer = out->peers[i];
        psr_grant *member = &out->members[i];
        member->address = peer->address;
        member->attenuation_db = attenuation_db(out->peers, out->count, i);
        member->vector = shape_of(peer, true, width, (psr_ru){(uint8_t)size, (uint8_t)i});
        member->vector.length_bytes = n_bytes;
        const double snr_db = peer->snr_db - member->attenuation_db + unit_gain_db(size) +
                              psr_ratio_to_db(planner->n_antennas);
        psr_rate *rate = &member->vector.rate;
        rate->mcs = FASTEST_MCS;
        while (rate->mcs > 0 && !(psr_rate_threshold_db(*rate) + answer_margin_db <= snr_db))
            rate->mcs--;
    }
    return time_members(out);
}
