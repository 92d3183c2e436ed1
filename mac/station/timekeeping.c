/* Puts each moment of a station's time down to a cause. */
#include "mac/station/station.h"

const char *psr_spent_name(psr_spent cause)
{
    static const char *const names[PSR_SPENT_COUNT] = {
        "data",      "repeats", "rts_cts",  "acks",    "management",
        "receiving", "waiting", "reserved", "backoff", "idle"};
    return names[cause];
}

static psr_spent cause_of(psr_mpdu_type type)
{
    switch (type) {
    case PSR_MPDU_DATA:
    case PSR_MPDU_QOS_DATA:
        return PSR_SPENT_DATA;
    case PSR_MPDU_RTS:
    case PSR_MPDU_CTS:
        return PSR_SPENT_RTS_CTS;
    case PSR_MPDU_BEACON:
    case PSR_MPDU_CF_END:
    case PSR_MPDU_TRIGGER:
    case PSR_MPDU_QOS_NULL:
        return PSR_SPENT_MANAGEMENT;
    default:
        return PSR_SPENT_ACKS;
    }
}

void psr_timekeeping_note(psr_mac *mac, const psr_ppdu *ppdu)
{
    int64_t n_repeats = 0;
    for (size_t i = 0; i < ppdu->n_mpdus; i++)
        n_repeats += ppdu->mpdus[i].retry;
    mac->sending = cause_of(ppdu->mpdus[0].type);
    mac->repeating_until_ns = mac->now_ns;
    if (n_repeats > 0)
        mac->repeating_until_ns += psr_ppdu_airtime_ns(ppdu) * n_repeats / (int64_t)ppdu->n_mpdus;
}

static bool has_something_to_send(const psr_mac *mac)
{
    for (int i = 0; i < mac->access.n_categories; i++)
        if (mac->originator.queues[i].ready_ns != PSR_NEVER)
            return true;
    return false;
}

void psr_timekeeping_add(const psr_mac *mac, int64_t until_ns, psr_airtime *airtime)
{
    int64_t *spent_ns = airtime->spent_ns;
    const int64_t from_ns = mac->now_ns;
    if (mac->transmitting) {
        const int64_t split_ns = PSR_CLAMP(mac->repeating_until_ns, from_ns, until_ns);
        spent_ns[PSR_SPENT_REPEATS] += split_ns - from_ns;
        spent_ns[mac->sending] += until_ns - split_ns;
    } else if (mac->carrier) {
        spent_ns[PSR_SPENT_RECEIVING] += until_ns - from_ns;
    } else if (mac->originator.state != PSR_ORIGINATOR_CONTENDING ||
               mac->recipient.response_ns != PSR_NEVER || !TAILQ_EMPTY(&mac->recipient.owed)) {
        spent_ns[PSR_SPENT_WAITING] += until_ns - from_ns;
    } else {
        const int64_t split_ns = PSR_CLAMP(mac->access.nav_until_ns, from_ns, until_ns);
        spent_ns[PSR_SPENT_RESERVED] += split_ns - from_ns;
        spent_ns[has_something_to_send(mac) ? PSR_SPENT_BACKOFF : PSR_SPENT_IDLE] +=
            until_ns - split_ns;
    }
}

psr_airtime psr_mac_airtime(const psr_mac *mac)
{
    psr_airtime airtime = mac->airtime;
    psr_timekeeping_add(mac, *mac->setup.clock.now_ns, &airtime);
    return airtime;
}
