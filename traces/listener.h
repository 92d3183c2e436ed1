/* Hears every frame of a stream in order of start: those of an OFDM receiver and those of 802.11b.
 */
#ifndef PSR_TRACES_LISTENER_H
#define PSR_TRACES_LISTENER_H

#include "phy/collision/receiver.h"
#include "phy/dsss/plcp.h"

typedef struct psr_listener psr_listener;

/* `dsss` is NULL but for an 802.11b frame, whose own vector then holds only its length. */
typedef void psr_heard_fn(const psr_frame *frame, const psr_dsss_vector *dsss, void *user);

/* More threads give the same frames, later. A receiver that learns from frames has only one. */
psr_status psr_listener_create(const psr_receiver_options *options, size_t n_threads,
                               psr_heard_fn *on_frame, void *user, psr_listener **out,
                               psr_error *err);

/* Before the first push: frames are to come out soon after their ends, if there is one thread. */
void psr_listener_hurry(psr_listener *listener);

psr_status psr_listener_push(psr_listener *listener, const psr_planes *samples, size_t n_samples,
                             psr_error *err);

/* Ends the stream, which cannot be taken up again. */
psr_status psr_listener_flush(psr_listener *listener, psr_error *err);

/* Accepts NULL. */
void psr_listener_destroy(psr_listener *listener);

#endif
