/* Which frames are worth an RTS, from what becomes of open frames, of protected ones, and of the
 * RTS frames themselves. */
#ifndef PSR_MAC_RATE_GUARD_H
#define PSR_MAC_RATE_GUARD_H

#include "mac/rate/controller.h"

/* Shares that are lost. */
typedef struct {
    double open_loss;
    double protected_loss;
    double rts_loss;
    int64_t overhead_ns; /* of any exchange */
} psr_guard;

/* Long frames start out protected, and short ones open. */
void psr_guard_init(psr_guard *guard, const psr_mac_timing *timing);

/* `typical` is false if the data may have been lost for its rate alone, as a probe's may. */
void psr_guard_note(psr_guard *guard, const psr_exchange_report *report, bool typical);

/* Beyond this, repeats would take more air than RTS and CTS do. `for_others` also counts what
 * an open frame would have done to protected ones wherever an RTS collided: while some senders go
 * open, protection looks useless to all. */
int64_t psr_guard_longest_open_ns(const psr_guard *guard, bool for_others);

#endif
