/* HE-SIG-B on its carriers (clause 27.3.11.8.5): coded like 802.11n's data, on each 20 MHz channel.
 */
#include <string.h>

#include "phy/coding/constellation.h"
#include "phy/coding/interleaver.h"
#include "phy/wifi/he.h"

enum {
    CARRIERS = PSR_BROAD_CARRIERS,
    MOST_CODED = 6 * CARRIERS,
    MOST_SYMBOL_BITS = 4 * CARRIERS,
    MOST_BITS = PSR_MAX_SIG_B_BITS + MOST_SYMBOL_BITS,
    OPEN_COUNT = 16
};

typedef struct {
    psr_constellation constellation;
    int n_bits, n_axes, n_coded;
    int source[MOST_CODED]; /* of each bit in the planes, in the mother code */
} symbol_code;

static int symbol_bits(int mcs)
{
    return psr_rate_describe(PSR_HT_RATE(mcs))->data_bits;
}

static void describe(int mcs, symbol_code *out)
{
    const psr_rate_info *info = psr_rate_describe(PSR_HT_RATE(mcs));
    psr_bit_seat seats[MOST_CODED];
    psr_interleaver_seats(CARRIERS, info->carrier_bits, seats);
    *out = (symbol_code){.constellation = psr_constellation_of(info->carrier_bits),
                         .n_bits = info->data_bits,
                         .n_coded = CARRIERS * info->carrier_bits};
    out->n_axes = CARRIERS * out->constellation.axes_per_carrier;
    const psr_bit_seat *seat = seats;
    for (int place = 0; place < 2 * out->n_bits; place++) {
        if (psr_puncture_keeps(info->code, (size_t)place)) {
            out->source[seat->bit * out->n_axes + seat->axis] = place;
            seat++;
        }
    }
}

/* Every other carrier of the upper half is turned over, against the peaks of like user fields. */
static float sign_at(int carrier)
{
    return carrier >= CARRIERS / 2 && carrier % 2 ? -1.0F : 1.0F;
}

int psr_sig_b_symbols(const psr_sig_b *sig_b)
{
    return (PSR_MAX(sig_b->n_bits[0], sig_b->n_bits[1]) - 1) / symbol_bits(sig_b->mcs) + 1;
}

bool psr_sig_b_has_padding(const psr_plan *plan, int index)
{
    const int *n_bits = plan->sig_b.n_bits;
    const int fewest =
        plan->vector.width == PSR_WIDTH_20 ? n_bits[0] : PSR_MIN(n_bits[0], n_bits[1]);
    return (index + 1) * symbol_bits(plan->sig_b.mcs) > fewest;
}

static void map_symbol(const psr_signals *signals, const symbol_code *code, const uint8_t *mother,
                       psr_cf *channel)
{
    uint8_t planes[MOST_CODED] = {0};
    float axes[2 * CARRIERS];
    for (int i = 0; i < code->n_coded; i++)
        planes[i] = mother[code->source[i]];
    psr_constellation_map(&code->constellation, planes, code->n_axes, axes);
    for (int c = 0; c < CARRIERS; c++)
        channel[signals->broad_carriers[c]] =
            sign_at(c) *
            (code->n_axes == CARRIERS ? axes[c] : psr_complex(axes[2 * c], axes[2 * c + 1]));
}

/* The padding is free. Zeros would put all carriers in step, so it runs through the pilots' signs.
 */
void psr_sig_b_write(const psr_signals *signals, const psr_plan *plan, const psr_layout *layout,
                     psr_cf *bins)
{
    const psr_sig_b *sig_b = &plan->sig_b;
    const int n_channels = psr_width_channels(layout->width);
    symbol_code code;
    describe(sig_b->mcs, &code);
    for (int content = 0; content < PSR_MIN(n_channels, 2); content++) {
        for (int s = 0, state = 0; s < plan->timing.n_sig_b; s++) {
            uint8_t bits[MOST_SYMBOL_BITS] = {0};
            uint8_t mother[2 * MOST_SYMBOL_BITS];
            for (int i = 0, at = s * code.n_bits; i < code.n_bits; i++, at++)
                bits[i] = at < sig_b->n_bits[content] ? sig_b->bits[content][at / 8] >> at % 8 & 1
                                                      : psr_pilot_polarity(at) < 0;
            state = psr_convolutional_encode(state, bits, (size_t)code.n_bits, mother);
            psr_cf *symbol = bins + psr_layout_first_bin(layout, PSR_SYMBOL_HE_SIG_B + s);
            for (int channel = content; channel < n_channels; channel += 2)
                map_symbol(signals, &code, mother, symbol + channel * PSR_LEGACY_BINS);
        }
    }
}

typedef struct {
    const psr_signals *signals;
    const psr_he_view *view;
    symbol_code code;
    int n_seen, most_symbols;
    int n_decoded[2];
    float llr[2][2 * MOST_BITS];
    uint8_t bits[2][MOST_BITS];
} reader;

static void demap_content(const reader *self, const psr_seen_symbol *seen, int content,
                          float *mother)
{
    const symbol_code *code = &self->code;
    const int per_carrier = code->constellation.axes_per_carrier;
    float axes[2 * CARRIERS];
    float precision[2 * CARRIERS];
    for (int c = 0; c < CARRIERS; c++) {
        psr_cf sum = 0;
        float weight = 1e-30F;
        for (int channel = content; channel < seen->n_channels; channel += 2) {
            const int bin = channel * PSR_LEGACY_BINS + self->signals->broad_carriers[c];
            sum += seen->precision[bin] * seen->value[bin];
            weight += seen->precision[bin];
        }
        for (int axis = 0; axis < per_carrier; axis++) {
            axes[c * per_carrier + axis] = sign_at(c) * (axis ? cimagf(sum) : crealf(sum)) / weight;
            precision[c * per_carrier + axis] = weight;
        }
    }
    float planes[MOST_CODED];
    psr_constellation_demap(&code->constellation, axes, precision, NULL, code->n_axes, planes);
    memset(mother, 0, 2 * (size_t)code->n_bits * sizeof *mother);
    for (int i = 0; i < code->n_coded; i++)
        mother[code->source[i]] = planes[i];
}

/* Each block ends with a tail, so it is decoded alone. */
static const uint8_t *read_bits(void *user, int content, int n_bits)
{
    reader *self = user;
    for (; self->n_seen * self->code.n_bits < n_bits; self->n_seen++) {
        psr_seen_symbol seen;
        if (self->n_seen == self->most_symbols ||
            !psr_he_see(self->view, PSR_SYMBOL_HE_SIG_B + self->n_seen, &seen))
            return NULL;
        for (int each = 0; each < PSR_MIN(seen.n_channels, 2); each++)
            demap_content(self, &seen, each,
                          self->llr[each] + 2 * self->n_seen * self->code.n_bits);
    }
    const int first = self->n_decoded[content];
    psr_viterbi_decode(self->signals->viterbi, self->llr[content] + 2 * first,
                       (size_t)(n_bits - first), (psr_trellis_ends){0, 0},
                       self->bits[content] + first);
    self->n_decoded[content] = n_bits;
    return self->bits[content];
}

int psr_sig_b_read(const psr_signals *signals, const psr_he_view *view, psr_sig_b_shape shape,
                   int stbc, psr_plan *plan)
{
    const bool is_counted = !shape.is_compressed && shape.n_symbols < OPEN_COUNT;
    reader self = {.signals = signals,
                   .view = view,
                   .most_symbols = is_counted ? shape.n_symbols : PSR_MAX_SYMBOLS};
    describe(shape.mcs, &self.code);
    if (!psr_sig_b_parse(read_bits, &self, shape.is_compressed, view->view->width, stbc, plan))
        return 0;
    plan->sig_b.mcs = shape.mcs;
    return PSR_MAX(shape.n_symbols, psr_sig_b_symbols(&plan->sig_b));
}
