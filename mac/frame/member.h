/* What a frame for several stations says to each of them. */
#ifndef PSR_MAC_FRAME_MEMBER_H
#define PSR_MAC_FRAME_MEMBER_H

#include "mac/frame/mpdu_set.h"
#include "mac/frame/packet.h"
#include "phy/wifi/rates.h"

enum { PSR_MOST_MEMBERS = 9 };

typedef struct {
    psr_address address;
    /* Its share of a multi-user frame, or of the answer to a Trigger frame. `length_bytes` is the
     * most that it may send. */
    psr_txvector vector;
    double attenuation_db; /* stands for the power at which a Trigger frame wants the answer */
    /* As in a Block Ack or a request for one. */
    psr_category category;
    unsigned sequence;
    psr_mpdu_set bitmap;
    bool wide;
    bool joins;
} psr_grant;

/* It points to memory that lives as long as the frame's description does. */
typedef struct {
    const psr_grant *items;
    int count;
} psr_members;

/* NULL if that station is not among them. */
static inline const psr_grant *psr_members_find(psr_members members, psr_address address)
{
    for (int i = 0; i < members.count; i++)
        if (members.items[i].address == address)
            return &members.items[i];
    return NULL;
}

/* A station's association ID. */
static inline uint16_t psr_station_id(psr_address address)
{
    enum { MOST_IDS = 2007 };
    return (uint16_t)(1 + address % MOST_IDS);
}

#endif
