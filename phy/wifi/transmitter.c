#include "phy/wifi/transmitter.h"

#include <assert.h>
#include <stdlib.h>

#include "base/array.h"
#include "base/error.h"
#include "phy/wifi/fields.h"
#include "phy/wifi/shifts.h"
#include "phy/wifi/signals.h"

/* Data is encoded in batches of about this many bins. */
enum { BATCH_BINS = 2048 };

struct psr_transmitter {
    psr_tables tables;
    psr_signals *signals;
    psr_layout layout;
    /* One for each user. A lone user takes the one of its rate, which is then seldom made again. */
    psr_mapping mappings[PSR_MAX_USERS];
    uint8_t *bits; /* each user's DATA field, in a row */
    psr_cf *bins;
    float *scratch;
    size_t bits_capacity, bins_capacity, scratch_capacity;
    psr_cf dress[PSR_MAX_COLUMNS]
                [PSR_MAX_BINS]; /* of each chain, in the field that is being sent */
};

/* A frame on its way out. */
typedef struct {
    const psr_plan *plan;
    psr_mapping *mappings;
    int n_chains;
    psr_cf *const *chains;
    psr_cf overhang[PSR_MAX_COLUMNS];
} sending;

psr_status psr_transmitter_create(psr_transmitter **out, psr_error *err)
{
    psr_transmitter *transmitter = calloc(1, sizeof *transmitter);
    const psr_status status =
        transmitter ? psr_signals_create(&transmitter->signals, err) : PSR_FAIL_MEMORY(err);
    *out = status == PSR_OK ? transmitter : NULL;
    if (status != PSR_OK)
        psr_transmitter_destroy(transmitter);
    return status;
}

static void dress_chains(psr_transmitter *self, const psr_frame_field *field, int n_chains)
{
    const int n_bins = field->tones.n_bins;
    const bool is_shared = field->n_columns < n_chains;
    for (int chain = 0; chain < n_chains; chain++) {
        psr_layout_dress(&self->layout, field, is_shared ? 0 : chain, self->dress[chain]);
        if (!is_shared)
            continue;
        const double turns =
            1e-9 * psr_legacy_advance_ns(n_chains, chain) * psr_width_hz(self->layout.width);
        const psr_cd step = psr_turn(turns / n_bins);
        psr_cd shift = psr_turn(-turns / 2) / sqrt(n_chains);
        for (int k = 0; k < n_bins; k++, shift *= step)
            self->dress[chain][k] *= (psr_cf)shift;
    }
}

/* The packet extension goes on with the last symbol, whose power and carriers it is to have. */
static void send_symbol(psr_transmitter *self, sending *frame, int symbol, const psr_cf *bins)
{
    const psr_layout *layout = &self->layout;
    const psr_frame_field *field = psr_layout_field(layout, symbol);
    const int n_bins = field->tones.n_bins;
    const bool is_dressed = field->is_dressed || frame->n_chains > 1;
    if (is_dressed && symbol == field->first_symbol)
        dress_chains(self, field, frame->n_chains);
    const int length =
        field->symbol_samples + (symbol + 1 == layout->n_symbols ? layout->extension_samples : 0);
    for (int chain = 0; chain < frame->n_chains; chain++) {
        const psr_cf *column = bins + (field->n_columns > 1 ? chain * n_bins : 0);
        psr_cf dressed[PSR_MAX_BINS];
        for (int k = 0; k < n_bins && is_dressed; k++)
            dressed[k] = column[k] * self->dress[chain][k];
        frame->overhang[chain] = psr_ofdm_synthesise(
            psr_tables_fft(&self->tables, field->n_points), is_dressed ? dressed : column, n_bins,
            PSR_TONE_SCALE * field->amplitude, field->guard, length, frame->overhang[chain],
            frame->chains[chain] + psr_layout_start(layout, symbol));
    }
}

static int batch_symbols(const psr_layout *layout)
{
    return 2 * (BATCH_BINS / 2 / psr_field_bins(psr_layout_field(layout, layout->first_data)) + 1);
}

static void send_data(psr_transmitter *self, sending *frame)
{
    const psr_layout *layout = &self->layout;
    const psr_frame_field *field = psr_layout_field(layout, layout->first_data);
    const int n_bins = psr_field_bins(field);
    const int batch = batch_symbols(layout);
    for (int first = 0; first < field->n_symbols; first += batch) {
        const int n = PSR_MIN(field->n_symbols - first, batch);
        for (int s = 0; s < n; s++)
            psr_layout_known(layout, layout->first_data + first + s, self->bins + s * n_bins);
        const uint8_t *bits = self->bits;
        for (int user = 0; user < frame->plan->n_users; user++) {
            psr_mapping_encode(&frame->mappings[user], bits, (psr_symbols){first, first + n},
                               self->scratch, self->bins);
            bits += frame->mappings[user].frame.n_field_bits;
        }
        for (int s = 0; s < n && layout->n_mirrored; s += 2)
            psr_layout_mirror(layout, self->bins + s * n_bins);
        for (int s = 0; s < n; s++)
            send_symbol(self, frame, layout->first_data + first + s, self->bins + s * n_bins);
    }
}

/* Makes the users' mappings, and room for the frame. */
static bool prepare(psr_transmitter *self, const sending *frame)
{
    const psr_layout *layout = &self->layout;
    size_t n_bits = 0;
    size_t scratch_bytes = 0;
    for (int user = 0; user < frame->plan->n_users; user++) {
        psr_mapping *mapping = &frame->mappings[user];
        if (!psr_mapping_set(mapping, frame->plan, layout, user))
            return false;
        n_bits += (size_t)mapping->frame.n_field_bits;
        scratch_bytes = PSR_MAX(scratch_bytes, psr_mapping_scratch_bytes(mapping));
    }
    const psr_frame_field *data = psr_layout_field(layout, layout->first_data);
    const int n_bins = PSR_MAX(data->first_bin, batch_symbols(layout) * psr_field_bins(data));
    uint8_t *bits = psr_array_reserve(self->bits, &self->bits_capacity, n_bits, sizeof *bits);
    self->bits = bits ? bits : self->bits;
    psr_cf *bins =
        psr_array_reserve(self->bins, &self->bins_capacity, (size_t)n_bins, sizeof *bins);
    self->bins = bins ? bins : self->bins;
    float *scratch = psr_array_reserve(self->scratch, &self->scratch_capacity,
                                       scratch_bytes / sizeof *scratch + 1, sizeof *scratch);
    self->scratch = scratch ? scratch : self->scratch;
    return bits && bins && scratch;
}

static psr_status check_request(const psr_plan *plan, const psr_payload *payloads, int oversampling,
                                psr_error *err)
{
    const int most = PSR_MAX_CHANNELS / psr_width_channels(plan->vector.width);
    if (oversampling < 1 || oversampling > most || oversampling & (oversampling - 1))
        return PSR_FAIL(
            err, PSR_ERR_INPUT,
            "a frame of this width is oversampled by a power of two up to %d, not by %d", most,
            oversampling);
    for (int user = 0; user < plan->n_users; user++)
        if (payloads[user].scrambler_seed < 1 || payloads[user].scrambler_seed > 127)
            return PSR_FAIL(err, PSR_ERR_INPUT, "a scrambler seed is 1 to 127, not %u",
                            payloads[user].scrambler_seed);
    return PSR_OK;
}

size_t psr_transmitter_samples(const psr_plan *plan, int oversampling)
{
    return psr_plan_samples(plan) *
               (size_t)(psr_width_channels(plan->vector.width) * oversampling) +
           1;
}

psr_status psr_transmitter_send(psr_transmitter *transmitter, const psr_plan *plan,
                                const psr_payload *payloads, int oversampling,
                                psr_cf *const *chains, psr_error *err)
{
    psr_status status = check_request(plan, payloads, oversampling, err);
    if (status == PSR_OK)
        status = psr_tables_init(
            &transmitter->tables,
            (psr_width)((int)plan->vector.width + __builtin_ctz((unsigned)oversampling)), err);
    if (status != PSR_OK)
        return status;
    psr_layout *layout = &transmitter->layout;
    psr_layout_init(layout, plan, oversampling);
    sending frame = {.plan = plan,
                     .mappings = transmitter->mappings +
                                 (plan->n_users == 1 ? psr_rate_index(plan->vector.rate) : 0),
                     .n_chains = psr_plan_chains(plan),
                     .chains = chains};
    if (!prepare(transmitter, &frame))
        return PSR_FAIL_MEMORY(err);
    uint8_t *bits = transmitter->bits;
    for (int user = 0; user < plan->n_users; user++) {
        psr_data_pack_user(plan, user, payloads[user].bytes, payloads[user].scrambler_seed, bits);
        frame.mappings[user].filler = payloads[user].scrambler_seed + 128U * (unsigned)user;
        bits += frame.mappings[user].frame.n_field_bits;
    }
    for (int s = 0; s < layout->first_data; s++)
        psr_layout_known(layout, s, transmitter->bins + psr_layout_first_bin(layout, s));
    psr_signals_write(transmitter->signals, plan, layout, transmitter->bins);
    for (int s = 0; s < layout->first_data; s++)
        send_symbol(transmitter, &frame, s, transmitter->bins + psr_layout_first_bin(layout, s));
    send_data(transmitter, &frame);
    for (int chain = 0; chain < frame.n_chains; chain++)
        chains[chain][psr_layout_start(layout, layout->n_symbols) + layout->extension_samples] =
            0.5F * frame.overhang[chain];
    return PSR_OK;
}

psr_status psr_transmitter_modulate(psr_transmitter *transmitter, const psr_txvector *vector,
                                    const uint8_t *psdu, unsigned scrambler_seed, psr_cf *out,
                                    psr_error *err)
{
    const psr_status status = psr_txvector_check(vector, err);
    if (status != PSR_OK)
        return status;
    if (psr_txvector_chains(vector) > 1)
        return PSR_FAIL(
            err, PSR_ERR_INPUT,
            "this frame needs %d transmit chains and has one; use one stream without STBC",
            psr_txvector_chains(vector));
    psr_txvector whole = *vector;
    whole.cut_samples = 0;
    psr_plan plan;
    psr_plan_init(&plan, &whole);
    assert(plan.n_users == 1);
    return psr_transmitter_send(transmitter, &plan, &(psr_payload){psdu, scrambler_seed}, 1, &out,
                                err);
}

void psr_transmitter_destroy(psr_transmitter *transmitter)
{
    if (!transmitter)
        return;
    psr_tables_release(&transmitter->tables);
    psr_signals_destroy(transmitter->signals);
    for (int user = 0; user < PSR_MAX_USERS; user++)
        psr_mapping_release(&transmitter->mappings[user]);
    free(transmitter->bits);
    free(transmitter->bins);
    free(transmitter->scratch);
    free(transmitter);
}
