#include "phy/wifi/plan.h"

#include <string.h>

#include "phy/wifi/format.h"

void psr_plan_start(psr_plan *plan, const psr_txvector *vector, const psr_timing *timing)
{
    const size_t psdu_bytes = vector->rate.format >= PSR_FORMAT_VHT
                                  ? (size_t)psr_extent_bytes(vector, timing->data)
                                  : vector->length_bytes;
    plan->users[0] = (psr_user){vector->rate, (uint32_t)psdu_bytes, (uint32_t)vector->length_bytes,
                                vector->station, vector->ru};
    plan->vector = *vector;
    plan->vector.length_bytes = psdu_bytes;
    plan->n_users = 1;
    plan->foreign = (psr_foreign){0};
    plan->timing = *timing;
    plan->was_read = false;
    plan->first_stream = 0;
    plan->announced_bytes = psdu_bytes;
    plan->signal = 0;
}

void psr_plan_init(psr_plan *plan, const psr_txvector *vector)
{
    const psr_format *format = psr_format_of(vector->rate.format);
    const psr_timing timing = format->time(vector);
    psr_plan_start(plan, vector, &timing);
    if (format->announce)
        format->announce(plan);
}

void psr_plan_copy(psr_plan *to, const psr_plan *from)
{
    memmove(to, from, offsetof(psr_plan, sig_b));
    if (from->timing.n_sig_b > 0)
        to->sig_b = from->sig_b;
    memmove(to->users, from->users, (size_t)from->n_users * sizeof *from->users);
}

bool psr_plan_equal(const psr_plan *a, const psr_plan *b)
{
    if (a->n_users != b->n_users || a->foreign.kind != b->foreign.kind ||
        a->first_stream != b->first_stream || a->timing.n_training != b->timing.n_training ||
        a->timing.n_sig_b != b->timing.n_sig_b ||
        a->timing.data.n_symbols != b->timing.data.n_symbols ||
        a->timing.data.n_spare != b->timing.data.n_spare ||
        a->timing.data.has_extra != b->timing.data.has_extra)
        return false;
    for (int user = 0; user < a->n_users; user++) {
        const psr_txvector of_a = psr_plan_vector(a, user);
        const psr_txvector of_b = psr_plan_vector(b, user);
        if (!psr_txvector_equal(&of_a, &of_b))
            return false;
    }
    return true;
}

psr_txvector psr_plan_vector(const psr_plan *plan, int user)
{
    psr_txvector vector = plan->vector;
    if (user > 0) {
        vector.rate = plan->users[user].rate;
        vector.length_bytes = plan->users[user].psdu_bytes;
        vector.station = plan->users[user].station;
        vector.ru = plan->users[user].ru;
    }
    return vector;
}

size_t psr_plan_samples(const psr_plan *plan)
{
    return psr_timing_samples(&plan->timing);
}

size_t psr_plan_legacy_bytes(const psr_plan *plan)
{
    const size_t n_symbols = (psr_plan_samples(plan) + PSR_SYMBOL_SAMPLES - 1) / PSR_SYMBOL_SAMPLES;
    return 3 * (n_symbols - PSR_SYMBOL_HT_SIGNAL) - 3;
}

int psr_plan_chains(const psr_plan *plan)
{
    int most = 1;
    for (int user = 0; user < plan->n_users; user++)
        most = PSR_MAX(most, psr_rate_streams(plan->users[user].rate));
    return most + plan->vector.stbc;
}

psr_foreign psr_plan_name(const psr_plan *plan)
{
    static const psr_foreign_kind kinds[PSR_FORMAT_COUNT] = {PSR_FOREIGN_NONE, PSR_FOREIGN_HT,
                                                             PSR_FOREIGN_VHT, PSR_FOREIGN_HE};
    if (plan->foreign.kind)
        return plan->foreign;
    const psr_txvector *vector = &plan->vector;
    const bool single = plan->n_users == 1;
    return (psr_foreign){.kind = vector->greenfield ? PSR_FOREIGN_GREENFIELD
                                                    : kinds[vector->rate.format],
                         .width_mhz = 20 * psr_width_channels(vector->width),
                         .mcs = single ? vector->rate.mcs : -1,
                         .streams = single ? psr_rate_streams(vector->rate) : 0,
                         .ldpc = single && vector->rate.coding == PSR_CODING_LDPC,
                         .stbc = vector->stbc > 0,
                         .n_samples = (int64_t)psr_plan_samples(plan)};
}
