#include "sim/air/air.h"

#include <stdlib.h>
#include <string.h>

/* Frames are reused, so a run stops allocating once it has seen its busiest moment. */
psr_shared_frame *psr_air_take(psr_air *air)
{
    psr_shared_frame *shared = air->spare;
    if (shared) {
        air->spare = shared->next_spare;
    } else {
        shared = malloc(sizeof *shared);
        if (!shared)
            return NULL;
        shared->bundled = (psr_growth){0};
        shared->next_made = air->made;
        air->made = shared;
    }
    shared->n_holders = 1;
    shared->serial = air->n_begun++;
    return shared;
}

static void keep_members(psr_shared_frame *shared, psr_members *members)
{
    memcpy(shared->members, members->items, (size_t)members->count * sizeof *members->items);
    members->items = shared->members;
}

static bool keep_packets(psr_shared_frame *shared)
{
    psr_mpdu *mpdus = shared->frame.mpdus;
    size_t n_packets = 0;
    for (size_t i = 0; i < shared->frame.n_mpdus; i++)
        n_packets += mpdus[i].n_more;
    if (n_packets == 0)
        return true;
    if (!psr_grow(&shared->bundled, n_packets * sizeof(psr_packet)))
        return false;
    psr_packet *kept = shared->bundled.at;
    for (size_t i = 0; i < shared->frame.n_mpdus; i++) {
        mpdus[i].more = memcpy(kept, mpdus[i].more, mpdus[i].n_more * sizeof *kept);
        kept += mpdus[i].n_more;
    }
    return true;
}

static psr_group group_of(const psr_transmission *frame)
{
    const psr_members members = frame->part.members;
    const psr_ru own = frame->vector.ru;
    psr_group group = {.id = 1 | psr_seed_derive(frame->mpdus[0].bssid, (uint64_t)frame->start_ns)};
    for (int i = 0; i < members.count; i++) {
        const psr_txvector *other = &members.items[i].vector;
        const int n_streams = other->ru.size == own.size && other->ru.index == own.index
                                  ? psr_rate_streams(other->rate)
                                  : 0;
        group.first_stream += i < frame->part.index ? n_streams : 0;
        group.n_streams += n_streams;
    }
    return group;
}

/* Of what may differ between one sender's frames that are no A-MPDUs. */
static uint32_t likeness_of(const psr_ppdu *ppdu)
{
    const psr_txvector *vector = &ppdu->vector;
    const uint32_t kind = (uint32_t)vector->rate.mcs | vector->rate.format << 5U |
                          vector->rate.coding << 7U | vector->width << 8U | vector->guard << 10U;
    return kind | (uint32_t)(vector->cut_samples > 0) << 12U |
           (uint32_t)(ppdu->attenuation_db > 0) << 13U | (uint32_t)vector->length_bytes << 14U;
}

bool psr_air_describe(psr_shared_frame *shared, const psr_ppdu *ppdu)
{
    psr_transmission *frame = &shared->frame;
    frame->vector = ppdu->vector;
    shared->likeness = ppdu->vector.aggregate ? 0 : likeness_of(ppdu);
    frame->part = ppdu->part;
    frame->group = (psr_group){0};
    frame->psdu = NULL;
    frame->addressee = psr_address_node(ppdu->mpdus[0].receiver);
    frame->end_ns = frame->start_ns + psr_ppdu_airtime_ns(ppdu);
    frame->n_mpdus = ppdu->n_mpdus;
    memcpy(frame->mpdus, ppdu->mpdus, ppdu->n_mpdus * sizeof *ppdu->mpdus);
    if (frame->part.members.count > 0) {
        keep_members(shared, &frame->part.members);
        frame->group = group_of(frame);
    } else if (psr_mpdu_has_list(frame->mpdus[0].type)) {
        keep_members(shared, &frame->mpdus[0].list.members);
    }
    const psr_ppdu kept = psr_transmission_ppdu(frame);
    shared->whole = (psr_heard){
        .ppdu = kept, .good = psr_ppdu_all(&kept), .end_ns = frame->end_ns, .snr_db = NAN};
    return keep_packets(shared);
}

void psr_air_clear(psr_air *air)
{
    while (air->made) {
        psr_shared_frame *next = air->made->next_made;
        free(air->made->bundled.at);
        free(air->made);
        air->made = next;
    }
    free(air->arrivals);
    free(air->unfinished);
}
