/* Stores a run of another simulator in a results database, where `psrsim query` and `psrsim report`
 * treat it as their own. Members mean what the columns of the same names do in the views; NAN and
 * NULL stand for what is not known. Strings are copied. */
#ifndef PSR_LOG_H
#define PSR_LOG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "psr/error.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psr_log psr_log;

typedef struct {
    size_t size;
    const char *name;
    const char *role;    /* "ap" or "sta" */
    const char *network; /* the name of its access point, or NULL */
    const char *receiver;
    double x_m;
    double y_m;
    double transmit_s;
    double receive_s;
    double idle_s;
    double energy_j;
} psr_log_node;

typedef struct {
    size_t size;
    const char *name;
    const char *type; /* such as "udp" */
    size_t source;    /* nodes, numbered from 0 in the order of adding */
    size_t destination;
    int64_t offered_packets;
    int64_t queue_drops;
    int64_t retry_drops;
    int64_t lifetime_drops;
    int64_t delivered_packets;
    int64_t delivered_bytes; /* of the application, each counted once */
    int64_t transmissions;   /* of data frames, as are the counts below */
    int64_t retransmissions;
    int64_t lost_frames;
    int64_t collided_frames;
    int64_t recovered_frames;
    double delay_mean_ms;
    double delay_p99_ms;
} psr_log_flow;

/* A frame that another overlapped at its addressee. */
typedef struct {
    size_t size;
    int64_t start_ns;
    int64_t interferer_start_ns;
    size_t node;
    size_t source;
    size_t interferer;     /* the sender of the strongest other frame */
    const char *frame;     /* "data", "ack", ... */
    const char *reason;    /* why it was lost; NULL if it was decoded */
    const char *recording; /* that decided it, or NULL */
    double snr_db;
    double sir_db;
    bool out_of_range;
} psr_log_collision;

typedef struct {
    size_t size;
    const char *scenario; /* its name */
    const char *config;   /* YAML that says how to repeat it */
    const char *receiver;
    const char *fidelity;
    const char *block_ack; /* the name of its acknowledgement scheme */
    uint64_t seed;
    double duration_s; /* that the counts cover */
    /* Since 0.2: any text, such as "load=5". Runs are averaged and paired only if it is the same.
     */
    const char *setting;
} psr_log_run;

/* Opens or creates the database, so that a bad path shows before the run. */
psr_status psr_log_create(const char *database, psr_log **out, psr_error *err);

/* Nodes, flows and collisions may be added in any order. */
psr_status psr_log_add_node(psr_log *log, const psr_log_node *node, psr_error *err);
psr_status psr_log_add_flow(psr_log *log, const psr_log_flow *flow, psr_error *err);
psr_status psr_log_add_collision(psr_log *log, const psr_log_collision *collision, psr_error *err);

/* Stores all that was added as one run, which needs a flow, or else stores nothing. On success the
 * log is empty again. `run_id` may be NULL. */
psr_status psr_log_store(psr_log *log, const psr_log_run *run, int64_t *run_id, psr_error *err);

void psr_log_destroy(psr_log *log);

#ifdef __cplusplus
}
#endif
#endif
