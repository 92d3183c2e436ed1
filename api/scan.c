#include "psr/scan.h"

#include <stdio.h>

#include "api/arguments.h"
#include "api/frame.h"
#include "api/stop.h"
#include "sim/scenario/vector_text.h"
#include "traces/band.h"
#include "traces/listener.h"

typedef struct {
    psr_scan_options options;
    const float *iq;
    size_t n_samples;
    psr_width band;
    psr_rx_fn *on_frame;
    void *user;
} scanning;

static void pass_on(const psr_frame *found, const psr_dsss_vector *dsss, void *user)
{
    const scanning *self = user;
    psr_rx_mpdu mpdus[PSR_MAX_SUBFRAMES];
    psr_rx_frame frame = psr_api_show_frame(found, mpdus);
    frame.start_sample = llround((double)found->start_sample * self->options.sample_rate_hz /
                                 psr_width_hz(self->band));
    char rate[24];
    if (dsss) {
        frame.rate_mbps = dsss->rate_100kbps / 10.0;
        (void)snprintf(rate, sizeof rate, "%gMbps", frame.rate_mbps);
        frame.rate = rate;
        frame.format = "dsss";
        frame.coding = dsss->rate_100kbps > 20 ? "cck" : "barker";
        frame.guard_ns = 0;
    }
    self->on_frame(&frame, self->user);
}

/* An output rate of 0 leaves the samples as they are. */
static psr_status open_samples(const scanning *self, double output_rate_hz, psr_trace **out,
                               psr_error *err)
{
    const psr_trace_options options = {.format = "cf32",
                                       .sample_rate_hz = self->options.sample_rate_hz,
                                       .n_antennas = (int)self->options.n_antennas,
                                       .frequency_shift_hz = self->options.frequency_shift_hz,
                                       .remove_dc = output_rate_hz != 0,
                                       .output_rate_hz = output_rate_hz};
    /* They are only read. */
    return psr_trace_open_samples((psr_cf *)self->iq, self->n_samples * self->options.n_antennas,
                                  &options, out, err);
}

static psr_status choose_band(scanning *self, psr_error *err)
{
    if (self->options.width)
        return psr_width_parse(self->options.width, &self->band, err);
    if (self->n_samples == 0 || !psr_band_may_be_wide(self->options.sample_rate_hz))
        return PSR_OK;
    psr_trace *trace = NULL;
    psr_status status = open_samples(self, 0, &trace, err);
    if (status == PSR_OK)
        status = psr_band_measure(trace, &self->band, err);
    psr_trace_close(trace);
    return status;
}

static psr_status hear_all(const scanning *self, psr_listener *listener, psr_error *err)
{
    psr_trace *trace = NULL;
    psr_status status = open_samples(self, psr_width_hz(self->band), &trace, err);
    psr_planes samples;
    size_t n = 0;
    while (status == PSR_OK &&
           (status = psr_trace_next_planes(trace, &samples, &n, err)) == PSR_OK && n > 0)
        status = self->options.stop && self->options.stop->raised
                     ? PSR_FAIL(err, PSR_ERR_STOPPED, "stopped by the caller")
                     : psr_listener_push(listener, &samples, n, err);
    psr_trace_close(trace);
    return status == PSR_OK ? psr_listener_flush(listener, err) : status;
}

psr_status psr_scan(const psr_scan_options *options, const float *iq, size_t n_samples,
                    psr_rx_fn *on_frame, void *user, psr_error *err)
{
    if ((!iq && n_samples > 0) || !on_frame)
        return PSR_FAIL_NULL(err);
    scanning self = {.iq = iq, .n_samples = n_samples, .on_frame = on_frame, .user = user};
    psr_status status = PSR_READ_STRUCT(psr_scan_options, n_threads, options, &self.options, err);
    self.options.n_antennas = PSR_MAX(self.options.n_antennas, 1);
    if (self.options.sample_rate_hz == 0)
        self.options.sample_rate_hz = PSR_SAMPLE_RATE_HZ;
    if (status == PSR_OK)
        status = psr_api_check_antennas(self.options.n_antennas, err);
    if (status == PSR_OK)
        status = choose_band(&self, err);
    psr_receiver_options receiver = psr_receiver_defaults(self.options.receiver);
    receiver.n_antennas = (int)self.options.n_antennas;
    receiver.width = self.band;
    psr_listener *listener = NULL;
    if (status == PSR_OK)
        status = psr_listener_create(&receiver, PSR_MAX(self.options.n_threads, 1), pass_on, &self,
                                     &listener, err);
    if (status == PSR_OK && n_samples > 0)
        status = hear_all(&self, listener, err);
    psr_listener_destroy(listener);
    return status;
}
