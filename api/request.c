#include "psr/request.h"

#include <string.h>

#include "api/arguments.h"
#include "api/rate.h"
#include "api/stop.h"
#include "campaign/dispatch.h"

typedef struct {
    psr_request request;
    psr_stop own_stop; /* stands in if the caller gave none */
    psr_config *config;
    psr_database *database;
    const char *campaign;
} order;

static psr_status begin(order *self, const psr_request *given, psr_error *err)
{
    psr_request *request = &self->request;
    psr_status status = PSR_READ_STRUCT(psr_request, on_failure, given, request, err);
    if (status != PSR_OK)
        return status;
    if (!request->path || !request->database || !*request->database)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a request needs a path and a database's file name");
    request->n_threads = PSR_MAX(request->n_threads, 1);
    request->stop = request->stop ? request->stop : &self->own_stop;
    status = request->text ? psr_config_parse(request->text, strlen(request->text), request->path,
                                              &self->config, err)
                           : psr_config_load(request->path, &self->config, err);
    for (const char *const *at = request->overrides; at && *at && status == PSR_OK; at++)
        status = psr_config_set(self->config, *at, err);
    return status;
}

static psr_status end(order *self, psr_status status)
{
    psr_database_close(self->database);
    psr_config_destroy(self->config);
    return status;
}

static psr_status store(void *context, const psr_network_record *record, psr_error *err)
{
    const order *self = context;
    if (self->request.stop->raised)
        return PSR_FAIL(err, PSR_ERR_STOPPED, "stopped by the caller");
    int64_t run_id = 0;
    const psr_status status = psr_database_add_network_run(self->database, record, &run_id, err);
    if (status == PSR_OK && self->request.on_run)
        self->request.on_run(run_id, self->request.user);
    return status;
}

psr_status psr_request_scenario(const psr_request *request, psr_error *err)
{
    order self = {0};
    psr_comparison *comparison = NULL;
    psr_rate_adapter *adapter = NULL;
    psr_status status = begin(&self, request, err);
    if (status == PSR_OK)
        status = psr_comparison_create(self.config, &comparison, err);
    if (status == PSR_OK && self.request.controller)
        status = psr_rate_adapter_create(self.request.controller, comparison,
                                         &self.request.stop->raised, &adapter, err);
    if (status == PSR_OK)
        status = psr_database_open(self.request.database, PSR_DATABASE_WRITE, &self.database, err);
    if (status == PSR_OK) {
        const psr_comparison_observer observer = {
            .context = &self, .on_result = store, .stop = &self.request.stop->raised};
        status = psr_comparison_run(comparison, self.request.n_threads, &observer, err);
    }
    if (adapter && psr_rate_adapter_check(adapter, err) != PSR_OK)
        status = PSR_ERR_INPUT;
    psr_comparison_destroy(comparison);
    psr_rate_adapter_destroy(adapter);
    return end(&self, status);
}

/* A row holds a campaign's name, and a run's id or else a point and why it failed. */
static psr_status tell(void *context, size_t row, const psr_cell *cells, size_t n_cells,
                       psr_error *err)
{
    const order *self = context;
    (void)err;
    if (row == 0 || strcmp(cells[0].text, self->campaign) != 0)
        return PSR_OK;
    if (n_cells == 2)
        self->request.on_run(cells[1].integer, self->request.user);
    else
        self->request.on_failure(cells[1].text, cells[2].text, self->request.user);
    return PSR_OK;
}

static psr_status conduct(order *self, const psr_campaign *campaign, psr_error *err)
{
    const psr_dispatch_options options = {
        .n_threads = self->request.n_threads, .shard = {0, 1}, .stop = &self->request.stop->raised};
    psr_campaign_tally tally;
    psr_status status = psr_campaign_run(campaign, self->database, &options, &tally, err);
    self->campaign = campaign->name;
    if (status == PSR_OK && self->request.on_run)
        status = psr_database_query(
            self->database, "SELECT DISTINCT campaign, run_id FROM campaign_runs ORDER BY run_id",
            tell, self, err);
    if (status == PSR_OK && self->request.on_failure && tally.n_failed > 0)
        status = psr_database_query(self->database, "SELECT campaign, point, message FROM failures",
                                    tell, self, err);
    return status;
}

psr_status psr_request_campaign(const psr_request *request, psr_error *err)
{
    order self = {0};
    psr_campaign *campaign = NULL;
    psr_status status = begin(&self, request, err);
    if (status == PSR_OK && self.request.controller)
        status = PSR_FAIL(err, PSR_ERR_INPUT, "a campaign takes no external rate controller");
    if (status == PSR_OK)
        status = psr_campaign_create(self.config, self.request.path, &campaign, err);
    if (status == PSR_OK)
        status = psr_database_open(self.request.database, PSR_DATABASE_WRITE, &self.database, err);
    if (status == PSR_OK)
        status = conduct(&self, campaign, err);
    psr_campaign_destroy(campaign);
    return end(&self, status);
}
