#include "psr/rx.h"

#include <stdlib.h>

#include "api/arguments.h"
#include "api/frame.h"
#include "phy/dsp/dc_array.h"
#include "phy/dsp/planes.h"
#include "sim/scenario/vector_text.h"

enum { CHUNK_SAMPLES = 4096 };

struct psr_rx {
    psr_dc_array dc;
    int64_t n_pushed;
    psr_receiver *receiver;
    psr_rx_fn *on_frame;
    void *user;
    psr_cf chunks[]; /* one for each antenna */
};

const char *psr_rx_name(size_t index)
{
    const psr_receiver_info *info = psr_receiver_list(index);
    return info ? info->name : NULL;
}

bool psr_rx_cancels(const char *name)
{
    const psr_receiver_info *info = psr_receiver_find(psr_receiver_defaults(name).name);
    return info && info->cancels;
}

psr_status psr_rx_create(const char *name, psr_rx_fn *on_frame, void *user, psr_rx **out,
                         psr_error *err)
{
    if (out)
        *out = NULL;
    return out && on_frame ? psr_rx_create_array(name, 1, on_frame, user, out, err)
                           : PSR_FAIL_NULL(err);
}

psr_status psr_rx_create_array(const char *name, size_t n_antennas, psr_rx_fn *on_frame, void *user,
                               psr_rx **out, psr_error *err)
{
    if (out)
        *out = NULL;
    return out && on_frame ? psr_rx_create_wide(name, n_antennas, "20MHz", on_frame, user, out, err)
                           : PSR_FAIL_NULL(err);
}

psr_status psr_rx_create_wide(const char *name, size_t n_antennas, const char *width,
                              psr_rx_fn *on_frame, void *user, psr_rx **out, psr_error *err)
{
    if (out)
        *out = NULL;
    if (!out || !on_frame || !width)
        return PSR_FAIL_NULL(err);
    psr_receiver_options options = psr_receiver_defaults(name);
    if (psr_api_check_antennas(n_antennas, err) != PSR_OK ||
        psr_width_parse(width, &options.width, err) != PSR_OK)
        return PSR_ERR_INPUT;
    psr_rx *rx = malloc(sizeof *rx + n_antennas * CHUNK_SAMPLES * sizeof(psr_cf));
    if (!rx)
        return PSR_FAIL_MEMORY(err);
    *rx = (psr_rx){.on_frame = on_frame, .user = user};
    options.n_antennas = (int)n_antennas;
    psr_status status = psr_receiver_create(&options, &rx->receiver, err);
    if (status == PSR_OK)
        status =
            psr_dc_array_init(&rx->dc, options.n_antennas, psr_width_channels(options.width), err);
    if (status == PSR_OK)
        *out = rx;
    else
        psr_rx_destroy(rx);
    return status;
}

static void pass_on(const psr_frame *found, void *user)
{
    const psr_rx *rx = user;
    psr_rx_mpdu mpdus[PSR_MAX_SUBFRAMES];
    const psr_rx_frame frame = psr_api_show_frame(found, mpdus);
    rx->on_frame(&frame, rx->user);
}

static psr_status drain(psr_rx *rx, bool ended, psr_error *err)
{
    psr_status status = PSR_OK;
    psr_planes samples;
    for (size_t n; (n = psr_dc_array_pull(&rx->dc, ended, &samples)) > 0;)
        if (status == PSR_OK)
            status = psr_receiver_push_planes(rx->receiver, &samples, n, pass_on, rx, err);
    return status;
}

psr_status psr_rx_push(psr_rx *rx, const float *iq, size_t n_samples, psr_error *err)
{
    if (!rx || (!iq && n_samples > 0))
        return PSR_FAIL_NULL(err);
    const psr_cf *samples = (const psr_cf *)iq;
    const psr_planes chunk = psr_planes_over(rx->chunks, rx->dc.n_antennas, CHUNK_SAMPLES);
    psr_status status = psr_receiver_check(samples, n_samples, chunk.n_antennas, rx->n_pushed, err);
    for (size_t done = 0; done < n_samples && status == PSR_OK; done += CHUNK_SAMPLES) {
        const size_t n = PSR_MIN(n_samples - done, CHUNK_SAMPLES);
        psr_planes_deinterleave(samples + done * (size_t)chunk.n_antennas, n, &chunk);
        psr_dc_array_push(&rx->dc, &chunk, n);
        rx->n_pushed += (int64_t)n;
        status = drain(rx, false, err);
    }
    return status;
}

void psr_rx_flush(psr_rx *rx)
{
    if (!rx)
        return;
    (void)drain(rx, true, NULL);
    (void)psr_receiver_flush(rx->receiver, pass_on, rx, NULL);
    rx->n_pushed = 0;
}

void psr_rx_destroy(psr_rx *rx)
{
    if (!rx)
        return;
    psr_receiver_destroy(rx->receiver);
    psr_dc_array_release(&rx->dc);
    free(rx);
}
