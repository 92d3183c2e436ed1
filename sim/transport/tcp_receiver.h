/* The receiving end of a TCP connection: reassembly, delayed ACKs (RFC 5681) and SACK (RFC 2018).
 *
 * It keeps no clock. After each arrival, read all that is in order; send an acknowledgement when
 * the deadline comes, which may be at once. */
#ifndef PSR_SIM_TRANSPORT_TCP_RECEIVER_H
#define PSR_SIM_TRANSPORT_TCP_RECEIVER_H

#include "psr/error.h"
#include "sim/transport/segment.h"

typedef struct psr_tcp_receiver psr_tcp_receiver;

psr_status psr_tcp_receiver_create(const psr_tcp_options *options, psr_tcp_receiver **out,
                                   psr_error *err);

/* `contents` stands for the segment's bytes. */
void psr_tcp_receiver_on_segment(psr_tcp_receiver *receiver, int64_t number, int64_t contents,
                                 int64_t now_ns);

/* The stream's next segment, if it has arrived. */
bool psr_tcp_receiver_read(psr_tcp_receiver *receiver, int64_t *contents);

int64_t psr_tcp_receiver_deadline_ns(const psr_tcp_receiver *receiver);

psr_tcp_ack psr_tcp_receiver_acknowledge(psr_tcp_receiver *receiver);

/* Accepts NULL. */
void psr_tcp_receiver_destroy(psr_tcp_receiver *receiver);

#endif
