#include "sim/transport/congestion.h"

#include "base/numeric.h"

/* RFC 5681. */
static void reno_avoid(psr_window *window, double n_acked, double now_s, double rtt_s)
{
    (void)now_s;
    (void)rtt_s;
    window->size += n_acked / window->size;
}

static void reno_cut(psr_window *window, double flight)
{
    window->threshold = fmax(flight / 2, 2);
}

/* RFC 9438, with fast convergence. */
#define CUBIC_C 0.4
#define CUBIC_BETA 0.7

static double cubic_size(const psr_window *window, double elapsed_s)
{
    const double past_plateau_s = elapsed_s - window->plateau_s;
    return window->before_loss + CUBIC_C * past_plateau_s * past_plateau_s * past_plateau_s;
}

static void cubic_avoid(psr_window *window, double n_acked, double now_s, double rtt_s)
{
    if (window->epoch_s < 0) {
        window->epoch_s = now_s;
        window->reno_size = window->size;
        window->before_loss = fmax(window->before_loss, window->size);
        window->plateau_s = cbrt((window->before_loss - window->size) / CUBIC_C);
    }
    const double elapsed_s = now_s - window->epoch_s;
    const double reno_step =
        window->reno_size < window->before_cut ? 3 * (1 - CUBIC_BETA) / (1 + CUBIC_BETA) : 1;
    window->reno_size += reno_step * n_acked / window->size;
    if (cubic_size(window, elapsed_s) < window->reno_size) {
        window->size = fmax(window->size, window->reno_size);
        return;
    }
    const double ahead = cubic_size(window, elapsed_s + rtt_s);
    const double target = PSR_CLAMP(ahead, window->size, 1.5 * window->size);
    window->size += n_acked * (target - window->size) / window->size;
}

static void cubic_cut(psr_window *window, double flight)
{
    const bool shrinking = window->size < window->before_loss;
    window->before_cut = window->size;
    window->before_loss = window->size * (shrinking ? (1 + CUBIC_BETA) / 2 : 1);
    window->threshold = fmax(fmin(flight, window->size) * CUBIC_BETA, 2);
    window->epoch_s = -1;
}

static const psr_congestion algorithms[] = {
    {"cubic", cubic_avoid, cubic_cut},
    {"newreno", reno_avoid, reno_cut},
};

const psr_congestion *psr_congestion_list(size_t index)
{
    return index < PSR_COUNT(algorithms) ? &algorithms[index] : NULL;
}
