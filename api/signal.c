#include "api/signal.h"

#include <string.h>

#include "api/arguments.h"
#include "phy/coding/crc.h"
#include "sim/scenario/scenario.h"
#include "sim/scenario/vector_text.h"

static psr_status describe_mpdus(const psr_signal *signal, psr_transmission *out, psr_error *err)
{
    const size_t empty_bytes = psr_mpdu_bytes(PSR_MPDU_DATA, 0);
    const size_t least = signal->aggregate ? empty_bytes : psr_mpdu_bytes(PSR_MPDU_ACK, 0);
    const size_t most = out->vector.rate.format >= PSR_FORMAT_VHT ? PSR_MAX_VHT_SUBFRAME_BYTES
                        : signal->aggregate                       ? PSR_MAX_SUBFRAME_BYTES
                                                                  : PSR_MAX_HT_BYTES;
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

static psr_status read_vector(const psr_signal *signal, psr_txvector *vector, psr_error *err)
{
    const psr_vector_text text = {.standard = signal->standard,
                                  .rate = signal->rate,
                                  .width = signal->width,
                                  .coding = signal->coding,
                                  .guard = signal->guard_interval,
                                  .n_streams = (int)PSR_MIN(signal->n_streams, INT16_MAX),
                                  .stbc = signal->stbc};
    const bool is_plain = !text.standard && !text.width && !text.coding && !text.guard &&
                          !text.n_streams && !text.stbc;
    const psr_status status = is_plain || !text.rate || !*text.rate
                                  ? psr_api_read_rate(signal->rate, &vector->rate, err)
                                  : psr_vector_parse(&text, vector, err);
    if (status == PSR_OK && vector->aggregate && !signal->aggregate)
        return PSR_FAIL(err, PSR_ERR_INPUT, "802.11ac and ax send only A-MPDUs; set `aggregate`");
    if (signal->short_gi)
        vector->guard = PSR_GUARD_SHORT;
    vector->aggregate = signal->aggregate;
    return status;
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
    out->sender = signal->sender;
    out->addressee = listener;
    out->start_ns = signal->start_ns;
    out->seed = psr_seed_derive(signal->id, signal->sender);
    out->n_mpdus = signal->n_mpdus;
    psr_status status = read_vector(signal, &out->vector, err);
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
        uint8_t subframe[PSR_MAX_VHT_SUBFRAME_BYTES];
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
