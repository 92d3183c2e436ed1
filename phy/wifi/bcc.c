/* The convolutional code as a frame uses it: punctured, interleaved, and driven back to state 0 by
 * the tail (clauses 17.3.5.6 and 17.3.5.7). Its places are the bits of the mother code. */
#include <stdlib.h>

#include "base/error.h"
#include "phy/coding/bcjr.h"
#include "phy/coding/interleaver.h"
#include "phy/coding/viterbi.h"
#include "phy/wifi/codec.h"

enum {
    MEMORY_BITS = 6,
    CONVERGENCE_BITS = 48 /* after which a decoder has forgotten how it started */
};

typedef struct {
    psr_viterbi *viterbi;
    psr_bcjr *bcjr;
} decoders;

static int code_bits(int n_bits)
{
    return 2 * n_bits;
}

static void place(const psr_rate_info *rate, int n_carriers, int n_code, int *sent)
{
    int n_kept = 0;
    for (int index = 0; index < n_code; index++)
        sent[index] = psr_puncture_keeps(rate->code, (size_t)index)
                          ? psr_interleave(n_kept++, n_carriers, rate->carrier_bits)
                          : -1;
}

static int state_at(const uint8_t *bits, size_t step)
{
    int state = 0;
    for (size_t back = PSR_MIN(step, (size_t)MEMORY_BITS); back > 0; back--)
        state = state << 1 | bits[step - back];
    return state;
}

static void encode(const uint8_t *bits, int n_bits, psr_symbols symbols, uint8_t *code)
{
    const size_t from = (size_t)symbols.first * (size_t)n_bits;
    const size_t to = (size_t)symbols.last * (size_t)n_bits;
    psr_convolutional_encode(state_at(bits, from), bits + from, to - from, code);
}

static int reach(const psr_code_frame *frame)
{
    return (CONVERGENCE_BITS - 1) / frame->n_bits + 1;
}

static void destroy(void *decoder)
{
    decoders *self = decoder;
    if (!self)
        return;
    psr_viterbi_destroy(self->viterbi);
    psr_bcjr_destroy(self->bcjr);
    free(self);
}

static psr_status create(size_t max_bits, void **out, psr_error *err)
{
    decoders *self = calloc(1, sizeof *self);
    *out = self;
    if (!self)
        return PSR_FAIL_MEMORY(err);
    const psr_status status = psr_viterbi_create(max_bits, PSR_CPU_ANY, &self->viterbi, err);
    return status == PSR_OK ? psr_bcjr_create(max_bits, PSR_CPU_ANY, &self->bcjr, err) : status;
}

/* The trellis up to the tail's end, and that of the padding. The padding is decoded too, not
 * derived, because radios differ in what they send there. */
typedef struct {
    psr_trellis_ends ends;
    size_t n_steps;
    size_t n_padding;
} trellis;

static const psr_trellis_ends padding_ends = {0, PSR_STATE_UNKNOWN};

static trellis trellis_of(const psr_code_frame *frame, psr_symbols symbols, const uint8_t *earlier)
{
    const size_t from = (size_t)symbols.first * (size_t)frame->n_bits;
    const size_t to = (size_t)symbols.last * (size_t)frame->n_bits;
    const size_t terminated = PSR_SERVICE_BITS + 8 * frame->length_bytes + PSR_TAIL_BITS;
    const int first_state = earlier || from == 0 ? state_at(earlier, from) : PSR_STATE_UNKNOWN;
    return (trellis){{first_state, terminated <= to ? 0 : PSR_STATE_UNKNOWN},
                     PSR_MIN(terminated, to) - from,
                     to - PSR_MIN(terminated, to)};
}

static void decode(void *decoder, const psr_code_frame *frame, psr_symbols symbols,
                   const float *llr, const uint8_t *earlier, uint8_t *decided)
{
    psr_viterbi *viterbi = ((decoders *)decoder)->viterbi;
    const trellis t = trellis_of(frame, symbols, earlier);
    psr_viterbi_decode(viterbi, llr, t.n_steps, t.ends, decided);
    if (t.n_padding > 0)
        psr_viterbi_decode(viterbi, llr + 2 * t.n_steps, t.n_padding, padding_ends,
                           decided + t.n_steps);
}

static void decode_soft(void *decoder, const psr_code_frame *frame, psr_symbols symbols,
                        const float *llr, const uint8_t *earlier, uint8_t *decided,
                        float *extrinsic)
{
    psr_bcjr *bcjr = ((decoders *)decoder)->bcjr;
    const trellis t = trellis_of(frame, symbols, earlier);
    psr_bcjr_decode(bcjr, llr, t.n_steps, t.ends, extrinsic, decided);
    if (t.n_padding > 0)
        psr_bcjr_decode(bcjr, llr + 2 * t.n_steps, t.n_padding, padding_ends,
                        extrinsic + 2 * t.n_steps, decided + t.n_steps);
}

const psr_codec psr_codec_bcc = {"bcc",  code_bits, place,  encode,     reach,
                                 create, destroy,   decode, decode_soft};
