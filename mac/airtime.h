/* What a station's time goes on. At any moment it is the first of these that applies. */
#ifndef PSR_MAC_AIRTIME_H
#define PSR_MAC_AIRTIME_H

#include <stdint.h>

typedef enum {
    PSR_SPENT_DATA,    /* sending; an A-MPDU is divided by its subframes */
    PSR_SPENT_REPEATS, /* sending data again */
    PSR_SPENT_RTS_CTS,
    PSR_SPENT_ACKS, /* ACKs, Block Acks and requests for them */
    PSR_SPENT_MANAGEMENT,
    PSR_SPENT_RECEIVING, /* carrier sense is busy */
    PSR_SPENT_WAITING,   /* within an exchange: for an answer, or for the moment to give one */
    PSR_SPENT_RESERVED,  /* by others' frames */
    PSR_SPENT_BACKOFF,   /* with the interframe space before it */
    PSR_SPENT_IDLE,      /* nothing to send */
    PSR_SPENT_COUNT
} psr_spent;

typedef struct {
    int64_t spent_ns[PSR_SPENT_COUNT];
} psr_airtime;

/* Such as "data" or "backoff". */
const char *psr_spent_name(psr_spent cause);

#endif
