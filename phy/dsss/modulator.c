#include "phy/dsss/modulator.h"

typedef struct {
    psr_cf *chips;
    unsigned scrambler, phase;
    unsigned n_cck_symbols;
} sender;

static void send_field(sender *self, uint64_t field, int n_bits, int symbol_bits)
{
    for (int sent = 0; sent < n_bits; sent += symbol_bits) {
        unsigned bits = 0;
        for (int i = 0; i < symbol_bits; i++, field >>= 1) {
            const unsigned bit = (field & 1) ^ psr_dsss_scrambler_bit(self->scrambler);
            self->scrambler = self->scrambler << 1 | bit;
            bits |= bit << i;
        }
        self->phase += symbol_bits == 1 ? 2 * bits : psr_dqpsk_turns(bits);
        if (symbol_bits > 2)
            self->phase += 2 * self->n_cck_symbols++;
        psr_cf symbol[PSR_BARKER_CHIPS];
        const int n_chips = psr_dsss_symbol(symbol_bits, bits >> 2, symbol);
        for (int i = 0; i < n_chips; i++)
            *self->chips++ = symbol[i] * psr_quarter_turns(self->phase);
    }
}

size_t psr_dsss_modulate(const psr_dsss_vector *vector, const uint8_t *psdu, psr_cf *chips)
{
    const bool brief = vector->short_preamble;
    sender self = {.chips = chips, .scrambler = brief ? 0x6c : 0x1b};
    for (int i = PSR_DSSS_DELIMITER_BITS; i < psr_dsss_preamble_bits(brief); i++)
        send_field(&self, !brief, 1, 1);
    send_field(&self, psr_dsss_delimiter(brief), PSR_DSSS_DELIMITER_BITS, 1);
    send_field(&self, psr_dsss_header_write(vector), PSR_DSSS_HEADER_BITS, brief ? 2 : 1);
    for (size_t i = 0; i < vector->length_bytes; i++)
        send_field(&self, psdu[i], 8, psr_dsss_symbol_bits(vector->rate_100kbps));
    return (size_t)(self.chips - chips);
}
