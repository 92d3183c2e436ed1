#include "cli/versions.h"

#include <stdio.h>
#include <string.h>

#include "cli/experiment.h"

/* Each query gives a campaign's name and a message about it. */
static const char outdated_sql[] =
    "SELECT campaign, printf('The campaign ''%s'' has %d stored runs of psrsim %s. This "
    "is " PSR_VERSION
    ", whose results may differ, so they are done again; each new run takes the old "
    "one''s place in the campaign''s views.', campaign, sum(runs), program_version) "
    "FROM campaign_versions WHERE program_version <> '" PSR_VERSION "' "
    "GROUP BY campaign, program_version";

static const char mixed_sql[] =
    "SELECT campaign, printf('The campaign ''%s'' mixes versions of psrsim, %s; see the view "
    "campaign_versions.', campaign, CASE WHEN sum(mixed) THEN printf('within %d of its points, "
    "such as ''%s''', sum(mixed), min(CASE WHEN mixed THEN point END)) "
    "ELSE 'from point to point' END) "
    "FROM (SELECT campaign, point, count(*) > 1 AS mixed FROM campaign_versions "
    "WHERE campaign IN mixed_campaigns GROUP BY campaign, point) GROUP BY campaign";

static const char file_sql[] =
    "SELECT '', printf('The database holds runs of psrsim %s, whose results may differ. Where "
    "several did one run of a campaign, its views show the one merged last.', list) "
    "FROM (SELECT count(*) AS n, group_concat(program_version, ' and ') AS list "
    "FROM (SELECT DISTINCT program_version FROM runs ORDER BY 1)) WHERE n > 1";

static psr_status mention(void *context, size_t row, const psr_cell *cells, size_t n_cells,
                          psr_error *err)
{
    (void)n_cells;
    (void)err;
    const char *campaign = *(const char **)context;
    if (row > 0 && (!campaign || strcmp(cells[0].text, campaign) == 0)) {
        cli_put_text(cells[1].text, stderr);
        fputc('\n', stderr);
    }
    return PSR_OK;
}

psr_status cli_mention_outdated_runs(psr_database *database, const char *campaign, psr_error *err)
{
    return psr_database_query(database, outdated_sql, mention, (void *)&campaign, err);
}

psr_status cli_mention_mixed_versions(psr_database *database, const char *campaign, psr_error *err)
{
    const psr_status status =
        campaign ? PSR_OK : psr_database_query(database, file_sql, mention, (void *)&campaign, err);
    return status == PSR_OK
               ? psr_database_query(database, mixed_sql, mention, (void *)&campaign, err)
               : status;
}
