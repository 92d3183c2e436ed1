/* The parsers of signal fields and Trigger frames, behind their checks, which random bits would
 * seldom pass. */
#include <stdlib.h>
#include <string.h>

#include "phy/wifi/fields.h"
#include "phy/wifi/he.h"
#include "phy/wifi/trigger.h"
#include "tests/fuzz/target.h"

enum { SEEN_SYMBOLS = 64, MOST_BINS = PSR_MAX_CHANNELS * PSR_LEGACY_BINS };

static void require(bool holds)
{
    if (!holds)
        abort();
}

/* Whatever was read can be laid out, mapped and encoded within the limits. */
static void use_plan(psr_signals *signals, const psr_plan *plan)
{
    static psr_layout layout;
    psr_layout_init(&layout, plan, 1);
    require(layout.n_symbols <= PSR_MAX_SYMBOLS && psr_plan_samples(plan) <= PSR_MAX_FRAME_SAMPLES);
    psr_cf *bins =
        calloc((size_t)psr_layout_first_bin(&layout, layout.first_data + 1), sizeof *bins);
    require(bins);
    for (int s = 0; s <= layout.first_data; s++)
        psr_layout_known(&layout, s, bins + psr_layout_first_bin(&layout, s));
    psr_signals_write(signals, plan, &layout, bins);
    psr_mapping mapping = {0};
    for (int user = 0; user < plan->n_users; user++) {
        require(psr_mapping_set(&mapping, plan, &layout, user));
        const psr_code_frame *frame = &mapping.frame;
        require(frame->length_bytes > 0 &&
                PSR_SERVICE_BITS + 8 * frame->length_bytes <= (size_t)frame->n_field_bits);
        uint8_t *bits = calloc((size_t)frame->n_field_bits, 1);
        void *scratch = malloc(psr_mapping_scratch_bytes(&mapping));
        require(bits && scratch);
        psr_mapping_encode(&mapping, bits, (psr_symbols){frame->n_symbols - 1, frame->n_symbols},
                           scratch, bins + psr_layout_first_bin(&layout, layout.first_data));
        free(bits);
        free(scratch);
    }
    psr_mapping_release(&mapping);
    free(bins);
}

typedef struct {
    int n_bins;
    psr_cf bins[SEEN_SYMBOLS * MOST_BINS];
} header;

static bool observe(void *user, int symbol, psr_cf *value, float *precision)
{
    const header *sent = user;
    for (int k = 0; k < sent->n_bins && symbol < SEEN_SYMBOLS; k++) {
        value[k] = sent->bins[symbol * sent->n_bins + k];
        precision[k] = 10;
    }
    return symbol < SEEN_SYMBOLS;
}

static uint64_t checked(uint64_t word, int n_bits, int crc_bits)
{
    require(n_bits > 0 && n_bits < 64);
    word &= (UINT64_C(1) << n_bits) - 1;
    return word | psr_word_at(n_bits, (int)psr_word_crc(word, n_bits) & ((1 << crc_bits) - 1));
}

static uint64_t take_word(const uint8_t **data, size_t *size, int n_bits)
{
    uint64_t word = 0;
    for (int at = 0; at < n_bits && *size != 0; at += 8, --*size)
        word |= psr_word_at(at, *(*data)++);
    return word;
}

/* A common field and pairs of users, each with a good CRC. */
static void make_sig_b(const uint8_t *data, size_t size, psr_width width, psr_sig_b *sig_b)
{
    for (int block = 0; block < 12; block++) {
        const int n_bits =
            block < 2 ? 8 * ((psr_width_channels(width) + 1) / 2) + (width >= PSR_WIDTH_80) : 42;
        const uint64_t word = checked(take_word(&data, &size, n_bits), n_bits, 4);
        for (int i = 0; i < n_bits + 4 + PSR_TAIL_BITS; i++) {
            const int at = sig_b->n_bits[block % 2]++;
            sig_b->bits[block % 2][at / 8] |= (uint8_t)((word >> i & 1) << at % 8);
        }
    }
}

/* The first byte chooses the format and the width, the next two SIGNAL's length, and the rest fill
 * the other fields. The same bytes are also a Trigger frame. */
void fuzz_headers(const uint8_t *data, size_t size)
{
    static psr_plan plans[PSR_MAX_USERS];
    static psr_layout layout;
    static header sent;
    psr_signals *signals = NULL;
    require(psr_signals_create(&signals, NULL) == PSR_OK);
    for (int i = psr_trigger_parse(data, size, plans, PSR_MAX_USERS); i-- > 0;)
        use_plan(signals, &plans[i]);

    const int choice = (int)take_word(&data, &size, 8);
    const psr_wifi_format format = (psr_wifi_format)PSR_MAX(choice % 4, PSR_FORMAT_HT);
    const bool is_he = format == PSR_FORMAT_HE;
    const psr_width width = (psr_width)(choice / 4 % (format == PSR_FORMAT_HT ? 2 : 4));
    psr_plan_init(plans, &(psr_txvector){.rate = {format, 0, PSR_CODING_LDPC, 0},
                                         .length_bytes = 1,
                                         .width = width,
                                         .aggregate = true,
                                         .greenfield = choice % 4 == 0});
    plans->announced_bytes = take_word(&data, &size, 16) % (PSR_MAX_LEGACY_BYTES + 1);
    plans->signal = checked(take_word(&data, &size, 48), is_he ? 42 : 34, is_he ? 4 : 8);
    if (is_he) {
        plans->sig_b = (psr_sig_b){.mcs = psr_word_get(plans->signal, 1, 3) % PSR_SIG_B_RATES};
        make_sig_b(data, size, width, &plans->sig_b);
        plans->timing.n_sig_b = psr_sig_b_symbols(&plans->sig_b);
    }
    psr_layout_init(&layout, plans, 1);
    sent.n_bins = PSR_LEGACY_BINS * psr_width_channels(width);
    memset(sent.bins, 0, sizeof sent.bins);
    for (int s = 0; s < layout.first_data; s++)
        psr_layout_known(&layout, s, sent.bins + psr_layout_first_bin(&layout, s));
    psr_signals_write(signals, plans, &layout, sent.bins);
    if (psr_signals_read(signals, &(psr_header_view){width, false, observe, &sent}, plans) ==
        PSR_READ_PLAN)
        use_plan(signals, plans);
    psr_signals_destroy(signals);
}
