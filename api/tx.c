#include "psr/tx.h"

#include <stdlib.h>
#include <string.h>

#include "api/arguments.h"
#include "base/growth.h"
#include "phy/coding/crc.h"
#include "phy/dsp/planes.h"
#include "phy/wifi/ampdu.h"
#include "phy/wifi/transmitter.h"
#include "sim/scenario/vector_text.h"

struct psr_tx {
    psr_transmitter *transmitter;
    psr_plan plan;
    psr_growth psdu, chains, interleaved;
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

static psr_status read_vector(const psr_tx_frame *own, psr_txvector *vector, psr_error *err)
{
    const psr_vector_text text = {.standard = own->standard,
                                  .rate = own->rate,
                                  .width = own->width,
                                  .coding = own->coding,
                                  .guard = own->guard_interval,
                                  .n_streams = (int)PSR_MIN(own->n_streams, INT16_MAX),
                                  .stbc = own->stbc};
    if (!own->rate || !*own->rate)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "the rate is NULL or empty; name one, such as \"6Mbps\"");
    if (psr_vector_parse(&text, vector, err) != PSR_OK)
        return PSR_ERR_INPUT;
    if (psr_rate_is_legacy(vector->rate) && psr_vector_text_needs_mcs(&text))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "a later standard, streams, LDPC, STBC and other guard intervals need a "
                        "rate such as mcs0");
    const bool wraps = vector->aggregate && !own->aggregate;
    if (wraps && (own->length_bytes < 1 || own->length_bytes > PSR_MAX_VHT_SUBFRAME_BYTES))
        return PSR_FAIL(err, PSR_ERR_INPUT, "a MAC frame in an A-MPDU has 1 to %d bytes, not %zu",
                        PSR_MAX_VHT_SUBFRAME_BYTES, own->length_bytes);
    if (own->short_gi)
        vector->guard = PSR_GUARD_SHORT;
    vector->length_bytes = wraps ? psr_ampdu_grown(0, own->length_bytes) : own->length_bytes;
    vector->aggregate |= own->aggregate;
    const psr_status status = psr_txvector_check(vector, err);
    if (status == PSR_OK && own->write_fcs &&
        (own->aggregate || own->length_bytes <= PSR_FCS_BYTES))
        return PSR_FAIL(err, PSR_ERR_INPUT, "write_fcs needs one MAC frame of more than 4 bytes");
    return status;
}

static void write_psdu(const psr_tx_frame *own, size_t psdu_bytes, uint8_t *psdu)
{
    if (psdu_bytes == own->length_bytes) {
        memcpy(psdu, own->psdu, psdu_bytes);
    } else {
        psr_ampdu_append(psdu, 0, own->psdu, own->length_bytes);
        psr_ampdu_mark_single(psdu);
    }
    if (own->write_fcs)
        psr_fcs_write(psdu + psdu_bytes - own->length_bytes, own->length_bytes);
}

/* `n_chains` is NULL for a caller that takes only one. */
static psr_status modulate(psr_tx *tx, const psr_tx_frame *own, const float **iq, size_t *n_samples,
                           size_t *n_chains, psr_error *err)
{
    psr_txvector vector;
    psr_status status = read_vector(own, &vector, err);
    if (status != PSR_OK)
        return status;
    const int count = psr_txvector_chains(&vector);
    if (count > 1 && !n_chains)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "this frame at %s takes %d transmit chains; use psr_tx_modulate_chains",
                        psr_rate_describe(vector.rate)->name, count);
    psr_plan_init(&tx->plan, &vector);
    const size_t n = psr_transmitter_samples(&tx->plan, 1);
    const size_t n_bytes = (size_t)count * n * sizeof(psr_cf);
    if (!psr_grow(&tx->psdu, vector.length_bytes) || !psr_grow(&tx->chains, n_bytes) ||
        !psr_grow(&tx->interleaved, n_bytes))
        return PSR_FAIL_MEMORY(err);
    write_psdu(own, vector.length_bytes, tx->psdu.at);
    const psr_planes chains = psr_planes_over(tx->chains.at, count, n);
    const psr_payload payload = {tx->psdu.at, PSR_MAX(own->scrambler_seed, 1)};
    status = psr_transmitter_send(tx->transmitter, &tx->plan, &payload, 1, chains.at, err);
    if (status != PSR_OK)
        return status;
    psr_planes_interleave(&chains, 0, n, tx->interleaved.at);
    *iq = tx->interleaved.at;
    *n_samples = n;
    if (n_chains)
        *n_chains = (size_t)count;
    return PSR_OK;
}

psr_status psr_tx_modulate(psr_tx *tx, const psr_tx_frame *frame, const float **iq,
                           size_t *n_samples, psr_error *err)
{
    psr_tx_frame own = {0};
    const psr_status status = PSR_READ_STRUCT(psr_tx_frame, aggregate, frame, &own, err);
    if (status != PSR_OK)
        return status;
    return tx && iq && n_samples && own.psdu ? modulate(tx, &own, iq, n_samples, NULL, err)
                                             : PSR_FAIL_NULL(err);
}

psr_status psr_tx_modulate_chains(psr_tx *tx, const psr_tx_frame *frame, const float **iq,
                                  size_t *n_samples, size_t *n_chains, psr_error *err)
{
    psr_tx_frame own = {0};
    const psr_status status = PSR_READ_STRUCT(psr_tx_frame, aggregate, frame, &own, err);
    if (status != PSR_OK)
        return status;
    return tx && iq && n_samples && n_chains && own.psdu
               ? modulate(tx, &own, iq, n_samples, n_chains, err)
               : PSR_FAIL_NULL(err);
}

void psr_tx_destroy(psr_tx *tx)
{
    if (!tx)
        return;
    psr_transmitter_destroy(tx->transmitter);
    free(tx->psdu.at);
    free(tx->chains.at);
    free(tx->interleaved.at);
    free(tx);
}
