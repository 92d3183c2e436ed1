#include "mac/frame/mpdu.h"

#include <string.h>

#include "base/numeric.h"
#include "base/units.h"
#include "mac/frame/group.h"
#include "phy/coding/crc.h"

enum {
    ADDRESS_BYTES = 6,
    /* Where the fields lie. */
    AT_FLAGS = 1,
    AT_DURATION = 2,
    AT_ADDRESS_1 = 4,
    AT_ADDRESS_2 = 10,
    AT_ADDRESS_3 = 16,
    AT_SEQUENCE = 22,
    AT_QOS_CONTROL = 24,
    AT_BLOCK_ACK_CONTROL = 16,
    AT_BLOCK_ACK_START = 18,
    AT_ENTRIES = 18,
    AT_TIMESTAMP = 24,
    AT_BEACON_INTERVAL = 32,
    AT_CAPABILITIES = 34,

    FLAG_TO_DS = 0x01,
    FLAG_FROM_DS = 0x02,
    FLAG_RETRY = 0x08,
    FLAG_MORE_DATA = 0x20,
    FLAG_GUESTS_SHIFT = 4, /* three flags that control frames do not use */
    QOS_HAS_QUEUE_SIZE = 0x10,
    QOS_POLICY_BLOCK_ACK = 0x60,
    QOS_HAS_AMSDU = 0x80,
    SUBFRAME_HEADER_BYTES = 14,
    BLOCK_ACK_MULTI_STATION = 11 << 1,
    WIDE_BITMAP = 0x04, /* in the fragment number */
    ENTRY_JOINS = 0x08, /* its reserved bit */
    BLOCK_ACK_NO_ACK = 0x01,
    BLOCK_ACK_COMPRESSED = 0x04,
    BLOCK_ACK_PLACE_SHIFT = 5,
    BLOCK_ACK_SIZE_SHIFT = 8,
    BLOCK_ACK_TID_SHIFT = 12,
    FRAGMENT_BITS = 4,
    MAX_DURATION_US = 32767,
    TIME_UNIT_NS = 1024000
};

/* clang-format off */
static const uint8_t beacon_tail[] = {
    0x01, 0x00,                                           /* capabilities: an access point */
    0, 6, 'p', 's', 'r', 's', 'i', 'm',                   /* SSID */
    1, 8, 0x8c, 0x12, 0x98, 0x24, 0xb0, 0x48, 0x60, 0x6c, /* rates; 6, 12 and 24 are basic */
    5, 4, 0, 1, 0, 0};                                    /* TIM: nothing is buffered */
/* clang-format on */

static const struct {
    const char *name;
    size_t fixed_bytes; /* all but a packet and the FCS */
    uint8_t control;    /* subtype, type and protocol version */
} types[] = {
    [PSR_MPDU_DATA] = {"data", 24, 0x08},
    [PSR_MPDU_QOS_DATA] = {"data", 26, 0x88},
    [PSR_MPDU_RTS] = {"rts", 16, 0xb4},
    [PSR_MPDU_CTS] = {"cts", 10, 0xc4},
    [PSR_MPDU_ACK] = {"ack", 10, 0xd4},
    [PSR_MPDU_BLOCK_ACK] = {"block_ack", 28, 0x94},
    [PSR_MPDU_BLOCK_ACK_REQUEST] = {"block_ack_request", 20, 0x84},
    [PSR_MPDU_BEACON] = {"beacon", AT_CAPABILITIES + sizeof beacon_tail, 0x80},
    [PSR_MPDU_CF_END] = {"cf_end", 16, 0xe4},
    [PSR_MPDU_QOS_NULL] = {"qos_null", 26, 0xc8},
    [PSR_MPDU_TRIGGER] = {"trigger", 24, 0x24},
    [PSR_MPDU_MULTI_BLOCK_ACK] = {"multi_block_ack", AT_ENTRIES, 0x94},
};

/* One user priority of each category (table 10-1). */
static const uint8_t traffic_ids[PSR_CATEGORY_COUNT] = {
    [PSR_BEST_EFFORT] = 0, [PSR_BACKGROUND] = 1, [PSR_VIDEO] = 5, [PSR_VOICE] = 6};

const char *psr_mpdu_name(psr_mpdu_type type)
{
    return types[type].name;
}

size_t psr_amsdu_grown(size_t amsdu_bytes, size_t packet_bytes)
{
    return (amsdu_bytes + 3) / 4 * 4 + SUBFRAME_HEADER_BYTES + packet_bytes;
}

size_t psr_mpdu_bytes(psr_mpdu_type type, size_t body_bytes)
{
    const bool varies =
        psr_mpdu_is_data(type) || type == PSR_MPDU_BLOCK_ACK || psr_mpdu_has_list(type);
    return types[type].fixed_bytes + (varies ? body_bytes : 0) + PSR_FCS_BYTES;
}

size_t psr_mpdu_length(const psr_mpdu *mpdu)
{
    size_t body_bytes = 0;
    if (psr_mpdu_is_data(mpdu->type))
        body_bytes = mpdu->amsdu_bytes ? mpdu->amsdu_bytes : mpdu->packet.length_bytes;
    else if (mpdu->type == PSR_MPDU_BLOCK_ACK)
        body_bytes = psr_bitmap_extra_bytes(mpdu->wide);
    else if (mpdu->type == PSR_MPDU_TRIGGER)
        return psr_trigger_bytes_of(mpdu->list.trigger, mpdu->list.members.count);
    else if (mpdu->type == PSR_MPDU_MULTI_BLOCK_ACK)
        for (int i = 0; i < mpdu->list.members.count; i++)
            body_bytes += psr_entry_bytes(mpdu->list.members.items[i].wide);
    return psr_mpdu_bytes(mpdu->type, body_bytes);
}

/* Numbers are sent lowest byte first. */
static void put_number(uint8_t *out, uint64_t value, int n_bytes)
{
    for (int i = 0; i < n_bytes; i++)
        out[i] = (uint8_t)(value >> (8 * i));
}

static void put_address(uint8_t *out, psr_address address)
{
    put_number(out, __builtin_bswap64(address << 16), ADDRESS_BYTES);
}

/* Clause 9.3.2.2. */
static void write_amsdu(const psr_mpdu *mpdu, const psr_packet_writer *writer, uint8_t *out)
{
    size_t end_bytes = 0;
    for (int i = 0; i <= mpdu->n_more; i++) {
        const psr_packet *packet = i ? &mpdu->more[i - 1] : &mpdu->packet;
        end_bytes = psr_amsdu_grown(end_bytes, packet->length_bytes);
        uint8_t *body = out + end_bytes - packet->length_bytes;
        put_address(body - SUBFRAME_HEADER_BYTES, mpdu->receiver);
        put_address(body - SUBFRAME_HEADER_BYTES + ADDRESS_BYTES, mpdu->transmitter);
        put_number(body - 2, __builtin_bswap16((uint16_t)packet->length_bytes), 2);
        writer->write(writer->context, packet, body);
    }
}

/* 802.11ax's Queue Size: a scale in the two highest bits, and steps of that scale, rounded up. */
static uint8_t queue_size_code(uint32_t n_bytes)
{
    static const uint32_t bases[] = {0, 1024, 17408, 148480};
    static const uint32_t steps[] = {16, 256, 2048, 32768};
    enum { STEPS = 64, MOST = 254 };
    uint32_t scale = 0;
    while (scale + 1 < PSR_COUNT(bases) && n_bytes > bases[scale + 1])
        scale++;
    const uint32_t code =
        STEPS * scale + (n_bytes - bases[scale] + steps[scale] - 1) / steps[scale];
    return (uint8_t)PSR_MIN(code, MOST);
}

static void write_data(const psr_mpdu *mpdu, const psr_packet_writer *writer, uint8_t *out)
{
    out[AT_FLAGS] = (uint8_t)((mpdu->receiver == mpdu->bssid ? FLAG_TO_DS : 0) |
                              (mpdu->transmitter == mpdu->bssid ? FLAG_FROM_DS : 0) |
                              (mpdu->retry ? FLAG_RETRY : 0) | (mpdu->joins ? FLAG_MORE_DATA : 0));
    /* The access point is itself the packet's end, so in every direction this is the BSSID. */
    put_address(out + AT_ADDRESS_3, mpdu->bssid);
    put_number(out + AT_SEQUENCE, mpdu->sequence << FRAGMENT_BITS, 2);
    if (mpdu->type != PSR_MPDU_DATA) {
        out[AT_QOS_CONTROL] =
            (uint8_t)(traffic_ids[mpdu->category] |
                      (mpdu->scheme == PSR_BLOCK_ACK_DELAYED ? QOS_POLICY_BLOCK_ACK : 0) |
                      (mpdu->amsdu_bytes ? QOS_HAS_AMSDU : 0) |
                      (mpdu->queued_bytes || mpdu->type == PSR_MPDU_QOS_NULL ? QOS_HAS_QUEUE_SIZE
                                                                             : 0));
        out[AT_QOS_CONTROL + 1] = queue_size_code(mpdu->queued_bytes);
    }
    if (mpdu->amsdu_bytes)
        write_amsdu(mpdu, writer, out + types[mpdu->type].fixed_bytes);
    else if (mpdu->type != PSR_MPDU_QOS_NULL)
        writer->write(writer->context, &mpdu->packet, out + types[mpdu->type].fixed_bytes);
}

/* With the number that it starts at. */
static void put_bitmap(uint8_t *out, unsigned start, const psr_mpdu_set *bitmap, bool wide)
{
    put_number(out, start << FRAGMENT_BITS | (wide ? WIDE_BITMAP : 0), 2);
    for (int i = 0; i < (wide ? PSR_SET_WORDS : 1); i++)
        put_number(out + 2 + 8 * i, bitmap->words[i], 8);
}

/* A request is acknowledged; a Block Ack is not, since the next one repeats what it said. */
static void write_block_ack(const psr_mpdu *mpdu, uint8_t *out)
{
    const bool is_answer = mpdu->type == PSR_MPDU_BLOCK_ACK;
    put_number(out + AT_BLOCK_ACK_CONTROL,
               (unsigned)traffic_ids[mpdu->category] << BLOCK_ACK_TID_SHIFT | BLOCK_ACK_COMPRESSED |
                   (is_answer ? BLOCK_ACK_NO_ACK : 0) |
                   (unsigned)mpdu->round_place << BLOCK_ACK_PLACE_SHIFT |
                   (unsigned)mpdu->round_size << BLOCK_ACK_SIZE_SHIFT,
               2);
    out[AT_FLAGS] = mpdu->joins ? FLAG_MORE_DATA : 0;
    if (is_answer)
        put_bitmap(out + AT_BLOCK_ACK_START, mpdu->sequence, &mpdu->bitmap, mpdu->wide);
    else
        put_number(out + AT_BLOCK_ACK_START, mpdu->sequence << FRAGMENT_BITS, 2);
}

/* Clause 9.3.1.8.7. */
static void write_entries(psr_members members, uint8_t *out)
{
    put_number(out + AT_BLOCK_ACK_CONTROL, BLOCK_ACK_MULTI_STATION | BLOCK_ACK_NO_ACK, 2);
    out += AT_ENTRIES;
    for (const psr_grant *entry = members.items; entry < members.items + members.count; entry++) {
        put_number(out,
                   psr_station_id(entry->address) | (unsigned)traffic_ids[entry->category]
                                                        << BLOCK_ACK_TID_SHIFT,
                   2);
        put_bitmap(out + 2, entry->sequence, &entry->bitmap, entry->wide);
        out[2] |= entry->joins ? ENTRY_JOINS : 0;
        out += psr_entry_bytes(entry->wide);
    }
}

static void write_trigger(const psr_mpdu *mpdu, uint8_t *out)
{
    const psr_members members = mpdu->list.members;
    psr_plan plans[PSR_MOST_MEMBERS];
    uint32_t requests[PSR_MOST_MEMBERS];
    for (int i = 0; i < members.count; i++)
        requests[i] = (uint32_t)traffic_ids[members.items[i].category] << BLOCK_ACK_TID_SHIFT |
                      BLOCK_ACK_COMPRESSED | members.items[i].sequence << (16 + FRAGMENT_BITS);
    if (psr_members_plan(members, plans, NULL) == PSR_OK)
        psr_trigger_write_body(mpdu->list.trigger, plans, requests, members.count, out);
}

static void write_beacon(const psr_mpdu *mpdu, uint8_t *out)
{
    put_address(out + AT_ADDRESS_3, mpdu->bssid);
    put_number(out + AT_SEQUENCE, mpdu->sequence << FRAGMENT_BITS, 2);
    put_number(out + AT_TIMESTAMP, (uint64_t)(mpdu->beacon.time_ns / PSR_MICROSECOND), 8);
    put_number(out + AT_BEACON_INTERVAL,
               (uint64_t)((mpdu->beacon.interval_ns + TIME_UNIT_NS / 2) / TIME_UNIT_NS), 2);
    memcpy(out + AT_CAPABILITIES, beacon_tail, sizeof beacon_tail);
}

size_t psr_mpdu_write(const psr_mpdu *mpdu, const psr_packet_writer *writer, uint8_t *out)
{
    const size_t n_bytes = psr_mpdu_length(mpdu);
    const int64_t duration_us = (mpdu->duration_ns + PSR_MICROSECOND - 1) / PSR_MICROSECOND;
    memset(out, 0, n_bytes);
    out[0] = types[mpdu->type].control;
    put_number(out + AT_DURATION, (uint64_t)PSR_CLAMP(duration_us, 0, MAX_DURATION_US), 2);
    put_address(out + AT_ADDRESS_1, mpdu->receiver);
    if (types[mpdu->type].fixed_bytes > AT_ADDRESS_2)
        put_address(out + AT_ADDRESS_2,
                    mpdu->type == PSR_MPDU_CF_END ? mpdu->bssid : mpdu->transmitter);
    if (psr_mpdu_is_data(mpdu->type) || mpdu->type == PSR_MPDU_QOS_NULL)
        write_data(mpdu, writer, out);
    else if (mpdu->type == PSR_MPDU_TRIGGER)
        write_trigger(mpdu, out);
    else if (mpdu->type == PSR_MPDU_MULTI_BLOCK_ACK)
        write_entries(mpdu->list.members, out);
    else if ((mpdu->type == PSR_MPDU_RTS || mpdu->type == PSR_MPDU_CTS) && mpdu->round_size > 0)
        out[AT_FLAGS] = (uint8_t)((mpdu->round_size - 1) << FLAG_GUESTS_SHIFT);
    else if (mpdu->type == PSR_MPDU_BLOCK_ACK || mpdu->type == PSR_MPDU_BLOCK_ACK_REQUEST)
        write_block_ack(mpdu, out);
    else if (mpdu->type == PSR_MPDU_BEACON)
        write_beacon(mpdu, out);
    psr_fcs_write(out, n_bytes);
    return n_bytes;
}
