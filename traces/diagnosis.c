#include "traces/diagnosis.h"

#include <sys/stat.h>

#include "phy/collision/receiver.h"
#include "traces/format.h"

enum { TRIAL_SAMPLES = 400000, LEAD_SAMPLES = 4096 };

/* The best that any frame shows. Some recordings are sent with a bad FCS. */
enum { NOTHING, HEADER, CLEAN_CONSTELLATION, GOOD_FCS };

typedef struct {
    const char *path;
    psr_receiver *receiver;
    int64_t first_sample;
    psr_trace_options best;
    int best_score;
} search;

static void add_score(const psr_frame *frame, void *score)
{
    const int own = frame->fcs_ok                              ? GOOD_FCS
                    : frame->evm_db < -10 && !frame->truncated ? CLEAN_CONSTELLATION
                                                               : HEADER;
    *(int *)score = PSR_MAX(*(int *)score, own);
}

static void attempt(search *self, psr_trace_options options)
{
    psr_trace_options part = options;
    part.output_rate_hz = PSR_SAMPLE_RATE_HZ;
    part.first_sample = self->first_sample;
    part.end_sample = self->first_sample + TRIAL_SAMPLES;
    psr_trace *trace = NULL;
    int score = NOTHING;
    const psr_cf *samples = NULL;
    size_t n = 1;
    psr_status status = psr_trace_open(self->path, &part, &trace, NULL);
    while (status == PSR_OK && n > 0 &&
           (status = psr_trace_next(trace, &samples, &n, NULL)) == PSR_OK)
        status = psr_receiver_push(self->receiver, samples, n, add_score, &score, NULL);
    psr_receiver_flush(self->receiver, add_score, &score);
    psr_trace_close(trace);
    if (status == PSR_OK && score > self->best_score) {
        self->best_score = score;
        self->best = options;
    }
}

static void attempt_both_ways(search *self, psr_trace_options options)
{
    for (int way = 0; way < 2 && self->best_score < GOOD_FCS;
         way++, options.swap_iq = !options.swap_iq)
        attempt(self, options);
}

static void try_rates_and_centres(search *self, const psr_trace_options *given, double rate_hz)
{
    static const double rates_mhz[] = {20, 40,    25, 10,  30,     30.72, 50, 56,
                                       60, 61.44, 80, 100, 122.88, 160,   200};
    psr_trace_options options = *given;
    attempt_both_ways(self, options);
    for (size_t i = 0; i < PSR_COUNT(rates_mhz); i++) {
        options.sample_rate_hz = 1e6 * rates_mhz[i];
        if (options.sample_rate_hz != rate_hz)
            attempt_both_ways(self, options);
    }
    /* The receiver takes up half a megahertz itself, and channels are five apart. */
    for (int i = 1; i <= 80 && self->best_score < GOOD_FCS; i++) {
        const int mhz = (i + 1) / 2 * (i % 2 ? 1 : -1);
        options = *given;
        options.frequency_shift_hz += 1e6 * mhz;
        if (i <= 24 || mhz % 5 == 0)
            attempt(self, options);
        options.sample_rate_hz = 40e6;
        if (mhz % 5 == 0 && rate_hz != 40e6)
            attempt(self, options);
    }
}

static void try_formats(search *self, const psr_trace_options *given)
{
    self->first_sample = 0;
    for (size_t i = 0; psr_format_list(i); i++) {
        psr_trace_options options = *given;
        options.format = psr_format_list(i)->name;
        if (!psr_format_list(i)->datatype)
            continue;
        attempt_both_ways(self, options);
        options.sample_rate_hz = 40e6;
        attempt_both_ways(self, options);
    }
}

bool psr_trace_diagnose(const char *path, const psr_trace_options *given, int64_t first_sample,
                        psr_trace_options *better)
{
    struct stat about;
    search self = {.path = path, .first_sample = PSR_MAX(first_sample - LEAD_SAMPLES, 0)};
    psr_receiver_options options = psr_receiver_defaults("sic");
    options.details = true;
    if (stat(path, &about) != 0 || !S_ISREG(about.st_mode) ||
        psr_receiver_create(&options, &self.receiver, NULL) != PSR_OK)
        return false;
    attempt(&self, *given);
    const int given_score = self.best_score;
    psr_trace *trace = NULL;
    const psr_trace_format *format = NULL;
    if (psr_trace_open(path, given, &trace, NULL) == PSR_OK && given_score <= HEADER) {
        (void)psr_format_find(psr_trace_describe(trace)->format, &format, NULL);
        try_rates_and_centres(&self, given, psr_trace_describe(trace)->sample_rate_hz);
    }
    psr_trace_close(trace);
    if (given_score <= HEADER && (!format || format->datatype))
        try_formats(&self, given);
    psr_receiver_destroy(self.receiver);
    *better = self.best;
    return self.best_score > given_score;
}
