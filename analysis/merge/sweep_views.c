/* The views that have a column for each swept parameter. */
#include "analysis/merge/merge.h"

#include <ctype.h>

#include "analysis/connection.h"
#include "base/error.h"
#include "base/numeric.h"

static const char *const views[][2] = {{"campaign_summary", "run_summary"},
                                       {"campaign_links", "link_summary"},
                                       {"campaign_collisions", "collision_summary"}};

static bool has_row(psr_database *database, const char *sql, const char *first, const char *second)
{
    sqlite3_stmt *statement = NULL;
    sqlite3_prepare_v2(database->connection, sql, -1, &statement, NULL);
    sqlite3_bind_text(statement, 1, first, -1, SQLITE_STATIC);
    sqlite3_bind_text(statement, 2, second, -1, SQLITE_STATIC);
    const bool found = sqlite3_step(statement) == SQLITE_ROW;
    sqlite3_finalize(statement);
    return found;
}

/* "links[0].loss" becomes links_0_loss, and a name that the summary has gets "swept_" in front. */
static void add_column(psr_database *database, const char *summary, const char *parameter,
                       sqlite3_str *sql)
{
    char name[256] = "";
    size_t length = 0;
    for (const char *c = parameter; *c && length + 1 < sizeof name; c++)
        if (*c != ']')
            name[length++] = isalnum((unsigned char)*c) ? *c : '_';
    const bool taken =
        has_row(database, "SELECT 1 FROM pragma_table_info(?1) WHERE name LIKE ?2", summary, name);
    sqlite3_str_appendf(
        sql,
        "(SELECT value FROM parameters AS p WHERE p.campaign = r.campaign AND p.point = r.point "
        "AND parameter = %Q) AS \"%s%s\",\n",
        parameter, taken ? "swept_" : "", name);
}

static psr_status make_view(psr_database *database, const char *view, const char *summary,
                            psr_error *err)
{
    sqlite3_stmt *names = NULL;
    if (sqlite3_prepare_v2(database->connection,
                           "SELECT DISTINCT parameter FROM parameters ORDER BY 1 LIMIT 1000", -1,
                           &names, NULL) != SQLITE_OK)
        return psr_database_failure(database, err);
    sqlite3_str *sql = sqlite3_str_new(database->connection);
    sqlite3_str_appendf(
        sql, "DROP VIEW %s; CREATE VIEW %s AS SELECT campaign, point, replication,\n", view, view);
    while (sqlite3_step(names) == SQLITE_ROW)
        add_column(database, summary, (const char *)sqlite3_column_text(names, 0), sql);
    sqlite3_finalize(names);
    sqlite3_str_appendf(sql, "s.* FROM campaign_runs AS r JOIN %s AS s USING (run_id)", summary);
    char *text = sqlite3_str_finish(sql);
    const psr_status status =
        text ? psr_database_execute(database, text, err) : PSR_FAIL_MEMORY(err);
    sqlite3_free(text);
    return status;
}

psr_status psr_sweep_views_update(psr_database *into, psr_database *from, psr_error *err)
{
    sqlite3_stmt *names = NULL;
    if (sqlite3_prepare_v2(from->connection,
                           "SELECT DISTINCT 'parameter = ' || quote(parameter) FROM parameters", -1,
                           &names, NULL) != SQLITE_OK)
        return psr_database_failure(from, err);
    bool stale = false;
    while (!stale && sqlite3_step(names) == SQLITE_ROW)
        stale = !has_row(into, "SELECT 1 FROM sqlite_master WHERE name = ?1 AND instr(sql, ?2)",
                         views[0][0], (const char *)sqlite3_column_text(names, 0));
    sqlite3_finalize(names);
    psr_status status = PSR_OK;
    for (size_t i = 0; i < PSR_COUNT(views) && stale && status == PSR_OK; i++)
        status = make_view(into, views[i][0], views[i][1], err);
    return status;
}
