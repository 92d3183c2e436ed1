#include "phy/wifi/transmitter.h"

#include <stdlib.h>

#include "base/error.h"
#include "phy/wifi/fields.h"
#include "phy/wifi/tables.h"

struct psr_transmitter {
    psr_tables tables;
    uint8_t bits[PSR_MAX_DATA_BITS];
};

psr_status psr_transmitter_create(psr_transmitter **out, psr_error *err)
{
    psr_transmitter *transmitter = calloc(1, sizeof *transmitter);
    const psr_status status =
        transmitter ? psr_tables_init(&transmitter->tables, err) : PSR_FAIL_MEMORY(err);
    *out = status == PSR_OK ? transmitter : NULL;
    if (status != PSR_OK)
        psr_transmitter_destroy(transmitter);
    return status;
}

void psr_transmitter_send(const psr_tables *tables, const psr_layout *layout,
                          const psr_mapping *mapping, const psr_cf *header, const uint8_t *bits,
                          psr_cf *out)
{
    psr_cf overhang = 0;
    for (int s = 0; s < layout->n_symbols; s++) {
        const psr_frame_field *field = psr_layout_field(layout, s);
        const int index = s - layout->first_data;
        psr_cf data[PSR_MAX_BINS];
        if (index >= 0) {
            field->known(index, data);
            psr_mapping_encode(mapping, bits, (psr_symbols){index, index + 1}, data);
        }
        overhang =
            psr_ofdm_synthesise(psr_tables_fft(tables, field->tones),
                                index < 0 ? header + psr_layout_first_bin(layout, s) : data,
                                PSR_TONE_SCALE * field->amplitude, field->guard,
                                field->symbol_samples, overhang, out + psr_layout_start(layout, s));
    }
    out[psr_layout_start(layout, layout->n_symbols)] = 0.5F * overhang;
}

psr_status psr_transmitter_modulate(psr_transmitter *transmitter, const psr_txvector *vector,
                                    const uint8_t *psdu, unsigned scrambler_seed, psr_cf *out,
                                    psr_error *err)
{
    const psr_status status = psr_txvector_check(vector, err);
    if (status != PSR_OK)
        return status;
    if (scrambler_seed < 1 || scrambler_seed > 127)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a scrambler seed is 1 to 127, not %u", scrambler_seed);

    const psr_tables *tables = &transmitter->tables;
    psr_layout layout;
    psr_layout_init(&layout, vector);
    psr_cf header[PSR_MAX_HEADER_BINS];
    for (int s = 0; s < layout.first_data; s++)
        psr_layout_known(&layout, s, header + psr_layout_first_bin(&layout, s));
    const psr_txvector announced = psr_signal_vector(vector);
    psr_signals_write(psr_tables_mapping(tables, PSR_RATE_6), &announced, vector, header);
    psr_data_pack(vector, psdu, scrambler_seed, transmitter->bits);
    psr_transmitter_send(tables, &layout, psr_tables_mapping(tables, vector->rate), header,
                         transmitter->bits, out);
    return PSR_OK;
}

void psr_transmitter_destroy(psr_transmitter *transmitter)
{
    if (!transmitter)
        return;
    psr_tables_release(&transmitter->tables);
    free(transmitter);
}
