#include "psr/tx.h"

#include <stdlib.h>
#include <string.h>

#include "api/arguments.h"
#include "phy/coding/crc.h"
#include "phy/wifi/transmitter.h"

struct psr_tx {
    psr_transmitter *transmitter;
    uint8_t psdu[PSR_MAX_HT_BYTES];
    psr_cf samples[PSR_MAX_FRAME_SAMPLES + 1];
};

psr_status psr_tx_create(psr_tx **out, psr_error *err)
{
    if (!out)
        return PSR_FAIL_NULL(err);
    *out = NULL;
    psr_tx *tx = calloc(1, sizeof *tx);
    if (!tx)
        return PSR_FAIL_MEMORY(err);
    const psr_status status = psr_transmitter_create(&tx->transmitter, err);
    if (status == PSR_OK)
        *out = tx;
    else
        psr_tx_destroy(tx);
    return status;
}

psr_status psr_tx_modulate(psr_tx *tx, const psr_tx_frame *frame, const float **iq,
                           size_t *n_samples, psr_error *err)
{
    psr_tx_frame own = {0};
    psr_status status = PSR_READ_STRUCT(psr_tx_frame, aggregate, frame, &own, err);
    if (status != PSR_OK)
        return status;
    if (!tx || !iq || !n_samples || !own.psdu)
        return PSR_FAIL_NULL(err);
    psr_txvector vector = {.length_bytes = own.length_bytes,
                           .guard = psr_guard_if_short(own.short_gi),
                           .aggregate = own.aggregate};
    status = psr_api_read_rate(own.rate, &vector.rate, err);
    if (status == PSR_OK)
        status = psr_txvector_check(&vector, err);
    if (status != PSR_OK)
        return status;
    if (own.write_fcs && (own.aggregate || own.length_bytes <= PSR_FCS_BYTES))
        return PSR_FAIL(err, PSR_ERR_INPUT, "write_fcs needs one MAC frame of more than 4 bytes");

    memcpy(tx->psdu, own.psdu, own.length_bytes);
    if (own.write_fcs)
        psr_fcs_write(tx->psdu, own.length_bytes);
    status = psr_transmitter_modulate(tx->transmitter, &vector, tx->psdu,
                                      PSR_MAX(own.scrambler_seed, 1), tx->samples, err);
    if (status == PSR_OK) {
        *iq = (const float *)tx->samples;
        *n_samples = psr_txvector_samples(&vector) + 1;
    }
    return status;
}

void psr_tx_destroy(psr_tx *tx)
{
    if (!tx)
        return;
    psr_transmitter_destroy(tx->transmitter);
    free(tx);
}
