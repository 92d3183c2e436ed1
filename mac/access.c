#include "mac/access.h"

#include "base/numeric.h"

static void draw(psr_access *access)
{
    access->slots = (int)psr_random_below(access->random, (uint32_t)access->cw + 1);
}

void psr_access_init(psr_access *access, psr_timing timing, int cw_min, int cw_max,
                     psr_random *random)
{
    *access = (psr_access){
        .timing = timing, .random = random, .cw_min = cw_min, .cw_max = cw_max, .cw = cw_min};
    draw(access);
}

static int64_t countdown_start_ns(const psr_access *access)
{
    const int64_t free_ns = PSR_MAX(access->idle_since_ns, access->nav_until_ns);
    const int64_t held_ns = PSR_MAX(access->eifs_until_ns, access->counted_until_ns);
    return PSR_MAX(free_ns + access->timing.difs_ns, held_ns);
}

/* Takes off the idle slots that have passed in full. */
static void count_down(psr_access *access, int64_t now_ns)
{
    const int64_t start_ns = countdown_start_ns(access);
    if (access->busy || now_ns <= start_ns)
        return;
    const int64_t passed = PSR_MIN((now_ns - start_ns) / access->timing.slot_ns, access->slots);
    access->slots -= (int)passed;
    access->counted_until_ns = start_ns + passed * access->timing.slot_ns;
}

void psr_access_set_busy(psr_access *access, bool busy, int64_t now_ns)
{
    if (busy == access->busy)
        return;
    count_down(access, now_ns);
    access->busy = busy;
    if (busy) {
        if (now_ns <= access->nav_until_ns)
            access->nav_until_ns = PSR_MAX(access->nav_until_ns, access->rts_nav_until_ns);
        access->rts_nav_until_ns = 0;
        return;
    }
    access->idle_since_ns = now_ns;
    if (access->eifs_due)
        access->eifs_until_ns = now_ns + access->timing.eifs_ns;
    access->eifs_due = false;
}

void psr_access_heard(psr_access *access, bool whole, int64_t end_ns, int64_t now_ns)
{
    count_down(access, now_ns);
    /* Even a frame too weak for carrier sense is followed by an interframe space. */
    access->idle_since_ns = PSR_MAX(access->idle_since_ns, end_ns);
    access->eifs_due = !whole && access->busy;
    access->eifs_until_ns = whole || access->busy ? 0 : end_ns + access->timing.eifs_ns;
}

void psr_access_reserve(psr_access *access, const psr_mpdu *frame, int64_t end_ns)
{
    int64_t until_ns = end_ns + frame->duration_ns;
    if (frame->type == PSR_MPDU_RTS) {
        /* Clause 10.3.2.4: the reservation lapses if nothing follows the RTS. */
        const int64_t lapse_ns = end_ns + psr_response_ns(PSR_MPDU_CTS, PSR_RATE_6) + PSR_SIFS_NS +
                                 PSR_PHY_HEADER_NS + 2 * access->timing.slot_ns;
        access->rts_nav_until_ns = until_ns;
        until_ns = PSR_MIN(until_ns, lapse_ns);
    }
    access->nav_until_ns = PSR_MAX(access->nav_until_ns, until_ns);
}

void psr_access_request(psr_access *access, int64_t now_ns)
{
    count_down(access, now_ns);
    if (access->slots == 0 && (access->busy || now_ns < access->nav_until_ns))
        draw(access);
}

void psr_access_back_off(psr_access *access, bool widen, int64_t now_ns)
{
    access->cw = widen ? PSR_MIN(2 * access->cw + 1, access->cw_max) : access->cw_min;
    access->counted_until_ns = now_ns + access->timing.difs_ns;
    draw(access);
}

int64_t psr_access_grant_ns(const psr_access *access)
{
    if (access->busy)
        return PSR_NEVER;
    return countdown_start_ns(access) + access->slots * access->timing.slot_ns;
}
