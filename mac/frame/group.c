#include "mac/frame/group.h"

#include "base/numeric.h"

psr_status psr_members_plan(psr_members members, psr_plan *plans, psr_error *err)
{
    psr_txvector vectors[PSR_MOST_MEMBERS] = {0};
    for (int i = 0; i < members.count; i++)
        vectors[i] = members.items[i].vector;
    return vectors[0].kind == PSR_HE_TRIGGERED
               ? psr_plan_init_triggered(plans, vectors, members.count, err)
               : psr_plan_init_users(plans, vectors, members.count, err);
}

bool psr_members_time(psr_members members, psr_group_part *out)
{
    psr_plan plans[PSR_MOST_MEMBERS];
    if (psr_members_plan(members, plans, NULL) != PSR_OK)
        return false;
    *out = (psr_group_part){.members = members,
                            .header_ns = (int64_t)plans->timing.header_samples * PSR_SAMPLE_NS,
                            .airtime_ns = (int64_t)psr_plan_samples(plans) * PSR_SAMPLE_NS};
    return true;
}

size_t psr_vector_capacity_bytes(psr_txvector vector, int64_t airtime_ns)
{
    size_t fits = 0;
    size_t too_long =
        1 + (size_t)(psr_txvector_mbps(&vector) * (double)PSR_MAX(airtime_ns, 0) / 8e3);
    while (too_long - fits > 1) {
        vector.length_bytes = (fits + too_long) / 2;
        *(psr_txvector_airtime_ns(&vector) <= airtime_ns ? &fits : &too_long) = vector.length_bytes;
    }
    return fits;
}
