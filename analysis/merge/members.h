/* Which runs belong to a campaign, and what became of those that failed. */
#ifndef PSR_ANALYSIS_MERGE_MEMBERS_H
#define PSR_ANALYSIS_MERGE_MEMBERS_H

#include "analysis/database.h"

/* One run's place in a campaign. */
typedef struct {
    const char *campaign;
    const char *point;
    int64_t replication;
    int64_t place; /* among the receivers that the point's scenario lists */
} psr_member;

psr_status psr_database_add_member(psr_database *database, const psr_member *member,
                                   const char *identity, psr_error *err);
psr_status psr_database_add_failure(psr_database *database, const psr_member *member,
                                    const char *message, psr_error *err);

/* A `value` of NAN stores the text in its place. */
psr_status psr_database_add_parameter(psr_database *database, const psr_member *member,
                                      const char *parameter, const char *text, double value,
                                      psr_error *err);

/* Marks the point as a variant. `is_baseline` is NULL if the campaign names no baselines. */
psr_status psr_database_add_variant(psr_database *database, const psr_member *member,
                                    const bool *is_baseline, psr_error *err);

/* Runs `sql`, a constant with the text as its one parameter, and gives its first value: NAN if
 * there is none. */
psr_status psr_database_look_up(psr_database *database, const char *sql, const char *text,
                                double *out, psr_error *err);

#endif
