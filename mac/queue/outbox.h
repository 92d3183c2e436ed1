/* The packets for one station in one category: a queue, and a window of those that have been
 * numbered but not acknowledged. The outbox tells the host and the rate controller what
 * becomes of them. */
#ifndef PSR_MAC_QUEUE_OUTBOX_H
#define PSR_MAC_QUEUE_OUTBOX_H

#include "mac/host.h"
#include "mac/options.h"
#include "mac/queue/buffer.h"

/* What all outboxes of a station share. */
typedef struct {
    const psr_mac_options *options;
    const psr_mac_host *host;
    psr_pool *pool;
    uint64_t n_queued;
    int n_waiting[PSR_CATEGORY_COUNT];
} psr_backlog;

typedef struct {
    psr_backlog *backlog;
    psr_steering *steering;
    psr_category category;
    psr_block_ack scheme; /* outside rounds */
    unsigned window;      /* under Block Ack */
    size_t held_bytes;    /* of all its packets, with what each adds to an A-MPDU */
    psr_buffer_list waiting;
    psr_buffer_list open; /* by sequence number */
    unsigned next_sequence;
    int silences;           /* data frames in a row that have had no answer */
    int64_t burst_until_ns; /* 0 after an answer or a wait for one */
    int request_tries;      /* since the last answer */
    bool must_ask;          /* the open frames' fate is to be requested before more data goes */
    bool borrows_window;    /* for rounds, at a station that has no Block Ack otherwise */
    /* A frame that is given up leaves a gap, behind which the recipient holds later ones back. */
    unsigned gap_sequence; /* the newest */
    bool has_gap;
    bool gap_holds_back;
} psr_outbox;

void psr_outbox_init(psr_outbox *outbox, psr_backlog *backlog, psr_steering *steering,
                     psr_category category, psr_block_ack scheme, unsigned window);

static inline bool psr_outbox_is_wide(const psr_outbox *outbox)
{
    return outbox->window > PSR_NARROW_WINDOW;
}

/* The A-MPDU that would hold all that it has, as far as one window does. */
size_t psr_outbox_backlog_bytes(const psr_outbox *outbox);

/* False if the station's queue of that category is full. */
bool psr_outbox_has_room(const psr_outbox *outbox);

void psr_outbox_add(psr_outbox *outbox, const psr_packet *packet, int64_t now_ns);

/* The oldest number that may still be sent. */
unsigned psr_outbox_window_start(const psr_outbox *outbox);

/* The head of the queue if the window has room for it, or NULL. */
psr_buffer *psr_outbox_next_new(const psr_outbox *outbox);

/* What to send first: a frame known to be lost, else a new one, else NULL. A frame that got no
 * answer may well have arrived, and the Block Ack of a new one settles both. */
psr_buffer *psr_outbox_next(const psr_outbox *outbox);

/* Whether a Block Ack Request has to go before any data. */
bool psr_outbox_needs_request(const psr_outbox *outbox);

/* Whether frames have been sent whose fate is not known. */
bool psr_outbox_has_unanswered(const psr_outbox *outbox);

/* Before each exchange. The window that rounds need is handed back once all in it is settled. */
void psr_outbox_use_window(psr_outbox *outbox, bool in_round);

/* Ends the choice of frames for an exchange. */
void psr_outbox_unchoose(psr_outbox *outbox);

/* Numbers the head of the queue and moves it into the window. */
void psr_outbox_admit(psr_outbox *outbox);

/* The body of the frame that was admitted last, if the head of the queue joined it in an A-MSDU; 0
 * if there is no packet or no place for it. And that step itself. */
size_t psr_outbox_bundled_bytes(const psr_outbox *outbox);
void psr_outbox_bundle(psr_outbox *outbox);

/* These take an open frame. One that is lost is due again, or given up if it is out of tries,
 * which returns true. */
void psr_outbox_acknowledge(psr_outbox *outbox, psr_buffer *frame);
bool psr_outbox_lose(psr_outbox *outbox, psr_buffer *frame);

/* Loses the frames that were last sent at that time and have had no answer. Returns how many. */
int psr_outbox_lose_sent(psr_outbox *outbox, int64_t sent_ns);

/* A request that began the window at `sequence` has been answered. */
void psr_outbox_close_request(psr_outbox *outbox, unsigned sequence);

typedef struct {
    int64_t first_sent_ns; /* of the acknowledged frames; PSR_NEVER if there are none */
    int n_acknowledged;
    bool any_lost;
} psr_block_ack_news;

/* Applies a Block Ack. A frame that it leaves out is lost if it was sent no later than one that it
 * acknowledges, or in any case if the answer is `complete`. */
psr_block_ack_news psr_outbox_apply(psr_outbox *outbox, const psr_mpdu *block_ack, bool complete);

/* Drops the packets that have outlived their lifetime. */
void psr_outbox_expire(psr_outbox *outbox, int64_t now_ns);

#endif
