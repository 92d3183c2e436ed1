/* One MAC on a scripted clock and radio. Times are in microseconds; a contention window of 0 makes
 * them exact. */
#ifndef PSR_TESTS_MAC_BENCH_H
#define PSR_TESTS_MAC_BENCH_H

#include "mac/mac.h"

enum { SELF = 1, PEER, OTHER, MAX_SENT = 128, DATA_US = 196 /* 100 bytes at 6 Mb/s */ };

typedef struct {
    psr_mac *mac;
    int64_t now_ns;
    int64_t alarm_ns;
    int64_t sent_end_ns;
    psr_mpdu sent[MAX_SENT]; /* the first of each transmission */
    psr_txvector sent_vector[MAX_SENT];
    size_t sent_mpdus[MAX_SENT];
    int64_t sent_us[MAX_SENT];
    uint64_t delivered[MAX_SENT]; /* serial numbers */
    int n_sent;
    int n_delivered;
    int n_acknowledged;
    int n_given_up;
    int n_expired;
} bench;

/* An 802.11a station at 6 Mb/s that is no access point. */
psr_mac_setup setup_for(psr_block_ack scheme);

/* With packets of 100 bytes queued for PEER. The caller destroys the MAC. */
void start(bench *b, psr_mac_setup setup, int n_packets);

void run_until(bench *b, int64_t until_us);

/* Runs to the end of the next transmission and returns that time. */
int64_t run_one_frame(bench *b);

void carrier(bench *b, int64_t at_us, bool busy);

/* Reports now a frame that ended at `end_us`. */
void report(bench *b, psr_mpdu mpdu, int64_t end_us);

void receive(bench *b, psr_mpdu mpdu, int64_t start_us, int64_t end_us);

void assert_sent(const bench *b, int index, psr_mpdu_type type, int64_t at_us);

/* Its packet's serial number is its sequence number. */
psr_mpdu delayed_data(psr_address from, unsigned sequence);

/* From PEER, for the numbers from 0. */
psr_mpdu block_ack(psr_address to, uint64_t bitmap);

#endif
