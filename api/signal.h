/* A caller's signal as the transmission that a fidelity judges. */
#ifndef PSR_API_SIGNAL_H
#define PSR_API_SIGNAL_H

#include "base/random.h"
#include "psr/judge.h"
#include "sim/core/transmission.h"

/* Checks the signal's frames and fills in all but `psdu`. */
psr_status psr_signal_describe(const psr_signal *signal, size_t listener, psr_transmission *out,
                               psr_error *err);

/* Writes the PSDU of a described signal. `scratch` is seeded anew. */
void psr_signal_write(const psr_signal *signal, const psr_transmission *frame, psr_random *scratch,
                      uint8_t *psdu);

#endif
