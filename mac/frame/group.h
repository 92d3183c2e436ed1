/* The frames that several 802.11ax stations send or receive at once, and how much fits in a frame.
 */
#ifndef PSR_MAC_FRAME_GROUP_H
#define PSR_MAC_FRAME_GROUP_H

#include "mac/frame/member.h"
#include "phy/wifi/plan.h"

/* One user's part of a multi-user frame, or one answer to a Trigger frame. All zeros is a frame of
 * its own. */
typedef struct {
    psr_members members;
    int index; /* among them */
    int64_t header_ns;
    int64_t airtime_ns; /* all parts are padded to it */
} psr_group_part;

/* One plan for a multi-user frame, and one for each member of trigger-based ones. */
psr_status psr_members_plan(psr_members members, psr_plan *plans, psr_error *err);

/* The first part. False if the standard has no such frame. */
bool psr_members_time(psr_members members, psr_group_part *out);

/* As psr_txvector_airtime_ns, which is slow for the legacy frames that make up most exchanges. */
static inline int64_t psr_vector_airtime_ns(const psr_txvector *vector)
{
    enum { HEADER_SYMBOLS = 5, SYMBOL_NS = 4000 };
    if (!psr_rate_is_legacy(vector->rate) || vector->cut_samples)
        return psr_txvector_airtime_ns(vector);
    const unsigned data_bits = (unsigned)psr_rate_describe(vector->rate)->data_bits;
    const unsigned n_bits = PSR_SERVICE_BITS + 8 * (unsigned)vector->length_bytes + PSR_TAIL_BITS;
    return (int64_t)SYMBOL_NS * (HEADER_SYMBOLS + (n_bits + data_bits - 1) / data_bits);
}

/* The longest PSDU that a frame of its own carries within that time; 0 if none. */
size_t psr_vector_capacity_bytes(psr_txvector vector, int64_t airtime_ns);

#endif
