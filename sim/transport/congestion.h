/* Congestion control: how a TCP sender's window, in segments, grows and is cut. */
#ifndef PSR_SIM_TRANSPORT_CONGESTION_H
#define PSR_SIM_TRANSPORT_CONGESTION_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    double size;
    double threshold; /* slow start ends here */
    /* CUBIC's. */
    double before_cut;
    double before_loss; /* the plateau's height, which fast convergence lowers */
    double epoch_s;     /* when the present stretch of avoidance began; negative before it has */
    double plateau_s;
    double reno_size;
} psr_window;

typedef struct psr_congestion {
    const char *name;
    /* Grows the window above the threshold for newly acknowledged segments. `now_s` counts only the
     * time during which the window held the sender back (RFC 9438, 4.2). */
    void (*avoid)(psr_window *window, double n_acked, double now_s, double rtt_s);
    /* Sets the threshold after a loss with this much in flight. */
    void (*cut)(psr_window *window, double flight);
} psr_congestion;

/* The algorithm at `index` of the table, or NULL past its end. */
const psr_congestion *psr_congestion_list(size_t index);

#endif
