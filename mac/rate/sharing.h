/* Whether a sender lets its frames overlap those of others, in rounds that the addressee separates
 * and answers together.
 *
 * Overlap pays only if all senders go in for it, and they cannot hear each other. So they try it at
 * the same moments of the network's clock, ever more seldom while it fails. Each keeps an account:
 * an exchange costs a little more than it would have carried alone, and earns what it did carry,
 * times the senders of its round. A sender whose account is empty leaves. */
#ifndef PSR_MAC_RATE_SHARING_H
#define PSR_MAC_RATE_SHARING_H

#include <stdbool.h>

#include "base/units.h"

/* The longest A-MPDU at the opening of a trial, which keeps a failure cheap. */
#define PSR_SHARING_OPENING_FRAME_NS PSR_MILLISECOND

/* By how much overlap must beat taking turns. */
#define PSR_SHARING_MARGIN 1.1

typedef enum { PSR_SHARING_OFF, PSR_SHARING_OPENING, PSR_SHARING_ON } psr_sharing_phase;

/* All zeros is a sender that has not tried yet. */
typedef struct {
    psr_sharing_phase phase;
    int n_failed;     /* trials in a row */
    bool disturbed;   /* since the last trial, there have been signs of other senders */
    double credit;    /* in exchanges */
    int64_t trial_ns; /* the start of the latest one */
    int64_t heard_ns; /* the last answer to another station */
} psr_sharing;

/* Before each exchange. Returns whether a trial has just begun. */
bool psr_sharing_advance(psr_sharing *sharing, int64_t now_ns);

/* Adds to the account, in exchanges that are sent alone and arrive. */
void psr_sharing_earn(psr_sharing *sharing, double worth);

/* Until the next trial. */
void psr_sharing_leave(psr_sharing *sharing);

/* An answer to another station was heard. */
void psr_sharing_note_company(psr_sharing *sharing, int64_t now_ns);

/* Another sender got a CTS then, so overlap does not pay for it. Those who went on would starve it.
 */
void psr_sharing_yield(psr_sharing *sharing, int64_t cts_ns);

#endif
