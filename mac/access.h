/* When a station may begin to send: carrier sense, NAV, EIFS and backoff (clauses 10.3.2
 * to 10.3.4). Slots are not ticked off one by one; they are counted whenever the medium's state
 * changes. */
#ifndef PSR_MAC_ACCESS_H
#define PSR_MAC_ACCESS_H

#include "base/random.h"
#include "mac/timing.h"

typedef struct {
    psr_timing timing;
    psr_random *random; /* borrowed */
    int64_t idle_since_ns;
    int64_t nav_until_ns;
    int64_t rts_nav_until_ns; /* takes effect if the exchange that an RTS announced begins */
    int64_t eifs_until_ns;
    int64_t counted_until_ns; /* time before this takes no more slots off */
    int cw_min;
    int cw_max;
    int cw;
    int slots; /* of backoff still to wait */
    bool busy;
    bool eifs_due; /* a damaged frame came in during this busy time */
} psr_access;

/* Starts at time 0 on an idle medium, with a backoff drawn. */
void psr_access_init(psr_access *access, psr_timing timing, int cw_min, int cw_max,
                     psr_random *random);

/* Busy covers the station's own transmissions too. */
void psr_access_set_busy(psr_access *access, bool busy, int64_t now_ns);

/* A frame that ended at `end_ns` came in whole, or damaged. */
void psr_access_heard(psr_access *access, bool whole, int64_t end_ns, int64_t now_ns);

/* Virtual carrier sense, from a frame for another station that psr_access_heard was told of. */
void psr_access_reserve(psr_access *access, const psr_mpdu *frame, int64_t end_ns);

/* A frame is ready where none was: it backs off if it finds the medium taken. */
void psr_access_request(psr_access *access, int64_t now_ns);

/* Draws the backoff that follows an exchange, from a doubled window or else the smallest. */
void psr_access_back_off(psr_access *access, bool widen, int64_t now_ns);

/* When the backoff ends if the medium stays as it is: possibly in the past, or PSR_NEVER. */
int64_t psr_access_grant_ns(const psr_access *access);

#endif
