#include "mac/rate/guard.h"

#include "base/numeric.h"

static const double first_open_loss = 0.15;

/* The air time over which a share is averaged, unless that would be too few exchanges. While open
 * frames are not sent, their loss slowly sinks to what the others show it to be at least. */
static const double memory_ns = 30e6;
static const double relapse_ns = 300e6;
static const double most_gain = 1.0 / 16;

/* Two frames are lost in a collision, but they take less than twice the time. */
static const double losses_per_frame_time = 1.5;

void psr_guard_init(psr_guard *guard, const psr_mac_timing *timing)
{
    *guard = (psr_guard){.open_loss = first_open_loss,

                         .overhead_ns = psr_exchange_overhead_ns(timing, PSR_RATE_24)};
}

static void follow(double *mean, double sample, double gain)
{
    *mean += (sample - *mean) * fmin(gain, most_gain);
}

void psr_guard_note(psr_guard *guard, const psr_exchange_report *report, bool typical)
{
    const double airtime_ns = (double)psr_txvector_airtime_ns(&report->vector);
    if (report->used_rts) {
        follow(&guard->rts_loss, !report->got_cts, airtime_ns / memory_ns);
        follow(&guard->open_loss, fmax(guard->rts_loss, guard->protected_loss),
               airtime_ns / relapse_ns);
    }
    if (report->n_sent > 0 && typical)
        follow(report->used_rts ? &guard->protected_loss : &guard->open_loss,
               1 - (double)report->n_acknowledged / report->n_sent, airtime_ns / memory_ns);
}

int64_t psr_guard_longest_open_ns(const psr_guard *guard, bool for_others)
{
    double prevented = guard->open_loss - guard->protected_loss;
    if (for_others)
        prevented = fmax(prevented, guard->rts_loss);
    if (prevented < 1e-3)
        return PSR_NEVER;
    /* An RTS that gets no CTS costs about as much as one that does. */
    const double protection_ns = (double)psr_protection_ns() / fmax(1 - guard->rts_loss, 0.5);
    return (int64_t)(losses_per_frame_time * protection_ns * (1 - guard->open_loss) / prevented) -
           guard->overhead_ns;
}
