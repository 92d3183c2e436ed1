#include "cli/live.h"

#include <signal.h>
#include <stdio.h>
#include <time.h>

static const double tolerated_lag_s = 0.2;
static const double word_interval_s = 10;

/* A signal handler can be given nothing. */
static psr_trace *_Atomic interruptible;

static void cut_trace(int number)
{
    (void)number;
    psr_trace *trace = interruptible;
    if (trace)
        psr_trace_cut(trace);
}

static double read_clock_s(clockid_t clock)
{
    struct timespec now = {0};
    (void)clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void cli_live_begin(cli_live *live, psr_trace *trace)
{
    *live = (cli_live){.trace = trace, .mark_s = read_clock_s(CLOCK_MONOTONIC)};
    interruptible = trace;
    const struct sigaction once = {.sa_handler = cut_trace,
                                   .sa_flags = (int)SA_RESETHAND | SA_RESTART};
    sigaction(SIGINT, &once, NULL);
    sigaction(SIGTERM, &once, NULL);
}

static void count_work(cli_live *live, double work_s, double now_s)
{
    const psr_trace_info *info = psr_trace_describe(live->trace);
    const double samples_s = (double)(info->samples_read - live->n_counted) / info->sample_rate_hz;
    live->n_counted = info->samples_read;
    live->lag_s = fmax(live->lag_s + work_s - samples_s, 0);
    live->behind_for_s = live->lag_s > 0 ? live->behind_for_s + samples_s : 0;
    if (live->lag_s < tolerated_lag_s || now_s < live->next_word_s)
        return;
    live->next_word_s = now_s + word_interval_s;
    fprintf(stderr,
            "Decoding falls behind: it takes %.3g of %g MS/s and is %.1f s late, so a radio would "
            "drop samples; --receiver legacy is the fastest\n",
            info->sample_rate_hz / 1e6 * live->behind_for_s / (live->behind_for_s + live->lag_s),
            info->sample_rate_hz / 1e6, live->lag_s);
}

psr_status cli_live_next(cli_live *live, psr_planes *samples, size_t *n_samples, psr_error *err)
{
    /* Of the reading, only the processor's time counts: waiting for the radio is no work. */
    const double outside_s = read_clock_s(CLOCK_MONOTONIC) - live->mark_s;
    const double before_s = read_clock_s(CLOCK_THREAD_CPUTIME_ID);
    const psr_status status = psr_trace_next_planes(live->trace, samples, n_samples, err);
    const double reading_s = read_clock_s(CLOCK_THREAD_CPUTIME_ID) - before_s;
    live->mark_s = read_clock_s(CLOCK_MONOTONIC);
    if (status == PSR_OK && *n_samples > 0)
        count_work(live, outside_s + reading_s, live->mark_s);
    return status;
}

void cli_live_end(void)
{
    interruptible = NULL;
}
