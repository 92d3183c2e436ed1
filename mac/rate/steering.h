/* A controller at work for one peer: gathers what becomes of subframes into its reports, and
 * these into the account of whether overlap pays. */
#ifndef PSR_MAC_RATE_STEERING_H
#define PSR_MAC_RATE_STEERING_H

#include "mac/rate/controller.h"

/* One try of a subframe. */
typedef struct {
    size_t rung;
    int64_t sent_ns;
    bool after_cts;
    bool in_round;
    bool unsteered; /* the controller did not choose its rate, and is not told of it */
} psr_attempt;

typedef struct {
    const psr_controller *controller;
    const psr_ladder *ladder;
    const int64_t *now_ns;
    void *state;
    psr_sharing sharing;
    bool may_share;
    bool probes;        /* the last choice */
    int round_size;     /* as the last Block Ack said */
    int n_sent;         /* in the last exchange of a round */
    double usual_yield; /* the share of subframes that arrive outside rounds */
    bool in_exchange;
    psr_exchange_report current;
    psr_exchange_report follow_up;
} psr_steering;

/* `state` is zeroed memory of the size that the controller asks for. The steering must not move
 * afterwards. */
void psr_steering_init(psr_steering *steering, const psr_controller *controller,
                       psr_controller_setup setup, const int64_t *now_ns, void *state,
                       bool may_share);

/* Brings the sharing up to date: whether the next exchange is part of a round. */
bool psr_steering_shares(psr_steering *steering);

psr_rate_choice psr_steering_choose(psr_steering *steering, int failures);

/* The steps of an exchange of data, each as it happens. */
void psr_steering_begin(psr_steering *steering, size_t rung, const psr_txvector *vector,
                        bool with_rts, bool in_round);
void psr_steering_cleared(psr_steering *steering);
void psr_steering_sent(psr_steering *steering, const psr_txvector *vector, int n_subframes);

/* The first news of a try, in this exchange or an earlier one. */
void psr_steering_note(psr_steering *steering, const psr_attempt *attempt, bool acknowledged);

/* Reports the news of earlier exchanges. */
void psr_steering_flush(psr_steering *steering);

/* Reports that, and then the exchange of data if one has begun. */
void psr_steering_end(psr_steering *steering, psr_exchange_ending ending);

#endif
