#include "analysis/merge/members.h"

#include <math.h>

#include "analysis/connection.h"

/* The statement takes what it needs of ?1 to ?7. */
static psr_status put(psr_database *database, const char *sql, const psr_member *member,
                      const char *name, const char *text, double value, psr_error *err)
{
    sqlite3_stmt *statement = psr_database_statement(database, sql);
    if (!statement)
        return psr_database_failure(database, err);
    sqlite3_bind_double(statement, 7, value);
    sqlite3_bind_text(statement, 6, text, -1, SQLITE_STATIC);
    sqlite3_bind_text(statement, 5, name, -1, SQLITE_STATIC);
    sqlite3_bind_int64(statement, 4, member->place);
    sqlite3_bind_int64(statement, 3, member->replication);
    sqlite3_bind_text(statement, 2, member->point, -1, SQLITE_STATIC);
    sqlite3_bind_text(statement, 1, member->campaign, -1, SQLITE_STATIC);
    const psr_status status =
        sqlite3_step(statement) == SQLITE_DONE ? PSR_OK : psr_database_failure(database, err);
    sqlite3_reset(statement);
    return status;
}

psr_status psr_database_add_member(psr_database *database, const psr_member *member,
                                   const char *identity, psr_error *err)
{
    return put(database, "REPLACE INTO members VALUES (?1, ?2, ?3, ?4, ?5)", member, identity, NULL,
               0, err);
}

psr_status psr_database_add_failure(psr_database *database, const psr_member *member,
                                    const char *message, psr_error *err)
{
    return put(database, "REPLACE INTO failures VALUES (?1, ?2, ?3, ?4, ?5)", member, message, NULL,
               0, err);
}

psr_status psr_database_add_parameter(psr_database *database, const psr_member *member,
                                      const char *parameter, const char *text, double value,
                                      psr_error *err)
{
    return put(database, "REPLACE INTO parameters VALUES (?1, ?2, ?5, coalesce(?7, ?6), ?6)",
               member, parameter, text, value, err);
}

psr_status psr_database_add_variant(psr_database *database, const psr_member *member,
                                    const bool *is_baseline, psr_error *err)
{
    return put(database, "REPLACE INTO variants VALUES (?1, ?2, ?7)", member, NULL, NULL,
               is_baseline ? (double)*is_baseline : NAN, err);
}

psr_status psr_database_look_up(psr_database *database, const char *sql, const char *text,
                                double *out, psr_error *err)
{
    sqlite3_stmt *statement = psr_database_statement(database, sql);
    if (!statement)
        return psr_database_failure(database, err);
    sqlite3_bind_text(statement, 1, text, -1, SQLITE_STATIC);
    const int code = sqlite3_step(statement);
    *out = code == SQLITE_ROW && sqlite3_column_type(statement, 0) != SQLITE_NULL
               ? sqlite3_column_double(statement, 0)
               : NAN;
    const psr_status status =
        code == SQLITE_ROW || code == SQLITE_DONE ? PSR_OK : psr_database_failure(database, err);
    sqlite3_reset(statement);
    return status;
}
