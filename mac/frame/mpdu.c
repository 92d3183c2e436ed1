#include "mac/frame/mpdu.h"

#include <string.h>

#include "base/numeric.h"
#include "base/units.h"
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
    AT_BLOCK_ACK_BITMAP = 20,
    AT_TIMESTAMP = 24,
    AT_BEACON_INTERVAL = 32,
    AT_CAPABILITIES = 34,

    FLAG_TO_DS = 0x01,
    FLAG_FROM_DS = 0x02,
    FLAG_RETRY = 0x08,
    QOS_POLICY_BLOCK_ACK = 0x60,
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
};

/* One user priority of each category (table 10-1). */
static const uint8_t traffic_ids[PSR_CATEGORY_COUNT] = {
    [PSR_BEST_EFFORT] = 0, [PSR_BACKGROUND] = 1, [PSR_VIDEO] = 5, [PSR_VOICE] = 6};

const char *psr_mpdu_name(psr_mpdu_type type)
{
    return types[type].name;
}

size_t psr_mpdu_bytes(psr_mpdu_type type, size_t body_bytes)
{
    return types[type].fixed_bytes + (psr_mpdu_is_data(type) ? body_bytes : 0) + PSR_FCS_BYTES;
}

size_t psr_mpdu_length(const psr_mpdu *mpdu)
{
    return psr_mpdu_bytes(mpdu->type, mpdu->packet.length_bytes);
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

static void write_data(const psr_mpdu *mpdu, const psr_packet_writer *writer, uint8_t *out)
{
    out[AT_FLAGS] = (uint8_t)((mpdu->receiver == mpdu->bssid ? FLAG_TO_DS : 0) |
                              (mpdu->transmitter == mpdu->bssid ? FLAG_FROM_DS : 0) |
                              (mpdu->retry ? FLAG_RETRY : 0));
    /* The access point is itself the packet's end, so in every direction this is the BSSID. */
    put_address(out + AT_ADDRESS_3, mpdu->bssid);
    put_number(out + AT_SEQUENCE, mpdu->sequence << FRAGMENT_BITS, 2);
    if (mpdu->type == PSR_MPDU_QOS_DATA)
        out[AT_QOS_CONTROL] = traffic_ids[mpdu->category] |
                              (mpdu->scheme == PSR_BLOCK_ACK_DELAYED ? QOS_POLICY_BLOCK_ACK : 0);
    writer->write(writer->context, &mpdu->packet, out + types[mpdu->type].fixed_bytes);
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
    put_number(out + AT_BLOCK_ACK_START, mpdu->sequence << FRAGMENT_BITS, 2);
    if (is_answer)
        put_number(out + AT_BLOCK_ACK_BITMAP, mpdu->bitmap, 8);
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
    if (psr_mpdu_is_data(mpdu->type))
        write_data(mpdu, writer, out);
    else if (mpdu->type == PSR_MPDU_BLOCK_ACK || mpdu->type == PSR_MPDU_BLOCK_ACK_REQUEST)
        write_block_ack(mpdu, out);
    else if (mpdu->type == PSR_MPDU_BEACON)
        write_beacon(mpdu, out);
    psr_fcs_write(out, n_bytes);
    return n_bytes;
}
