/* Since 0.2: a rate controller of your own, for the nodes whose `rate` is "external" or
 * "external-NAME". */
#ifndef PSR_RATE_H
#define PSR_RATE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A way to send data. This struct does not grow. */
typedef struct {
    const char *rate; /* "6Mbps" to "54Mbps", or "mcs0" to "mcs31" */
    double rate_mbps;
    size_t width_mhz;
    size_t n_streams;
} psr_rate_option;

/* A sender and one of its peers, in one run. */
typedef struct {
    const char *sender;
    const char *peer;
    const char *receiver;           /* the label of the run's rows */
    uint64_t seed;                  /* for whatever the controller draws */
    const psr_rate_option *options; /* each faster than the one before */
    size_t n_options;
} psr_rate_link;

typedef enum { PSR_RTS_BY_THRESHOLD, PSR_RTS_ALWAYS, PSR_RTS_NEVER } psr_rts_use;

/* It starts as the first option, RTS by the node's threshold, and INT64_MAX. */
typedef struct {
    size_t option;
    int64_t longest_ns; /* of an A-MPDU, within the node's own limits; one packet always goes */
    psr_rts_use rts;
} psr_rate_decision;

/* Each try of a MAC frame counts at most once as acknowledged or lost. One whose fate is open when
 * its exchange ends comes later, in an outcome with an `n_sent` of 0. */
typedef struct {
    size_t option;
    int64_t sent_ns; /* the start of the data; INT64_MAX if none went */
    int64_t known_ns;
    int n_sent;
    int n_acknowledged;
    int n_lost;
    bool used_rts;
    bool got_cts;
} psr_rate_outcome;

/* The calls for one run come from one thread, which is not the caller's. Runs may go on at the same
 * time. What is lent is valid during the call. */
typedef struct {
    size_t size;
    /* Returns the link's state, which is yours to free once the runs are over. */
    void *(*open)(const psr_rate_link *link, void *user);
    /* Before each exchange, whose first packet has failed `failures` times. */
    void (*choose)(void *state, int failures, int64_t now_ns, psr_rate_decision *decision);
    /* May be NULL. */
    void (*report)(void *state, const psr_rate_outcome *outcome);
    void *user;
} psr_rate_controller;

#ifdef __cplusplus
}
#endif
#endif
