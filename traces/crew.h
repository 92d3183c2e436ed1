/* Several receivers that take turns at one stream, each on a thread of its own.
 *
 * The stream is cut into pieces at quiet gaps. A receiver also hears what lies just before and
 * after its piece, and so reports what one receiver would that heard it all. */
#ifndef PSR_TRACES_CREW_H
#define PSR_TRACES_CREW_H

#include "phy/collision/receiver.h"

typedef struct psr_crew psr_crew;

/* Not a receiver that learns from earlier frames. */
bool psr_crew_suits(const psr_receiver_options *options);

/* Frames come out in order, on the caller's thread. */
psr_status psr_crew_create(const psr_receiver_options *options, size_t n_threads,
                           psr_frame_fn *on_frame, void *user, psr_crew **out, psr_error *err);

psr_status psr_crew_push(psr_crew *crew, const psr_planes *samples, size_t n_samples,
                         psr_error *err);

/* The sample before which all frames have come out. */
int64_t psr_crew_settled(const psr_crew *crew);

/* Ends the stream, which cannot be taken up again. */
psr_status psr_crew_flush(psr_crew *crew, psr_error *err);

/* Accepts NULL. */
void psr_crew_destroy(psr_crew *crew);

#endif
