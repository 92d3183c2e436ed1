/* All that the signal fields say about a frame: its users, and the sizes that follow from them. A
 * transmitter makes it from a transmit vector, and a receiver reads it from the header. */
#ifndef PSR_WIFI_PLAN_H
#define PSR_WIFI_PLAN_H

#include "phy/wifi/foreign.h"
#include "phy/wifi/sizes.h"

enum {
    PSR_MAX_USERS = 74,
    /* Of one content channel of HE-SIG-B: the common field, and 19 pairs of users. */
    PSR_MAX_SIG_B_BITS = 43 + 19 * 52
};

typedef struct {
    psr_rate rate;
    uint32_t psdu_bytes;
    uint32_t payload_bytes; /* in front of the padding; all of the PSDU in a plan that was read */
    uint16_t station;
    psr_ru ru;
} psr_user;

/* HE-SIG-B as it is sent, up to its padding. */
typedef struct {
    int mcs;
    int n_bits[2];
    uint8_t bits[2][(PSR_MAX_SIG_B_BITS + 7) / 8]; /* of each content channel, first bit lowest */
} psr_sig_b;

typedef struct {
    psr_txvector vector; /* of the first user */
    int n_users;
    /* Unless its kind is NONE, the frame can only be named. The vector is then that of a legacy
     * frame which lasts as long. */
    psr_foreign foreign;

    psr_timing timing;
    bool was_read;
    int first_stream;       /* of a trigger-based frame, among all on its resource unit */
    size_t announced_bytes; /* by SIGNAL */
    uint64_t signal;        /* HT-SIG, VHT-SIG-A or HE-SIG-A, first bit lowest */
    psr_sig_b sig_b;        /* set only in a multi-user frame */
    psr_user users[PSR_MAX_USERS];
} psr_plan;

/* For a checked vector with one user. */
void psr_plan_init(psr_plan *plan, const psr_txvector *vector);

/* An 802.11ax multi-user frame. Each vector has a resource unit of its own, lowest first, and they
 * agree in width, guard, training, packet extension and STBC. All users are padded to the longest.
 */
psr_status psr_plan_init_users(psr_plan *plan, const psr_txvector *users, int n_users,
                               psr_error *err);

/* The trigger-based frames that so many users send at once, one plan each. The vectors agree as
 * above, in any order. Users of the same resource unit take its streams in turn. */
psr_status psr_plan_init_triggered(psr_plan *plans, const psr_txvector *users, int n_users,
                                   psr_error *err);

/* Copies only what is in use. */
void psr_plan_copy(psr_plan *to, const psr_plan *from);

/* Whether the two lay out and code their frames alike. */
bool psr_plan_equal(const psr_plan *a, const psr_plan *b);

/* One user's rate, PSDU length, resource unit and station. */
psr_txvector psr_plan_vector(const psr_plan *plan, int user);

/* At 20 MS/s, with any packet extension. */
size_t psr_plan_samples(const psr_plan *plan);

/* The most space-time streams of any user. */
int psr_plan_chains(const psr_plan *plan);

/* What the header says, for a frame that is not decoded. */
psr_foreign psr_plan_name(const psr_plan *plan);

#endif
