#include "mac/rate/sharing.h"

#include "base/numeric.h"

/* Trials begin at multiples of this, doubled for each that has failed. */
static const int64_t period_ns = 51200 * PSR_MICROSECOND;
enum { MOST_DOUBLINGS = 6 };

static const int64_t opening_ns = 20 * PSR_MILLISECOND;
static const int64_t proof_ns = 500 * PSR_MILLISECOND; /* after which a trial has not failed */
static const double opening_credit = 4;
static const double most_credit = 12;

/* An RTS that was sent just before a trial is answered within this. */
static const int64_t straddle_ns = 200 * PSR_MICROSECOND;

/* Company after so long without any is a new situation. */
static const int64_t solitude_ns = PSR_SECOND;

bool psr_sharing_advance(psr_sharing *sharing, int64_t now_ns)
{
    if (sharing->phase == PSR_SHARING_OPENING && now_ns >= sharing->trial_ns + opening_ns) {
        if (sharing->credit >= opening_credit)
            sharing->phase = PSR_SHARING_ON;
        else
            psr_sharing_leave(sharing);
    }
    if (sharing->phase == PSR_SHARING_ON && now_ns >= sharing->trial_ns + proof_ns)
        sharing->n_failed = 0;
    if (sharing->phase != PSR_SHARING_OFF || !sharing->disturbed)
        return false;
    const int64_t trial_ns = now_ns - now_ns % (period_ns << sharing->n_failed);
    if (trial_ns <= sharing->trial_ns || now_ns >= trial_ns + opening_ns)
        return false;
    sharing->phase = PSR_SHARING_OPENING;
    sharing->trial_ns = trial_ns;
    sharing->credit = opening_credit;
    return true;
}

void psr_sharing_earn(psr_sharing *sharing, double worth)
{
    if (sharing->phase == PSR_SHARING_OFF)
        return;
    sharing->credit = fmin(sharing->credit + worth, most_credit);
    if (sharing->credit <= 0)
        psr_sharing_leave(sharing);
}

void psr_sharing_leave(psr_sharing *sharing)
{
    sharing->phase = PSR_SHARING_OFF;
    sharing->disturbed = false;
    sharing->n_failed = PSR_MIN(sharing->n_failed + 1, MOST_DOUBLINGS);
}

void psr_sharing_note_company(psr_sharing *sharing, int64_t now_ns)
{
    if (now_ns > sharing->heard_ns + solitude_ns)
        sharing->n_failed = 0;
    sharing->heard_ns = now_ns;
    sharing->disturbed = true;
}

void psr_sharing_yield(psr_sharing *sharing, int64_t cts_ns)
{
    if (sharing->phase != PSR_SHARING_OFF && cts_ns > sharing->trial_ns + straddle_ns)
        psr_sharing_leave(sharing);
}
