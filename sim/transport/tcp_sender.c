#include "sim/transport/tcp_sender.h"

#include <stdlib.h>

#include "base/error.h"
#include "base/numeric.h"

enum { INITIAL_WINDOW = 10, DUPLICATE_THRESHOLD = 3 };

#define INITIAL_RTO_NS 1e9
#define MAX_RTO_NS 60e9

typedef enum { IN_FLIGHT, LOST, RESENT, SACKED } segment_state;

typedef struct {
    int64_t first_sent_ns;
    segment_state state;
    bool repeated;
} slot;

typedef enum { OPEN, FAST_RECOVERY, TIMED_OUT } sender_phase;

struct psr_tcp_sender {
    psr_tcp_options options;
    psr_window window;
    sender_phase phase;
    int64_t oldest; /* not yet acknowledged */
    int64_t next;   /* never yet sent */
    int64_t supplied;
    int64_t recover; /* the present recovery ends when all before it are acknowledged */
    int64_t n_lost;
    int64_t n_arrived; /* beyond `oldest`, as SACK blocks or duplicate ACKs tell */
    bool must_resend;  /* the first repeat of a recovery does not wait for the window */
    double rtt_ns, rtt_deviation_ns, rto_ns;
    int64_t deadline_ns;
    int64_t last_sent_ns;
    int64_t timed_out; /* the segment that the timer last repeated, or -1 */
    /* The segments before `limited_end` were out when the window last held one back. */
    int64_t limited_end;
    int64_t limited_ns; /* the time in all for which such segments were out */
    int64_t counted_until_ns;
    slot slots[];
};

psr_status psr_tcp_sender_create(const psr_tcp_options *options, psr_tcp_sender **out,
                                 psr_error *err)
{
    psr_tcp_sender *sender = calloc(1, sizeof *sender + (size_t)options->window * sizeof(slot));
    *out = sender;
    if (!sender)
        return PSR_FAIL_MEMORY(err);
    sender->options = *options;
    sender->window = (psr_window){.size = INITIAL_WINDOW, .threshold = INFINITY, .epoch_s = -1};
    sender->rto_ns = fmax(INITIAL_RTO_NS, (double)options->min_rto_ns);
    sender->deadline_ns = PSR_NO_DEADLINE;
    sender->timed_out = -1;
    return PSR_OK;
}

static slot *slot_of(psr_tcp_sender *sender, int64_t number)
{
    return &sender->slots[number % sender->options.window];
}

static void set_state(psr_tcp_sender *sender, int64_t number, segment_state state)
{
    slot *s = slot_of(sender, number);
    sender->n_lost += (state == LOST) - (s->state == LOST);
    sender->n_arrived += (state == SACKED) - (s->state == SACKED);
    s->state = state;
}

static int64_t in_network(const psr_tcp_sender *sender)
{
    return sender->next - sender->oldest - sender->n_arrived - sender->n_lost;
}

void psr_tcp_sender_supply(psr_tcp_sender *sender, int64_t end)
{
    sender->supplied = end;
}

static bool is_window_limited(const psr_tcp_sender *sender)
{
    return sender->oldest < sender->limited_end;
}

/* Comes before `oldest` or `limited_end` changes. */
static void count_time(psr_tcp_sender *sender, int64_t now_ns)
{
    if (is_window_limited(sender))
        sender->limited_ns += now_ns - sender->counted_until_ns;
    sender->counted_until_ns = now_ns;
}

static bool has_new_segment(const psr_tcp_sender *sender)
{
    return sender->next < PSR_MIN(sender->supplied, sender->oldest + sender->options.window);
}

bool psr_tcp_sender_next(psr_tcp_sender *sender, int64_t now_ns, psr_tcp_segment *segment)
{
    /* A window that has lain idle says nothing about the path any more (RFC 5681, 4.1). */
    if (sender->next == sender->oldest &&
        (double)(now_ns - sender->last_sent_ns) > sender->rto_ns) {
        sender->window.size = fmin(sender->window.size, INITIAL_WINDOW);
        sender->window.epoch_s = -1;
    }
    if ((double)in_network(sender) + 1 > sender->window.size &&
        !(sender->must_resend && sender->n_lost > 0)) {
        count_time(sender, now_ns);
        if (sender->n_lost > 0 || has_new_segment(sender))
            sender->limited_end = sender->next;
        return false;
    }
    int64_t number = sender->oldest;
    if (sender->n_lost > 0) {
        while (slot_of(sender, number)->state != LOST)
            number++;
        set_state(sender, number, RESENT);
        slot_of(sender, number)->repeated = true;
    } else if (has_new_segment(sender)) {
        number = sender->next++;
        *slot_of(sender, number) = (slot){.first_sent_ns = now_ns};
    } else {
        return false;
    }
    sender->must_resend = false;
    sender->last_sent_ns = now_ns;
    if (sender->deadline_ns == PSR_NO_DEADLINE)
        sender->deadline_ns = now_ns + (int64_t)sender->rto_ns;
    const slot *s = slot_of(sender, number);
    *segment = (psr_tcp_segment){number, s->first_sent_ns, s->repeated};
    return true;
}

static void measure_rtt(psr_tcp_sender *sender, double sample_ns)
{
    const bool first = sender->rtt_ns == 0;
    sender->rtt_deviation_ns +=
        first ? sample_ns / 2 : (fabs(sender->rtt_ns - sample_ns) - sender->rtt_deviation_ns) / 4;
    sender->rtt_ns += first ? sample_ns : (sample_ns - sender->rtt_ns) / 8;
    sender->rto_ns = PSR_CLAMP(sender->rtt_ns + 4 * sender->rtt_deviation_ns,
                               (double)sender->options.min_rto_ns, MAX_RTO_NS);
}

/* Returns how many segments the acknowledgement newly covers. */
static int64_t advance(psr_tcp_sender *sender, int64_t expected, int64_t now_ns)
{
    const int64_t n_acked = expected - sender->oldest;
    const int64_t sent_ns = slot_of(sender, sender->oldest)->first_sent_ns;
    bool ambiguous = false; /* Karn's rule */
    for (; sender->oldest < expected; sender->oldest++) {
        ambiguous |= slot_of(sender, sender->oldest)->repeated;
        set_state(sender, sender->oldest, IN_FLIGHT);
    }
    if (!ambiguous)
        measure_rtt(sender, (double)(now_ns - sent_ns));
    /* All but the one that filled the hole had been counted by a duplicate. */
    if (!sender->options.sack)
        sender->n_arrived = sender->phase == FAST_RECOVERY && expected < sender->recover
                                ? PSR_MAX(sender->n_arrived - (n_acked - 1), 0)
                                : 0;
    sender->deadline_ns =
        sender->oldest < sender->next ? now_ns + (int64_t)sender->rto_ns : PSR_NO_DEADLINE;
    return n_acked;
}

static void note_arrivals(psr_tcp_sender *sender, const psr_tcp_ack *ack, int64_t n_acked)
{
    if (!sender->options.sack && n_acked == 0 && sender->phase != TIMED_OUT &&
        in_network(sender) > 1)
        sender->n_arrived++;
    for (int b = 0; b < ack->n_blocks && sender->options.sack; b++)
        for (int64_t number = PSR_MAX(ack->blocks[b].first, sender->oldest);
             number < PSR_MIN(ack->blocks[b].end, sender->next); number++)
            set_state(sender, number, SACKED);
}

/* With SACK a segment is lost once three later ones have arrived; without, only the oldest can be
 * known to be. */
static void mark_losses(psr_tcp_sender *sender, int64_t n_acked)
{
    if (!sender->options.sack) {
        if (slot_of(sender, sender->oldest)->state == IN_FLIGHT) {
            set_state(sender, sender->oldest, LOST);
            sender->must_resend |= n_acked > 0;
        }
        return;
    }
    int n_later = 0;
    for (int64_t number = sender->next - 1; number >= sender->oldest; number--) {
        const segment_state state = slot_of(sender, number)->state;
        n_later += state == SACKED;
        if (state == IN_FLIGHT && n_later >= DUPLICATE_THRESHOLD)
            set_state(sender, number, LOST);
    }
}

/* Slow start adds one segment for each acknowledgement, however many it covers (RFC 5681, 3.1). */
static void grow(psr_tcp_sender *sender, int64_t n_acked)
{
    psr_window *window = &sender->window;
    if (window->size < window->threshold)
        window->size += 1;
    else
        sender->options.congestion->avoid(window, (double)n_acked, (double)sender->limited_ns / 1e9,
                                          sender->rtt_ns / 1e9);
}

static void cut(psr_tcp_sender *sender)
{
    sender->options.congestion->cut(
        &sender->window, fmin((double)(sender->next - sender->oldest), sender->window.size));
}

void psr_tcp_sender_on_ack(psr_tcp_sender *sender, const psr_tcp_ack *ack, int64_t now_ns)
{
    if (ack->expected < sender->oldest || ack->expected > sender->next)
        return;
    count_time(sender, now_ns);
    /* A window that held nothing back has not been shown to be too small. */
    const bool limited = is_window_limited(sender);
    const int64_t n_acked =
        ack->expected > sender->oldest ? advance(sender, ack->expected, now_ns) : 0;
    note_arrivals(sender, ack, n_acked);
    if (n_acked > 0 && limited && sender->phase != FAST_RECOVERY)
        grow(sender, n_acked);
    if (sender->oldest >= sender->recover)
        sender->phase = OPEN;
    if (sender->phase == OPEN && sender->n_arrived >= DUPLICATE_THRESHOLD) {
        cut(sender);
        sender->window.size = sender->window.threshold;
        sender->phase = FAST_RECOVERY;
        sender->recover = sender->next;
        sender->must_resend = true;
    }
    if (sender->phase == FAST_RECOVERY)
        mark_losses(sender, n_acked);
}

const psr_window *psr_tcp_sender_window(const psr_tcp_sender *sender)
{
    return &sender->window;
}

int64_t psr_tcp_sender_deadline_ns(const psr_tcp_sender *sender)
{
    return sender->deadline_ns;
}

void psr_tcp_sender_on_timeout(psr_tcp_sender *sender, int64_t now_ns)
{
    /* A lost repeat is a second sign of congestion (RFC 5681, 4.3), unless the timer itself sent it
     * (3.1). */
    if (sender->oldest != sender->timed_out)
        cut(sender);
    sender->timed_out = sender->oldest;
    sender->window.size = 1;
    /* The next stretch of avoidance starts on its plateau (RFC 9438, 4.8). */
    sender->window.before_loss = 0;
    sender->window.epoch_s = -1;
    sender->phase = TIMED_OUT;
    sender->recover = sender->next;
    if (!sender->options.sack)
        sender->n_arrived = 0;
    for (int64_t number = sender->oldest; number < sender->next; number++)
        if (slot_of(sender, number)->state != SACKED)
            set_state(sender, number, LOST);
    sender->rto_ns = fmin(2 * sender->rto_ns, MAX_RTO_NS);
    sender->deadline_ns = now_ns + (int64_t)sender->rto_ns;
}

void psr_tcp_sender_destroy(psr_tcp_sender *sender)
{
    free(sender);
}
