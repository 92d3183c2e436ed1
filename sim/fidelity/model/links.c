#include "sim/fidelity/model/links.h"

#include <stdlib.h>

#include "base/error.h"

static const size_t most_bytes = (size_t)512 << 20;

/* A view is worked out again when its fastest wave has turned this far. */
static const double turns_a_step = 0.03;

struct psr_links {
    const psr_scenario *scenario;
    psr_link_bench *bench;
    size_t n_bytes;
    psr_known_link **by_node[]; /* and then by sender */
};

psr_status psr_links_create(const psr_scenario *scenario, psr_links **out, psr_error *err)
{
    psr_links *links = *out =
        calloc(1, sizeof *links + scenario->n_nodes * sizeof(psr_known_link **));
    if (!links)
        return PSR_FAIL_MEMORY(err);
    links->scenario = scenario;
    const psr_status status = psr_link_bench_create(&links->bench, err);
    if (status != PSR_OK) {
        free(links);
        *out = NULL;
    }
    return status;
}

static void release(psr_links *links, psr_known_link *link)
{
    if (link->view)
        links->n_bytes -= psr_link_view_bytes(link->view, link->waves != NULL);
    free(link->view);
    free(link->waves);
    *link = (psr_known_link){0};
}

static void forget(psr_links *links)
{
    const size_t n_nodes = links->scenario->n_nodes;
    for (size_t node = 0; node < n_nodes; node++) {
        for (size_t sender = 0; links->by_node[node] && sender < n_nodes; sender++) {
            if (links->by_node[node][sender])
                release(links, links->by_node[node][sender]);
            free(links->by_node[node][sender]);
        }
        free(links->by_node[node]);
        links->by_node[node] = NULL;
    }
}

void psr_links_trim(psr_links *links)
{
    if (links->n_bytes > most_bytes)
        forget(links);
}

void psr_links_destroy(psr_links *links)
{
    if (!links)
        return;
    forget(links);
    psr_link_bench_destroy(links->bench);
    free(links);
}

static psr_status draw(psr_links *links, psr_link_spot spot, psr_known_link *link, psr_error *err)
{
    if (link->view)
        spot.n_chains = PSR_MAX(spot.n_chains, link->view->n_chains);
    release(links, link);
    const psr_status status =
        psr_link_view_create(links->bench, &spot, &link->view, &link->waves, err);
    if (status != PSR_OK)
        return status;
    links->n_bytes += psr_link_view_bytes(link->view, link->waves != NULL);
    link->drawn_ns = link->moved_ns = spot.time_ns;
    link->valid_ns =
        psr_link_power_at(links->scenario, spot.sender, spot.node, spot.time_ns).until_ns;
    return PSR_OK;
}

psr_status psr_links_get(psr_links *links, size_t sender, size_t node, int n_chains,
                         int64_t time_ns, psr_known_link **out, psr_error *err)
{
    psr_known_link ***row = &links->by_node[node];
    if (!*row && !(*row = calloc(links->scenario->n_nodes, sizeof(psr_known_link *))))
        return PSR_FAIL_MEMORY(err);
    if (!(*row)[sender] && !((*row)[sender] = calloc(1, sizeof(psr_known_link))))
        return PSR_FAIL_MEMORY(err);
    psr_known_link *link = *out = (*row)[sender];
    if (!link->view || link->view->n_chains < n_chains || time_ns >= link->valid_ns)
        return draw(links, (psr_link_spot){links->scenario, sender, node, n_chains, 0, time_ns},
                    link, err);
    if (link->waves &&
        1e-9 * (double)llabs(time_ns - link->moved_ns) * link->waves->doppler_hz > turns_a_step) {
        psr_link_view_move(link->view, link->waves, 1e-9 * (double)(time_ns - link->drawn_ns));
        link->moved_ns = time_ns;
        for (size_t i = 0; i < PSR_SURE_SLOTS; i++)
            link->sure[i].kind = 0;
    }
    return PSR_OK;
}
