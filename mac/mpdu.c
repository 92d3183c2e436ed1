#include "mac/mpdu.h"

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

    FLAG_TO_DS = 0x01,
    FLAG_FROM_DS = 0x02,
    FLAG_RETRY = 0x08,
    QOS_POLICY_BLOCK_ACK = 0x60,
    BLOCK_ACK_COMPRESSED_NO_ACK = 0x05,
    FRAGMENT_BITS = 4,
    MAX_DURATION_US = 32767
};

static const struct {
    const char *name;
    size_t header_bytes;
    uint8_t control; /* subtype, type and protocol version */
} types[] = {
    [PSR_MPDU_DATA] = {"data", 24, 0x08}, [PSR_MPDU_QOS_DATA] = {"data", 26, 0x88},
    [PSR_MPDU_RTS] = {"rts", 16, 0xb4},   [PSR_MPDU_CTS] = {"cts", 10, 0xc4},
    [PSR_MPDU_ACK] = {"ack", 10, 0xd4},   [PSR_MPDU_BLOCK_ACK] = {"block_ack", 28, 0x94},
};

const char *psr_mpdu_name(psr_mpdu_type type)
{
    return types[type].name;
}

bool psr_mpdu_is_data(psr_mpdu_type type)
{
    return type == PSR_MPDU_DATA || type == PSR_MPDU_QOS_DATA;
}

size_t psr_mpdu_bytes(psr_mpdu_type type, size_t body_bytes)
{
    return types[type].header_bytes + (psr_mpdu_is_data(type) ? body_bytes : 0) + PSR_FCS_BYTES;
}

/* Numbers are sent lowest byte first. */
static void put_number(uint8_t *out, uint64_t value, int n_bytes)
{
    for (int i = 0; i < n_bytes; i++)
        out[i] = (uint8_t)(value >> (8 * i));
}

static uint64_t get_number(const uint8_t *bytes, int n_bytes)
{
    uint64_t value = 0;
    for (int i = 0; i < n_bytes; i++)
        value |= (uint64_t)bytes[i] << (8 * i);
    return value;
}

static void put_address(uint8_t *out, psr_address address)
{
    put_number(out, __builtin_bswap64(address << 16), ADDRESS_BYTES);
}

static psr_address get_address(const uint8_t *bytes)
{
    return __builtin_bswap64(get_number(bytes, ADDRESS_BYTES)) >> 16;
}

static void write_data_fields(const psr_mpdu *mpdu, uint8_t *out)
{
    out[AT_FLAGS] = (uint8_t)((mpdu->receiver == mpdu->bssid ? FLAG_TO_DS : 0) |
                              (mpdu->transmitter == mpdu->bssid ? FLAG_FROM_DS : 0) |
                              (mpdu->retry ? FLAG_RETRY : 0));
    /* The access point is itself the packet's end, so in every direction this is the BSSID. */
    put_address(out + AT_ADDRESS_3, mpdu->bssid);
    put_number(out + AT_SEQUENCE, mpdu->sequence << FRAGMENT_BITS, 2);
    if (mpdu->type == PSR_MPDU_QOS_DATA && mpdu->ack_later)
        out[AT_QOS_CONTROL] = QOS_POLICY_BLOCK_ACK;
    if (mpdu->body)
        memcpy(out + types[mpdu->type].header_bytes, mpdu->body, mpdu->body_bytes);
}

size_t psr_mpdu_write(const psr_mpdu *mpdu, uint8_t *out)
{
    const size_t n_bytes = psr_mpdu_bytes(mpdu->type, mpdu->body_bytes);
    const int64_t duration_us = (mpdu->duration_ns + PSR_MICROSECOND - 1) / PSR_MICROSECOND;
    memset(out, 0, n_bytes);
    out[0] = types[mpdu->type].control;
    put_number(out + AT_DURATION, (uint64_t)PSR_CLAMP(duration_us, 0, MAX_DURATION_US), 2);
    put_address(out + AT_ADDRESS_1, mpdu->receiver);
    if (types[mpdu->type].header_bytes > AT_ADDRESS_2)
        put_address(out + AT_ADDRESS_2, mpdu->transmitter);
    if (psr_mpdu_is_data(mpdu->type))
        write_data_fields(mpdu, out);
    if (mpdu->type == PSR_MPDU_BLOCK_ACK) {
        out[AT_BLOCK_ACK_CONTROL] = BLOCK_ACK_COMPRESSED_NO_ACK;
        put_number(out + AT_BLOCK_ACK_START, mpdu->sequence << FRAGMENT_BITS, 2);
        put_number(out + AT_BLOCK_ACK_BITMAP, mpdu->bitmap, 8);
    }
    psr_fcs_write(out, n_bytes);
    return n_bytes;
}

static void parse_data_fields(const uint8_t *bytes, size_t n_bytes, psr_mpdu *out)
{
    if (bytes[AT_FLAGS] & FLAG_TO_DS)
        out->bssid = out->receiver;
    else if (bytes[AT_FLAGS] & FLAG_FROM_DS)
        out->bssid = out->transmitter;
    else
        out->bssid = get_address(bytes + AT_ADDRESS_3);
    out->retry = bytes[AT_FLAGS] & FLAG_RETRY;
    out->sequence = (unsigned)get_number(bytes + AT_SEQUENCE, 2) >> FRAGMENT_BITS;
    out->ack_later = out->type == PSR_MPDU_QOS_DATA &&
                     (bytes[AT_QOS_CONTROL] & QOS_POLICY_BLOCK_ACK) == QOS_POLICY_BLOCK_ACK;
    out->body = bytes + types[out->type].header_bytes;
    out->body_bytes = n_bytes - psr_mpdu_bytes(out->type, 0);
}

bool psr_mpdu_parse(const uint8_t *bytes, size_t n_bytes, psr_mpdu *out)
{
    size_t type = 0;
    while (n_bytes > 0 && type < PSR_COUNT(types) && types[type].control != bytes[0])
        type++;
    if (type == PSR_COUNT(types) || n_bytes < psr_mpdu_bytes((psr_mpdu_type)type, 0))
        return false;
    *out = (psr_mpdu){.type = (psr_mpdu_type)type,
                      .duration_ns = (int64_t)get_number(bytes + AT_DURATION, 2) * PSR_MICROSECOND,
                      .receiver = get_address(bytes + AT_ADDRESS_1)};
    if (types[type].header_bytes > AT_ADDRESS_2)
        out->transmitter = get_address(bytes + AT_ADDRESS_2);
    if (psr_mpdu_is_data(out->type))
        parse_data_fields(bytes, n_bytes, out);
    if (out->type == PSR_MPDU_BLOCK_ACK) {
        out->sequence = (unsigned)get_number(bytes + AT_BLOCK_ACK_START, 2) >> FRAGMENT_BITS;
        out->bitmap = get_number(bytes + AT_BLOCK_ACK_BITMAP, 8);
    }
    return true;
}
