#include "phy/coding/frame_code.h"

#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/error.h"
#include "base/random.h"
#include "phy/coding/bcjr.h"
#include "phy/coding/interleaver.h"
#include "phy/coding/recursive.h"
#include "phy/coding/scrambler.h"

enum { TAIL_STEPS = 6, ROW_BITS = 40, SCRAMBLER_STATE = 0x5d };

struct psr_frame_code {
    psr_code_options options;
    size_t symbol_bits; /* sent */
    size_t symbol_steps;
    psr_arena arena;
    uint32_t *source; /* of each bit sent, in the mother code */
    uint8_t *steps, *mother;
    float *llr, *extrinsic, *work;
    psr_bcjr *bcjr;
};

static size_t place_in_symbol(const psr_frame_code *code, size_t index, int carrier_bits)
{
    const size_t n = code->symbol_bits;
    if (code->options.interleaving == PSR_INTERLEAVE_WIFI)
        return (size_t)psr_interleave((int)index, (int)n / carrier_bits, carrier_bits);
    const size_t column = index % ROW_BITS;
    return column * (n / ROW_BITS) + PSR_MIN(column, n % ROW_BITS) + index / ROW_BITS;
}

static void plan_order(psr_frame_code *code, int carrier_bits, size_t n_sent)
{
    for (size_t mother = 0, kept = 0; kept < n_sent; mother++) {
        if (!psr_puncture_keeps(code->options.rate, mother))
            continue;
        const size_t index = kept++ % code->symbol_bits;
        code->source[kept - 1 - index + place_in_symbol(code, index, carrier_bits)] =
            (uint32_t)mother;
    }
    for (size_t i = n_sent; i > 1 && code->options.interleaving == PSR_INTERLEAVE_FRAME; i--) {
        const size_t other = psr_seed_derive(n_sent, i) % i;
        const uint32_t moved = code->source[other];
        code->source[other] = code->source[i - 1];
        code->source[i - 1] = moved;
    }
}

static psr_status build(psr_frame_code *code, size_t n_carriers, int carrier_bits,
                        size_t max_symbols, psr_error *err)
{
    static const size_t period_bits[] = {2, 3, 4, 6}; /* sent, by rate */
    const size_t period = period_bits[code->options.rate];
    if (code->symbol_bits % period != 0)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "this code rate needs a multiple of %zu bits a symbol, not %zu", period,
                        code->symbol_bits);
    if (code->options.type == PSR_CODE_RECURSIVE && code->options.rate != PSR_CODE_1_2)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the recursive code has rate 1/2 only");
    if (code->options.interleaving == PSR_INTERLEAVE_WIFI &&
        (n_carriers != 48 || carrier_bits == 3))
        return PSR_FAIL(
            err, PSR_ERR_INPUT,
            "the 802.11 interleaver needs 48 data carriers of 1, 2, 4 or 6 bits; try 'frame'");
    code->symbol_steps = code->symbol_bits / period * (period - 1);
    const size_t n_steps = max_symbols * code->symbol_steps;
    if (n_steps <= TAIL_STEPS)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "the frame is too short for a code; give it more symbols");
    PSR_TAKE(&code->arena, code->source, max_symbols * code->symbol_bits);
    PSR_TAKE(&code->arena, code->steps, n_steps);
    PSR_TAKE(&code->arena, code->mother, 2 * n_steps);
    PSR_TAKE(&code->arena, code->llr, 2 * n_steps);
    PSR_TAKE(&code->arena, code->extrinsic, 2 * n_steps);
    PSR_TAKE(&code->arena, code->work, PSR_RECURSIVE_STATES * (code->symbol_steps + 1));
    if (code->arena.failed)
        return PSR_FAIL_MEMORY(err);
    plan_order(code, carrier_bits, max_symbols * code->symbol_bits);
    return code->options.type == PSR_CODE_CONVOLUTIONAL
               ? psr_bcjr_create(n_steps, PSR_CPU_ANY, &code->bcjr, err)
               : PSR_OK;
}

psr_status psr_frame_code_create(const psr_code_options *options, size_t n_carriers,
                                 int carrier_bits, size_t max_symbols, psr_frame_code **out,
                                 psr_error *err)
{
    *out = NULL;
    psr_frame_code *code = calloc(1, sizeof *code);
    if (!code)
        return PSR_FAIL_MEMORY(err);
    code->options = *options;
    code->symbol_steps = code->symbol_bits = n_carriers * (size_t)carrier_bits;
    const psr_status status = options->type == PSR_UNCODED
                                  ? PSR_OK
                                  : build(code, n_carriers, carrier_bits, max_symbols, err);
    if (status == PSR_OK)
        *out = code;
    else
        psr_frame_code_destroy(code);
    return status;
}

size_t psr_frame_code_bits(const psr_frame_code *code, size_t n_symbols)
{
    return n_symbols * code->symbol_steps - (code->bcjr ? TAIL_STEPS : 0);
}

void psr_frame_code_encode(psr_frame_code *code, size_t n_symbols, const uint8_t *bits,
                           uint8_t *sent)
{
    const size_t n_bits = psr_frame_code_bits(code, n_symbols);
    if (code->options.type == PSR_UNCODED) {
        memcpy(sent, bits, n_bits);
        return;
    }
    if (code->bcjr) {
        psr_scramble(SCRAMBLER_STATE, memcpy(code->steps, bits, n_bits), n_bits);
        memset(code->steps + n_bits, 0, TAIL_STEPS);
        psr_convolutional_encode(0, code->steps, n_bits + TAIL_STEPS, code->mother);
    }
    for (size_t at = 0; at < n_bits && !code->bcjr; at += code->symbol_steps)
        psr_recursive_encode(bits + at, code->symbol_steps, code->mother + 2 * at);
    for (size_t i = 0; i < n_symbols * code->symbol_bits; i++)
        sent[i] = code->mother[code->source[i]];
}

void psr_frame_code_decode(psr_frame_code *code, size_t n_symbols, float *llr, uint8_t *bits)
{
    const size_t n_bits = psr_frame_code_bits(code, n_symbols);
    for (size_t i = 0; i < n_symbols * code->symbol_bits; i++)
        code->llr[code->source[i]] = llr[i];
    if (code->bcjr) {
        psr_bcjr_decode(code->bcjr, code->llr, n_bits + TAIL_STEPS, (psr_trellis_ends){0, 0},
                        code->extrinsic, code->steps);
        psr_scramble(SCRAMBLER_STATE, memcpy(bits, code->steps, n_bits), n_bits);
    }
    for (size_t at = 0; at < n_bits && !code->bcjr; at += code->symbol_steps)
        psr_recursive_decode(code->llr + 2 * at, code->symbol_steps, code->work,
                             code->extrinsic + 2 * at, bits + at);
    for (size_t i = 0; i < n_symbols * code->symbol_bits; i++)
        llr[i] = code->extrinsic[code->source[i]];
}

void psr_frame_code_destroy(psr_frame_code *code)
{
    if (!code)
        return;
    psr_bcjr_destroy(code->bcjr);
    psr_arena_free(&code->arena);
    free(code);
}
