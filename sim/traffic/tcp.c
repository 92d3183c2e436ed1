/* A bulk transfer over TCP, or an application that writes to it at a constant rate. */
#include <stdlib.h>

#include "base/error.h"
#include "sim/traffic/connection.h"

typedef struct {
    psr_connection connection;
    int64_t n_written;
} transfer;

static psr_status create(psr_flow *flow, psr_error *err)
{
    transfer *self = calloc(1, sizeof *self);
    flow->state = self;
    return self ? psr_connection_open(&self->connection, flow, err) : PSR_FAIL_MEMORY(err);
}

static void destroy(void *state)
{
    if (state)
        psr_connection_close(&((transfer *)state)->connection);
    free(state);
}

static void on_timer(psr_flow *flow)
{
    const psr_flow_spec *spec = flow->spec;
    transfer *self = flow->state;
    if (psr_events_now_ns(flow->events) >= spec->stop_ns) {
        psr_connection_supply(&self->connection, self->n_written);
    } else if (isinf(spec->rate_bps)) {
        psr_connection_supply(&self->connection, INT64_MAX);
        psr_events_set(flow->events, &flow->timer, spec->stop_ns);
    } else {
        psr_connection_supply(&self->connection, ++self->n_written);
        const double bits = 8.0 * spec->size_bytes * (double)self->n_written;
        psr_events_set(flow->events, &flow->timer,
                       spec->start_ns + llround(bits / spec->rate_bps * (double)PSR_SECOND));
    }
}

static void on_delivered(psr_flow *flow, const psr_packet *packet)
{
    psr_connection_receive(&((transfer *)flow->state)->connection, packet);
}

const psr_traffic psr_traffic_tcp = {
    .type = {.name = "tcp",
             .header_bytes = PSR_TCP_HEADER_BYTES,
             .fields = psr_connection_fields,
             .default_rate = "saturated",
             .default_size = "1460"},
    .create = create,
    .destroy = destroy,
    .on_timer = on_timer,
    .write = psr_connection_write,
    .on_delivered = on_delivered,
};
