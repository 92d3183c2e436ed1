#include "sim/core/wire.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "base/error.h"

typedef struct {
    psr_packet packet;
    int64_t sent_ns; /* when its last bit enters the wire */
} entry;

struct psr_wire {
    psr_wire_spec spec;
    psr_events *events;
    psr_timer timer;
    psr_wire_fn *on_arrival;
    void *context;
    /* Entries first .. waiting - 1 are travelling and waiting .. end - 1 are in the queue. */
    entry *entries;
    size_t first, waiting, end, capacity;
};

static void await_next(psr_wire *wire)
{
    if (wire->first < wire->end)
        psr_events_set(wire->events, &wire->timer,
                       wire->entries[wire->first].sent_ns + wire->spec.delay_ns);
}

static void arrive(void *context)
{
    psr_wire *wire = context;
    const psr_packet packet = wire->entries[wire->first++].packet;
    wire->waiting = wire->waiting > wire->first ? wire->waiting : wire->first;
    await_next(wire);
    wire->on_arrival(wire->context, &packet);
}

psr_status psr_wire_create(const psr_wire_spec *spec, psr_events *events, psr_wire_fn *on_arrival,
                           void *context, psr_wire **out, psr_error *err)
{
    psr_wire *wire = calloc(1, sizeof *wire);
    *out = wire;
    if (!wire)
        return PSR_FAIL_MEMORY(err);
    *wire =
        (psr_wire){.spec = *spec, .events = events, .on_arrival = on_arrival, .context = context};
    return psr_events_add(events, &wire->timer, PSR_RANK_TRAFFIC, arrive, wire, err);
}

/* The array grows only until it holds twice the most that the wire ever does. */
static bool make_room(psr_wire *wire)
{
    if (wire->end == wire->capacity && wire->first > wire->capacity / 2) {
        memmove(wire->entries, wire->entries + wire->first,
                (wire->end - wire->first) * sizeof(entry));
        wire->end -= wire->first;
        wire->waiting -= wire->first;
        wire->first = 0;
    }
    entry *entries =
        psr_array_reserve(wire->entries, &wire->capacity, wire->end + 1, sizeof(entry));
    if (entries)
        wire->entries = entries;
    else
        psr_events_fail(wire->events, &(psr_error){PSR_ERR_MEMORY, "out of memory"});
    return entries != NULL;
}

bool psr_wire_send(psr_wire *wire, const psr_packet *packet)
{
    const int64_t now_ns = psr_events_now_ns(wire->events);
    while (wire->waiting < wire->end && wire->entries[wire->waiting].sent_ns <= now_ns)
        wire->waiting++;
    if (wire->end - wire->waiting >= (size_t)wire->spec.queue_limit || !make_room(wire))
        return false;
    const int64_t free_ns =
        wire->waiting < wire->end ? wire->entries[wire->end - 1].sent_ns : now_ns;
    const int64_t duration_ns = llround(8e9 * (double)packet->length_bytes / wire->spec.rate_bps);
    wire->entries[wire->end++] = (entry){*packet, free_ns + duration_ns};
    if (wire->end == wire->first + 1)
        await_next(wire);
    return true;
}

void psr_wire_destroy(psr_wire *wire)
{
    if (wire)
        free(wire->entries);
    free(wire);
}
