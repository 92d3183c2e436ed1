#include "api/signal.h"

#include <string.h>

#include "api/arguments.h"
#include "phy/coding/crc.h"
#include "sim/scenario/scenario.h"

static psr_status describe_mpdus(const psr_signal *signal, psr_transmission *out, psr_error *err)
{
    const size_t empty_bytes = psr_mpdu_bytes(PSR_MPDU_DATA, 0);
    const size_t least = signal->aggregate ? empty_bytes : psr_mpdu_bytes(PSR_MPDU_ACK, 0);
    const size_t most = signal->aggregate ? PSR_MAX_SUBFRAME_BYTES : PSR_MAX_HT_BYTES;
    for (size_t i = 0; i < signal->n_mpdus; i++) {
        const size_t n_bytes = signal->mpdu_bytes[i];
        if (n_bytes < least || n_bytes > most)
            return PSR_FAIL(err, PSR_ERR_INPUT, "a MAC frame has %zu bytes, not %zu to %zu",
                            n_bytes, least, most);
        out->mpdus[i] = (psr_mpdu){.type = n_bytes < empty_bytes ? PSR_MPDU_ACK : PSR_MPDU_DATA,
                                   .receiver = psr_node_address(out->addressee),
                                   .transmitter = psr_node_address(out->sender),
                                   .packet.length_bytes = n_bytes - PSR_MIN(n_bytes, empty_bytes)};
        out->vector.length_bytes =
            signal->aggregate ? psr_ampdu_grown(out->vector.length_bytes, n_bytes) : n_bytes;
    }
    return PSR_OK;
}

psr_status psr_signal_describe(const psr_signal *signal, size_t listener, psr_transmission *out,
                               psr_error *err)
{
    if (!signal->mpdu_bytes || signal->n_mpdus == 0 ||
        signal->n_mpdus > (signal->aggregate ? PSR_BLOCK_ACK_WINDOW : 1))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "a signal needs the length of one MAC frame, or of up to %d in an A-MPDU",
                        PSR_BLOCK_ACK_WINDOW);
    /* Most of a transmission is room for MAC frames that it does not have. */
    memset(out, 0, offsetof(psr_transmission, mpdus));
    out->vector.guard = psr_guard_if_short(signal->short_gi);
    out->vector.aggregate = signal->aggregate;
    out->sender = signal->sender;
    out->addressee = listener;
    out->start_ns = signal->start_ns;
    out->seed = psr_seed_derive(signal->id, signal->sender);
    out->n_mpdus = signal->n_mpdus;
    psr_status status = psr_api_read_rate(signal->rate, &out->vector.rate, err);
    if (status == PSR_OK)
        status = describe_mpdus(signal, out, err);
    if (status == PSR_OK)
        status = psr_txvector_check(&out->vector, err);
    if (status == PSR_OK)
        out->end_ns = out->start_ns + psr_txvector_airtime_ns(&out->vector);
    return status;
}

static void write_noise(void *random, const psr_packet *packet, uint8_t *out)
{
    psr_random_bytes(random, out, packet->length_bytes);
}

void psr_signal_write(const psr_signal *signal, const psr_transmission *frame, psr_random *scratch,
                      uint8_t *psdu)
{
    psr_random_seed(scratch, frame->seed);
    const psr_packet_writer writer = {scratch, write_noise};
    const uint8_t *given = signal->bytes;
    size_t length_bytes = 0;
    for (size_t i = 0; i < signal->n_mpdus; i++) {
        uint8_t subframe[PSR_MAX_SUBFRAME_BYTES];
        uint8_t *mpdu = signal->aggregate ? subframe : psdu;
        const size_t n_bytes = signal->mpdu_bytes[i];
        if (given) {
            memcpy(mpdu, given, n_bytes);
            given += n_bytes;
        } else {
            memset(mpdu, 0, n_bytes);
            psr_mpdu_write(&frame->mpdus[i], &writer, mpdu);
        }
        psr_fcs_write(mpdu, n_bytes);
        if (signal->aggregate)
            length_bytes = psr_ampdu_append(psdu, length_bytes, mpdu, n_bytes);
    }
}
