/* Rate controllers. For each exchange with a peer, one chooses a rung of the ladder, the protection
 * and the length, from the reports of earlier exchanges with that peer. */
#ifndef PSR_MAC_RATE_CONTROLLER_H
#define PSR_MAC_RATE_CONTROLLER_H

#include "base/random.h"
#include "mac/frame/advert.h"
#include "mac/rate/ladder.h"
#include "mac/rate/sharing.h"

typedef enum {
    PSR_PROTECT_BY_THRESHOLD, /* as the station's RTS threshold says */
    PSR_PROTECT_ALWAYS,
    PSR_PROTECT_NEVER,
    PSR_PROTECT_IF_LONG /* beyond `longest_open_ns`, or the threshold */
} psr_protection;

typedef struct {
    size_t rung;
    psr_protection protection;
    /* The longest A-MPDU, within the station's own limits. One packet goes in any case, so 0 sends
     * just that; PSR_NEVER leaves it to those limits. */
    int64_t longest_ns;
    int64_t longest_open_ns;
    bool probes; /* for a better rung, so that a poor yield is not held against the overlap */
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
 * has only `rung`, its `vector`, the three flags, those two counts, `sent_ns` and `known_ns`. */
typedef struct {
    psr_exchange_ending ending;
    size_t rung;
    psr_txvector vector;
    bool used_rts;
    bool got_cts;
    bool in_round;
    int n_sent; /* subframes */
    int n_acknowledged;
    int n_lost;
    int64_t began_ns; /* the start of the RTS, or else of the data */
    int64_t
        sent_ns; /* the start of the data, which tells exchanges apart; PSR_NEVER if none went */
    int64_t known_ns;
} psr_exchange_report;

/* What only the simulator knows. */
typedef struct {
    void *context;
    /* The share of full packets that `peer` loses at that rung while nothing else is on the air. */
    double (*lone_loss)(void *context, psr_address peer, const psr_txvector *rung);
} psr_link_oracle;

/* What it points to outlives the states that are made from it. */
typedef struct {
    const struct psr_controller *controller; /* itself */
    const psr_ladder *ladder;
    const psr_mac_timing *timing;
    psr_random *random;
    const psr_sharing *sharing;
    psr_address peer;
    psr_advert advert;
    psr_link_oracle oracle; /* empty unless the controller `knows_link` */
} psr_controller_setup;

/* All functions but `choose` may be NULL. */
typedef struct psr_controller {
    const char *name;
    bool adapts;   /* see psr_ladder_spec */
    bool protects; /* by itself, so it has RTS/CTS to fall back on where overlap does not pay */
    bool knows_link;
    /* Takes its place, on a complete ladder, towards a peer with several widths or streams. */
    const struct psr_controller *for_groups;
    /* The state for one peer, which `init` gets zeroed. */
    size_t (*state_bytes)(const psr_ladder *ladder);
    void (*init)(void *state, const psr_controller_setup *setup);
    /* For an exchange whose first packet has failed `failures` times. It may not come about, if the
     * TXOP has no room for it. */
    psr_rate_choice (*choose)(void *state, int failures, int64_t now_ns);
    void (*report)(void *state, const psr_exchange_report *report);
    /* A trial of overlap begins. False if it cannot pay. */
    bool (*begin_sharing)(void *state);
    /* What a whole exchange at that rung carries in a round, over the best that one does alone. */
    double (*worth)(const void *state, size_t rung);
} psr_controller;

/* The controller at `index` of the table, or NULL past its end. */
const psr_controller *psr_controller_list(size_t index);

/* One line for each row of the table in controller.c. */
extern const psr_controller psr_controller_fixed;
extern const psr_controller psr_controller_minstrel;
extern const psr_controller psr_controller_ideal;
extern const psr_controller psr_controller_adaptive;

extern const psr_controller psr_controller_minstrel_ht;

/* Holds the place of one that a user of the library brings. It has no functions. */
extern const psr_controller psr_controller_external;

#endif
