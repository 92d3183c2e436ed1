/* The sending end of a TCP connection that is already open: slow start, fast retransmit, recovery
 * with SACK (RFC 6675) or without (RFC 6582), and the retransmission timer (RFC 6298).
 *
 * It keeps no clock. After each call, take all that psr_tcp_sender_next gives, and call
 * psr_tcp_sender_on_timeout when the deadline comes. */
#ifndef PSR_SIM_TRANSPORT_TCP_SENDER_H
#define PSR_SIM_TRANSPORT_TCP_SENDER_H

#include "psr/error.h"
#include "sim/transport/congestion.h"
#include "sim/transport/segment.h"

typedef struct psr_tcp_sender psr_tcp_sender;

typedef struct {
    int64_t number;
    int64_t first_sent_ns;
    bool repeated;
} psr_tcp_segment;

psr_status psr_tcp_sender_create(const psr_tcp_options *options, psr_tcp_sender **out,
                                 psr_error *err);

/* The application has written the segments before `end`; those that were sent stay written. */
void psr_tcp_sender_supply(psr_tcp_sender *sender, int64_t end);

/* The next segment that may be sent now, if there is one. */
bool psr_tcp_sender_next(psr_tcp_sender *sender, int64_t now_ns, psr_tcp_segment *segment);

void psr_tcp_sender_on_ack(psr_tcp_sender *sender, const psr_tcp_ack *ack, int64_t now_ns);

const psr_window *psr_tcp_sender_window(const psr_tcp_sender *sender);

int64_t psr_tcp_sender_deadline_ns(const psr_tcp_sender *sender);

void psr_tcp_sender_on_timeout(psr_tcp_sender *sender, int64_t now_ns);

/* Accepts NULL. */
void psr_tcp_sender_destroy(psr_tcp_sender *sender);

#endif
