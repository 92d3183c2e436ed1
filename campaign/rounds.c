#include "campaign/rounds.h"

#include <stdlib.h>

#include <gsl/gsl_cdf.h>

#include "base/error.h"
#include "base/numeric.h"
#include "campaign/task.h"

psr_status psr_rounds_start(const psr_campaign *campaign, psr_shard shard, psr_rounds *out,
                            psr_error *err)
{
    *out = (psr_rounds){campaign,
                        shard,
                        0,
                        (size_t)campaign->replications.least,
                        calloc(campaign->n_points, sizeof(bool)),
                        0};
    if (!out->settled)
        return PSR_FAIL_MEMORY(err);
    /* A shard can judge only the points whose runs it has all of. */
    for (size_t point = 0; point < campaign->n_points && campaign->replications.width > 0; point++)
        out->settled[point] = point % shard.count != shard.index;
    return PSR_OK;
}

bool psr_rounds_wants(const psr_rounds *rounds, int64_t number)
{
    const psr_campaign *campaign = rounds->campaign;
    if (campaign->replications.width > 0)
        return !rounds->settled[psr_task_slot(campaign, number)->point];
    /* Each replication is dealt from another start, so no shard keeps the slow points. */
    return ((size_t)number % campaign->n_slots + psr_task_replication(campaign, number)) %
               rounds->shard.count ==
           rounds->shard.index;
}

psr_status psr_rounds_is_stored(const psr_rounds *rounds, int64_t number, psr_database *database,
                                bool *out, psr_error *err)
{
    char identity[PSR_IDENTITY_BYTES];
    psr_slot_identity(psr_task_slot(rounds->campaign, number),
                      psr_task_replication(rounds->campaign, number), identity);
    double found = NAN;
    const psr_status status =
        database ? psr_database_look_up(database, "SELECT 1 FROM runs WHERE identity = ?", identity,
                                        &found, err)
                 : PSR_OK;
    *out = found == 1;
    return status;
}

/* Runs that failed have no figure, and a slot with fewer than two is given up. */
static psr_status is_narrow(const psr_rounds *rounds, const psr_slot *slot, psr_database *database,
                            bool *out, psr_error *err)
{
    double n = 0;
    double mean = 0;
    double scatter = 0;
    psr_status status = PSR_OK;
    for (size_t replication = 0; replication < rounds->to && status == PSR_OK && !slot->refusal;
         replication++) {
        char identity[PSR_IDENTITY_BYTES];
        psr_slot_identity(slot, replication, identity);
        double value = NAN;
        status = psr_database_look_up(database, slot->measure_sql, identity, &value, err);
        if (isnan(value))
            continue;
        const double change = value - mean;
        mean += change / ++n;
        scatter += change * (value - mean);
    }
    *out = n < 2 || 2 * gsl_cdf_tdist_Pinv(0.975, n - 1) * sqrt(scatter / (n - 1) / n) <=
                        rounds->campaign->replications.width * fabs(mean);
    return status;
}

psr_status psr_rounds_advance(psr_rounds *rounds, psr_database *database, psr_error *err)
{
    const psr_campaign *campaign = rounds->campaign;
    size_t n_open = 0;
    psr_status status = PSR_OK;
    for (size_t i = 0;
         i < campaign->n_slots && campaign->replications.width > 0 && status == PSR_OK;) {
        const size_t point = campaign->slots[i].point;
        bool narrow = true;
        for (; i < campaign->n_slots && campaign->slots[i].point == point; i++)
            if (narrow && !rounds->settled[point] && status == PSR_OK)
                status = is_narrow(rounds, &campaign->slots[i], database, &narrow, err);
        rounds->settled[point] = narrow;
        n_open += !narrow;
    }
    rounds->from = rounds->to;
    if (n_open > 0)
        rounds->to =
            PSR_MIN(rounds->to + (rounds->to + 2) / 3, (size_t)campaign->replications.most);
    rounds->n_short = n_open;
    return status;
}

void psr_rounds_release(psr_rounds *rounds)
{
    free(rounds->settled);
}
