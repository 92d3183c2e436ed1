/* When a station may begin to send: carrier sense, NAV, EIFS and backoff, under DCF (clauses 10.3.2
 * to 10.3.4) or EDCA (clause 10.23.2). Slots are not ticked off one by one; they are counted
 * whenever the medium's state changes. */
#ifndef PSR_MAC_STATION_ACCESS_H
#define PSR_MAC_STATION_ACCESS_H

#include "base/random.h"
#include "mac/frame/timing.h"

typedef struct {
    int64_t aifs_ns;
    int64_t counted_until_ns; /* time before this takes no more slots off */
    int cw_min;
    int cw_max;
    int cw;
    int slots; /* still to wait */
} psr_backoff;

typedef struct {
    psr_mac_timing timing;
    psr_random *random; /* borrowed */
    psr_address bssid;
    int64_t idle_since_ns;
    int64_t nav_until_ns;
    int64_t rts_nav_until_ns;   /* takes effect if the exchange that an RTS announced begins */
    int64_t nav_total_ns;       /* all reserved time, up to `nav_until_ns` */
    int64_t other_nav_until_ns; /* the part of it that other networks have set */
    psr_address nav_holder;     /* whose exchange set the NAV last */
    int64_t held_until_ns;      /* by EIFS, which is this and then the usual space */
    int64_t resumed_ns;         /* the end of the station's last exchange */
    bool rts_is_other;
    bool busy;
    bool eifs_due;    /* a damaged frame came in during this busy time */
    int n_categories; /* DCF has best effort alone */
    psr_backoff backoffs[PSR_CATEGORY_COUNT];
} psr_access;

/* Starts at time 0 on an idle medium, with backoffs drawn. */
void psr_access_init(psr_access *access, psr_mac_timing timing, int cw_min, int cw_max, bool edca,
                     psr_random *random);

/* Busy covers the station's own transmissions too. */
void psr_access_set_busy(psr_access *access, bool busy, int64_t now_ns);

/* A frame that ended at `end_ns` came in whole, or damaged. */
void psr_access_heard(psr_access *access, bool whole, int64_t end_ns, int64_t now_ns);

/* Virtual carrier sense, from a frame for another station that psr_access_heard was told of. */
void psr_access_reserve(psr_access *access, const psr_mpdu *frame, int64_t end_ns, int64_t now_ns);

/* A frame is ready where none was: it backs off if it finds the medium taken. */
void psr_access_request(psr_access *access, psr_category category, int64_t now_ns);

typedef enum { PSR_WINDOW_RESET, PSR_WINDOW_KEEP, PSR_WINDOW_DOUBLE } psr_window_change;

/* Draws the backoff that follows an exchange. */
void psr_access_back_off(psr_access *access, psr_category category, psr_window_change change,
                         int64_t now_ns);

/* Sets the backoff to `slots`, to be counted from no earlier than `from_ns`. */
void psr_access_assign(psr_access *access, psr_category category, int slots, int64_t from_ns,
                       int64_t now_ns);

/* When the backoff ends if the medium stays as it is: possibly in the past, or PSR_NEVER. */
int64_t psr_access_grant_ns(const psr_access *access, psr_category category);

#endif
