#include "sim/transport/tcp_receiver.h"

#include <stdlib.h>

#include "base/error.h"
#include "base/numeric.h"

typedef struct {
    int64_t contents;
    bool held;
} slot;

struct psr_tcp_receiver {
    psr_tcp_options options;
    int64_t expected;
    int64_t end;    /* one past the highest segment seen */
    int64_t latest; /* to arrive */
    int64_t deadline_ns;
    slot slots[];
};

psr_status psr_tcp_receiver_create(const psr_tcp_options *options, psr_tcp_receiver **out,
                                   psr_error *err)
{
    psr_tcp_receiver *receiver =
        calloc(1, sizeof *receiver + (size_t)options->window * sizeof(slot));
    *out = receiver;
    if (!receiver)
        return PSR_FAIL_MEMORY(err);
    receiver->options = *options;
    receiver->deadline_ns = PSR_NO_DEADLINE;
    return PSR_OK;
}

static bool holds(const psr_tcp_receiver *receiver, int64_t number)
{
    return number >= receiver->expected && number < receiver->end &&
           receiver->slots[number % receiver->options.window].held;
}

void psr_tcp_receiver_on_segment(psr_tcp_receiver *receiver, int64_t number, int64_t contents,
                                 int64_t now_ns)
{
    /* Only the first of two segments in order, with no hole behind it, waits for its ACK. */
    const bool may_wait = number == receiver->expected && receiver->end == receiver->expected &&
                          receiver->deadline_ns == PSR_NO_DEADLINE;
    receiver->deadline_ns = now_ns + (may_wait ? receiver->options.ack_delay_ns : 0);
    if (number < receiver->expected || number >= receiver->expected + receiver->options.window)
        return;
    receiver->slots[number % receiver->options.window] = (slot){contents, true};
    receiver->end = PSR_MAX(receiver->end, number + 1);
    receiver->latest = number;
}

bool psr_tcp_receiver_read(psr_tcp_receiver *receiver, int64_t *contents)
{
    if (!holds(receiver, receiver->expected))
        return false;
    slot *next = &receiver->slots[receiver->expected++ % receiver->options.window];
    next->held = false;
    *contents = next->contents;
    return true;
}

int64_t psr_tcp_receiver_deadline_ns(const psr_tcp_receiver *receiver)
{
    return receiver->deadline_ns;
}

static psr_sack_block block_around(const psr_tcp_receiver *receiver, int64_t number)
{
    psr_sack_block block = {number, number + 1};
    while (holds(receiver, block.first - 1))
        block.first--;
    while (holds(receiver, block.end))
        block.end++;
    return block;
}

psr_tcp_ack psr_tcp_receiver_acknowledge(psr_tcp_receiver *receiver)
{
    psr_tcp_ack ack = {.expected = receiver->expected};
    receiver->deadline_ns = PSR_NO_DEADLINE;
    if (!receiver->options.sack)
        return ack;
    /* The block of the latest arrival comes first, then the highest others. */
    if (holds(receiver, receiver->latest))
        ack.blocks[ack.n_blocks++] = block_around(receiver, receiver->latest);
    for (int64_t number = receiver->end - 1;
         number > receiver->expected && ack.n_blocks < PSR_SACK_BLOCKS; number--) {
        if (!holds(receiver, number))
            continue;
        const psr_sack_block block = block_around(receiver, number);
        if (ack.n_blocks == 0 || block.first != ack.blocks[0].first)
            ack.blocks[ack.n_blocks++] = block;
        number = block.first;
    }
    return ack;
}

void psr_tcp_receiver_destroy(psr_tcp_receiver *receiver)
{
    free(receiver);
}
