/* Since 0.2: runs a scenario or a campaign, from a file or from text, into a results database. */
#ifndef PSR_REQUEST_H
#define PSR_REQUEST_H

#include "psr/error.h"
#include "psr/rate.h"
#include "psr/stop.h"

#ifdef __cplusplus
extern "C" {
#endif

/* All but `path` and `database` may be NULL or 0. The functions are called on the caller's thread.
 */
typedef struct {
    size_t size;
    const char *path; /* with `text`, it only names that in messages and anchors relative paths */
    const char *text; /* YAML or JSON */
    const char *const *overrides; /* as for psr_simulation_create */
    const char *database;
    size_t n_threads; /* the results do not depend on it */
    /* Runs that have been stored stay. A controller that chooses no option raises it. */
    psr_stop *stop;
    const psr_rate_controller *controller; /* for a scenario only */
    /* For each run in the database that belongs to the request, earlier ones of a campaign too. */
    void (*on_run)(int64_t run_id, void *user);
    /* For each run of a campaign that failed, while the others went on. */
    void (*on_failure)(const char *point, const char *cause, void *user);
    void *user;
} psr_request;

/* As `psrsim run`. */
psr_status psr_request_scenario(const psr_request *request, psr_error *err);

/* As `psrsim campaign`, on one machine. Runs of link and collision experiments that have begun do
 * not heed `stop`. */
psr_status psr_request_campaign(const psr_request *request, psr_error *err);

#ifdef __cplusplus
}
#endif
#endif
