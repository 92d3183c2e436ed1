/* Rate controllers. For each exchange with a peer, one chooses a rung of the ladder, the protection
 * and the length, from the reports of earlier exchanges with that peer. */
#ifndef PSR_MAC_RATE_CONTROLLER_H
#define PSR_MAC_RATE_CONTROLLER_H

#include "base/random.h"
#include "mac/frame/timing.h"
#include "mac/rate/ladder.h"

typedef enum {
    PSR_PROTECT_BY_THRESHOLD, /* as the station's RTS threshold says */
    PSR_PROTECT_ALWAYS,
    PSR_PROTECT_NEVER
} psr_protection;

typedef struct {
    size_t rung;
    psr_protection protection;
    /* The longest A-MPDU, within the station's own limits. One packet goes in any case, so 0 sends
     * just that; PSR_NEVER leaves it to those limits. */
    int64_t longest_ns;
} psr_rate_choice;

typedef enum {
    PSR_ENDING_ANSWERED,
    PSR_ENDING_ANSWERED_LATE, /* by a Block Ack that did not follow after SIFS */
    PSR_ENDING_SILENCE,       /* after the RTS or after the data */
    PSR_ENDING_UNAWAITED,     /* the sender went on without waiting, or no data followed the CTS */
    PSR_ENDING_FOLLOW_UP      /* not an ending: more news of an exchange that was reported before */
} psr_exchange_ending;

/* Each exchange of data is reported when it ends. Subframes whose fate is open by then come in
 * follow-ups, so each try of a subframe counts at most once as acknowledged or lost. A follow-up
 * has only `rung`, its `vector`, the two flags, those two counts, `sent_ns` and `known_ns`. */
typedef struct {
    psr_exchange_ending ending;
    size_t rung;
    psr_txvector vector;
    bool used_rts;
    bool got_cts;
    int n_sent; /* subframes */
    int n_acknowledged;
    int n_lost;
    int64_t began_ns; /* the start of the RTS, or else of the data */
    int64_t
        sent_ns; /* the start of the data, which tells exchanges apart; PSR_NEVER if none went */
    int64_t known_ns;
} psr_exchange_report;

/* All of it outlives the states that are made from it. */
typedef struct {
    const psr_ladder *ladder;
    const psr_timing *timing;
    psr_random *random;
} psr_controller_setup;

/* All but `choose` may be NULL, for a controller that keeps nothing. */
typedef struct {
    const char *name;
    bool adapts; /* see psr_ladder_spec */
    /* The state for one peer, which `init` gets zeroed. */
    size_t (*state_bytes)(const psr_ladder *ladder);
    void (*init)(void *state, const psr_controller_setup *setup);
    /* For an exchange whose first packet has failed `failures` times. It may not come about, if the
     * TXOP has no room for it. */
    psr_rate_choice (*choose)(void *state, int failures, int64_t now_ns);
    void (*report)(void *state, const psr_exchange_report *report);
} psr_controller;

/* The controller at `index` of the table, or NULL past its end. */
const psr_controller *psr_controller_list(size_t index);

/* One line for each row of the table in controller.c. */
extern const psr_controller psr_controller_fixed;
extern const psr_controller psr_controller_minstrel;

#endif
