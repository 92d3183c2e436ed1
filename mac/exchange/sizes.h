/* What planning an exchange and composing its frames have in common. */
#ifndef PSR_MAC_EXCHANGE_SIZES_H
#define PSR_MAC_EXCHANGE_SIZES_H

#include "mac/exchange/exchange.h"

static inline psr_mpdu_type psr_exchange_data_type(const psr_planner *planner,
                                                   const psr_exchange *exchange)
{
    const bool qos =
        exchange->scheme != PSR_BLOCK_ACK_NONE ||
        (planner->options->edca == PSR_EDCA_ON && exchange->peer->link.format == planner->format);
    return qos ? PSR_MPDU_QOS_DATA : PSR_MPDU_DATA;
}

/* From the end of a frame to that of its answer, if the air is idle. */
static inline int64_t psr_exchange_answer_ns(const psr_exchange *exchange)
{
    if (exchange->gathered)
        return exchange->answer_ns;
    const psr_rate rate = psr_response_rate(exchange->vector.rate);
    const bool block = exchange->is_request || exchange->vector.aggregate ||
                       exchange->scheme == PSR_BLOCK_ACK_DELAYED;
    return block ? psr_block_ack_ns(psr_outbox_is_wide(exchange->outbox), rate)
                 : psr_response_ns(PSR_MPDU_ACK, rate);
}

static inline psr_txvector psr_exchange_grown(const psr_planner *planner,
                                              const psr_exchange *exchange, psr_txvector vector,
                                              size_t body_bytes)
{
    const size_t n_bytes = psr_mpdu_bytes(psr_exchange_data_type(planner, exchange), body_bytes);
    vector.length_bytes =
        vector.aggregate ? psr_ampdu_grown(vector.length_bytes, n_bytes) : n_bytes;
    return vector;
}

#endif
