#include "sim/core/events.h"

#include <assert.h>
#include <stdbool.h>
#include <stdlib.h>

#include "base/array.h"
#include "base/error.h"

enum { RANK_SHIFT = 60 };

typedef struct {
    int64_t at_ns;
    uint64_t order; /* the rank, above a count of the timers set before */
    psr_timer *timer;
} entry;

/* A binary heap from index 1 whose timers know their place, so that moving one leaves no litter. */
struct psr_events {
    entry *heap;
    size_t n_set;
    size_t n_timers;
    size_t capacity;
    uint64_t n_calls;
    int64_t now_ns;
    psr_error failure;
};

psr_status psr_events_create(psr_events **out, psr_error *err)
{
    *out = calloc(1, sizeof **out);
    return *out ? PSR_OK : PSR_FAIL_MEMORY(err);
}

psr_status psr_events_add(psr_events *events, psr_timer *timer, psr_rank rank,
                          void (*fire)(void *context), void *context, psr_error *err)
{
    entry *heap =
        psr_array_reserve(events->heap, &events->capacity, events->n_timers + 2, sizeof *heap);
    if (!heap)
        return PSR_FAIL_MEMORY(err);
    events->heap = heap;
    events->n_timers++;
    *timer = (psr_timer){.fire = fire, .context = context, .rank = rank};
    return PSR_OK;
}

int64_t psr_events_now_ns(const psr_events *events)
{
    return events->now_ns;
}

const int64_t *psr_events_clock(const psr_events *events)
{
    return &events->now_ns;
}

static bool precedes(const entry *a, const entry *b)
{
    /* Without a branch, which would be taken at random. */
    return (a->at_ns < b->at_ns) | ((a->at_ns == b->at_ns) & (a->order < b->order));
}

static void put(psr_events *events, size_t slot, entry item)
{
    events->heap[slot] = item;
    item.timer->slot = slot;
}

/* Fills the hole at `slot` with `item`, moving it up or down to where it belongs. */
static void place(psr_events *events, size_t slot, entry item)
{
    const entry *heap = events->heap;
    for (; slot > 1 && precedes(&item, &heap[slot / 2]); slot /= 2)
        put(events, slot, heap[slot / 2]);
    for (size_t child = 2 * slot; child <= events->n_set; child = 2 * slot) {
        child += child < events->n_set && precedes(&heap[child + 1], &heap[child]);
        if (!precedes(&heap[child], &item))
            break;
        put(events, slot, heap[child]);
        slot = child;
    }
    put(events, slot, item);
}

static void cancel(psr_events *events, psr_timer *timer)
{
    const size_t slot = timer->slot;
    if (slot == 0)
        return;
    timer->slot = 0;
    const entry last = events->heap[events->n_set--];
    if (slot <= events->n_set)
        place(events, slot, last);
}

void psr_events_set(psr_events *events, psr_timer *timer, int64_t at_ns)
{
    assert(at_ns >= events->now_ns);
    if (at_ns == INT64_MAX) {
        cancel(events, timer);
        return;
    }
    const entry item = {at_ns, (uint64_t)timer->rank << RANK_SHIFT | events->n_calls++, timer};
    place(events, timer->slot ? timer->slot : ++events->n_set, item);
}

psr_status psr_events_run(psr_events *events, int64_t until_ns, psr_error *err)
{
    assert(until_ns >= events->now_ns);
    while (events->failure.status == PSR_OK && events->n_set && events->heap[1].at_ns < until_ns) {
        psr_timer *timer = events->heap[1].timer;
        events->now_ns = events->heap[1].at_ns;
        cancel(events, timer);
        timer->fire(timer->context);
    }
    if (events->failure.status != PSR_OK)
        return PSR_FAIL(err, events->failure.status, "%s", events->failure.message);
    events->now_ns = until_ns;
    return PSR_OK;
}

void psr_events_fail(psr_events *events, const psr_error *cause)
{
    if (events->failure.status == PSR_OK)
        events->failure = *cause;
}

void psr_events_destroy(psr_events *events)
{
    if (!events)
        return;
    free(events->heap);
    free(events);
}
