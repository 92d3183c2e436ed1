#include "phy/waveform/tofdm_radio.h"

#include <string.h>

#include "base/array.h"
#include "base/error.h"
#include "phy/waveform/tofdm_overlap.h"

enum { HEADER_SAMPLES = PSR_TOFDM_HEADER_SAMPLES };

struct psr_tofdm_radio {
    psr_tofdm_codec *codec;
    psr_tofdm_overlap *overlap;
    psr_cd *received;
    size_t n_samples;
    size_t capacity;
    uint8_t psdu[PSR_MAX_LEGACY_BYTES];
};

typedef struct {
    const char *name;
    bool captures, cancels, softly;
} method;

static const method methods[] = {
    {.name = "legacy"},
    {"capture", .captures = true},
    {"sic", .cancels = true},
    {"joint", .cancels = true, .softly = true},
};

static const method *find_method(const char *name)
{
    for (size_t i = 0; i < PSR_COUNT(methods); i++)
        if (strcmp(methods[i].name, name) == 0)
            return &methods[i];
    return NULL;
}

bool psr_tofdm_radio_serves(const psr_receiver_info *receiver)
{
    return find_method(receiver->name) != NULL;
}

psr_status psr_tofdm_radio_create(int cut_samples, psr_tofdm_radio **out, psr_error *err)
{
    *out = NULL;
    psr_tofdm_radio *radio = calloc(1, sizeof *radio);
    if (!radio)
        return PSR_FAIL_MEMORY(err);
    psr_status status = psr_tofdm_codec_create(cut_samples, &radio->codec, err);
    if (status == PSR_OK)
        status = psr_tofdm_overlap_create(radio->codec, cut_samples, &radio->overlap, err);
    if (status == PSR_OK)
        *out = radio;
    else
        psr_tofdm_radio_destroy(radio);
    return status;
}

psr_status psr_tofdm_radio_modulate(psr_tofdm_radio *radio, const psr_txvector *vector,
                                    const uint8_t *psdu, psr_cf *out, psr_error *err)
{
    return psr_tofdm_modulate(radio->codec, vector, psdu, out, err);
}

/* Moves `at` to the next preamble that starts before `until`. */
static bool acquire(const psr_tofdm_radio *radio, size_t *at, size_t until, psr_tofdm_view *view)
{
    until = PSR_MIN(until + HEADER_SAMPLES, radio->n_samples);
    if (*at + HEADER_SAMPLES >= until ||
        !psr_preamble_acquire(radio->received + *at, until - *at - HEADER_SAMPLES, &view->acquired))
        return false;
    *at += view->acquired.start;
    view->samples = radio->received + *at;
    view->n_samples = radio->n_samples - *at;
    return true;
}

/* Less the noise that is in the estimate. */
static double power_of(const psr_acquisition *acquired)
{
    double sum = 0;
    for (size_t n = 0; n < PSR_WIFI_CARRIERS; n++)
        sum += psr_square(acquired->gains[n]) - acquired->noise / 2;
    return sum;
}

/* Where to search on from: just before a preamble of that power, or else at `end`. */
static size_t find_stronger(const psr_tofdm_radio *radio, size_t at, size_t end, double power)
{
    psr_tofdm_view view;
    for (at += 2 * (size_t)PSR_GUARD; acquire(radio, &at, end, &view); at += PSR_GUARD)
        if (power_of(&view.acquired) >= power)
            return at - PSR_GUARD;
    return end;
}

/* `margin` is infinite for a receiver that never leaves its frame. */
static psr_status lock_on_each(psr_tofdm_radio *radio, double margin, psr_frame_fn *on_frame,
                               void *user, psr_error *err)
{
    psr_tofdm_view view = {0};
    for (size_t at = 0; acquire(radio, &at, radio->n_samples, &view);) {
        view.acquired.noise =
            fmax(view.acquired.noise,
                 PSR_TOFDM_LEAST_NOISE * power_of(&view.acquired) / PSR_WIFI_CARRIERS);
        psr_txvector vector;
        size_t end = at + HEADER_SAMPLES;
        bool decoded = false;
        if (psr_tofdm_read_header(radio->codec, &view, &vector)) {
            const psr_status status =
                psr_tofdm_read_data(radio->codec, &view, &vector, radio->psdu, err);
            if (status != PSR_OK)
                return status;
            decoded = psr_tofdm_report(at, &vector, radio->psdu, on_frame, user);
            end = at + psr_txvector_samples(&vector);
        }
        at = decoded || isinf(margin)
                 ? end
                 : find_stronger(radio, at, end, margin * power_of(&view.acquired));
    }
    return PSR_OK;
}

psr_status psr_tofdm_radio_receive(psr_tofdm_radio *radio, const psr_receiver_options *options,
                                   const psr_cf *samples, size_t n_samples, psr_frame_fn *on_frame,
                                   void *user, psr_error *err)
{
    const method *how = find_method(options->name);
    if (!how)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "%s cannot receive TOFDM; choose legacy, capture, sic or joint",
                        options->name);
    psr_cd *received =
        psr_array_reserve(radio->received, &radio->capacity, n_samples + 1, sizeof *received);
    if (!received)
        return PSR_FAIL_MEMORY(err);
    radio->received = received;
    radio->n_samples = n_samples;
    for (size_t k = 0; k < n_samples; k++)
        received[k] = samples[k];
    if (how->cancels)
        return psr_tofdm_overlap_resolve(radio->overlap, received, n_samples, how->softly, on_frame,
                                         user, err);
    return lock_on_each(radio,
                        how->captures ? psr_db_to_ratio(options->capture_margin_db) : INFINITY,
                        on_frame, user, err);
}

void psr_tofdm_radio_destroy(psr_tofdm_radio *radio)
{
    if (!radio)
        return;
    psr_tofdm_overlap_destroy(radio->overlap);
    psr_tofdm_codec_destroy(radio->codec);
    free(radio->received);
    free(radio);
}
