#include "traces/listener.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "phy/dsss/finder.h"
#include "traces/crew.h"
#include "traces/lulls.h"

/* The OFDM receiver reports no frame later than this after its start, at 20 MS/s. */
enum { LATEST_REPORT_SAMPLES = 1 << 22 };

/* An 802.11b frame, while an OFDM frame that starts before it may still come. */
typedef struct waiting {
    struct waiting *next;
    psr_dsss_frame frame;
    uint8_t psdu[];
} waiting;

struct psr_listener {
    psr_receiver *receiver; /* or else */
    psr_crew *crew;
    psr_dsss_finder *finder;
    psr_heard_fn *on_frame;
    void *user;
    int n_antennas;
    int64_t pace;       /* samples in 50 ns */
    int64_t n_received; /* samples that the OFDM receiver has had */
    psr_lulls lulls;    /* has a pace only if the listener hurries */
    waiting *first, **last;
};

static void deliver_until(psr_listener *listener, int64_t sample)
{
    while (listener->first && listener->first->frame.start_sample <= sample) {
        waiting *oldest = listener->first;
        const psr_dsss_frame *dsss = &oldest->frame;
        const psr_subframe whole = {0, dsss->vector.length_bytes, dsss->fcs_ok};
        const psr_frame frame = {.start_sample = dsss->start_sample,
                                 .vector.length_bytes = whole.length_bytes,
                                 .psdu = oldest->psdu,
                                 .fcs_ok = dsss->fcs_ok,
                                 .truncated = dsss->truncated,
                                 .snr_db = dsss->snr_db,
                                 .cfo_hz = dsss->cfo_hz,
                                 .subframes = &whole,
                                 .n_subframes = 1,
                                 .n_users = 1,
                                 .n_antennas = listener->n_antennas};
        listener->on_frame(&frame, &dsss->vector, listener->user);
        listener->first = oldest->next;
        free(oldest);
    }
    if (!listener->first)
        listener->last = &listener->first;
}

static void deliver_ofdm(const psr_frame *frame, void *user)
{
    psr_listener *listener = user;
    deliver_until(listener, frame->start_sample);
    listener->on_frame(frame, NULL, listener->user);
}

static psr_status hold_dsss(const psr_dsss_frame *frame, void *user, psr_error *err)
{
    psr_listener *listener = user;
    waiting *held = malloc(sizeof *held + frame->vector.length_bytes);
    if (!held)
        return PSR_FAIL_MEMORY(err);
    *held = (waiting){.frame = *frame};
    memcpy(held->psdu, frame->psdu, frame->vector.length_bytes);
    *listener->last = held;
    listener->last = &held->next;
    return PSR_OK;
}

static psr_status receive_promptly(psr_listener *listener, const psr_planes *samples, size_t n,
                                   psr_error *err)
{
    psr_lulls *lulls = &listener->lulls;
    psr_planes rest = *samples;
    psr_status status = PSR_OK;
    while (n > 0 && status == PSR_OK) {
        const int64_t settled = lulls->settled;
        const size_t n_taken = psr_lulls_take(lulls, &rest, n);
        status = psr_receiver_push_planes(listener->receiver, &rest, n_taken, deliver_ofdm,
                                          listener, err);
        if (status == PSR_OK && lulls->settled > settled) {
            psr_receiver_settle(listener->receiver, lulls->settled, deliver_ofdm, listener);
            deliver_until(listener, lulls->settled - 1);
        }
        for (int a = 0; a < rest.n_antennas; a++)
            rest.at[a] += n_taken;
        n -= n_taken;
    }
    return status;
}

static psr_status receive(const psr_planes *samples, size_t n, void *user, psr_error *err)
{
    psr_listener *listener = user;
    if (listener->crew) {
        const psr_status status = psr_crew_push(listener->crew, samples, n, err);
        deliver_until(listener, psr_crew_settled(listener->crew) - 1);
        return status;
    }
    const psr_status status =
        listener->lulls.pace
            ? receive_promptly(listener, samples, n, err)
            : psr_receiver_push_planes(listener->receiver, samples, n, deliver_ofdm, listener, err);
    listener->n_received += (int64_t)n;
    deliver_until(listener, listener->n_received - LATEST_REPORT_SAMPLES * listener->pace);
    return status;
}

psr_status psr_listener_create(const psr_receiver_options *options, size_t n_threads,
                               psr_heard_fn *on_frame, void *user, psr_listener **out,
                               psr_error *err)
{
    *out = NULL;
    psr_listener *listener = malloc(sizeof *listener);
    if (!listener)
        return PSR_FAIL_MEMORY(err);
    *listener = (psr_listener){.on_frame = on_frame,
                               .user = user,
                               .n_antennas = options->n_antennas,
                               .pace = psr_width_channels(options->width),
                               .last = &listener->first};
    const psr_dsss_sink sink = {hold_dsss, receive, listener};
    psr_status status =
        n_threads > 1 && psr_crew_suits(options)
            ? psr_crew_create(options, n_threads, deliver_ofdm, listener, &listener->crew, err)
            : psr_receiver_create(options, &listener->receiver, err);
    if (status == PSR_OK)
        status = psr_dsss_finder_create(options->n_antennas, (int)listener->pace, &sink,
                                        &listener->finder, err);
    if (status == PSR_OK)
        *out = listener;
    else
        psr_listener_destroy(listener);
    return status;
}

void psr_listener_hurry(psr_listener *listener)
{
    listener->lulls.pace = listener->pace;
}

psr_status psr_listener_push(psr_listener *listener, const psr_planes *samples, size_t n_samples,
                             psr_error *err)
{
    return psr_dsss_finder_push(listener->finder, samples, n_samples, err);
}

psr_status psr_listener_flush(psr_listener *listener, psr_error *err)
{
    psr_status status = psr_dsss_finder_flush(listener->finder, err);
    if (status == PSR_OK)
        status = listener->crew
                     ? psr_crew_flush(listener->crew, err)
                     : psr_receiver_flush(listener->receiver, deliver_ofdm, listener, err);
    if (status == PSR_OK)
        deliver_until(listener, INT64_MAX);
    return status;
}

void psr_listener_destroy(psr_listener *listener)
{
    if (!listener)
        return;
    for (waiting *next, *held = listener->first; held; held = next) {
        next = held->next;
        free(held);
    }
    psr_dsss_finder_destroy(listener->finder);
    psr_crew_destroy(listener->crew);
    psr_receiver_destroy(listener->receiver);
    free(listener);
}
