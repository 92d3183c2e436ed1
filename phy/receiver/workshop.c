#include "phy/receiver/workshop.h"

#include <stdlib.h>

#include "base/error.h"
#include "phy/receiver/covariance.h"

static void build_preamble(psr_workshop *shop)
{
    psr_cf overhang = 0;
    for (int s = 0; s < PSR_SYMBOL_SIGNAL; s++) {
        psr_cf bins[PSR_LEGACY_BINS];
        psr_legacy_known(s, bins);
        overhang = psr_ofdm_synthesise(psr_tables_fft(&shop->tables, &psr_legacy_tones), bins,
                                       PSR_TONE_SCALE, PSR_GUARD, PSR_SYMBOL_SAMPLES, overhang,
                                       shop->preamble + s * PSR_SYMBOL_SAMPLES);
    }
}

psr_status psr_workshop_create(int n_antennas, psr_workshop **out, psr_error *err)
{
    *out = NULL;
    psr_workshop *shop = calloc(1, sizeof *shop);
    if (!shop)
        return PSR_FAIL_MEMORY(err);
    shop->kernels = psr_vector_kernels_for(PSR_CPU_ANY);
    shop->samples.n_antennas = n_antennas;
    psr_status status = psr_tables_init(&shop->tables, err);
    for (int a = 0; a < n_antennas && status == PSR_OK; a++) {
        shop->samples.at[a] = calloc(PSR_MAX_IMAGE, sizeof(psr_cf));
        status = shop->samples.at[a] ? PSR_OK : PSR_FAIL_MEMORY(err);
    }
    if (status == PSR_OK && n_antennas > 1) {
        const size_t n_taps = (size_t)n_antennas * PSR_TAPS;
        shop->equations = aligned_alloc(64, 2 * n_taps * n_taps * sizeof *shop->equations);
        status = shop->equations ? psr_covariance_create(n_antennas, &shop->covariance, err)
                                 : PSR_FAIL_MEMORY(err);
    }
    for (int i = 0; i < PSR_TREND_SIZES && status == PSR_OK; i++)
        status = psr_fft_create((size_t)psr_trend_size(i), &shop->trend_fft[i], err);
    if (status == PSR_OK)
        status = psr_viterbi_create(PSR_HE_SIGNAL_BITS, PSR_CPU_ANY, &shop->signal_decoder, err);
    for (psr_coding coding = 0; coding < PSR_CODING_COUNT && status == PSR_OK; coding++)
        status = psr_codec_of(coding)->create(PSR_MAX_DATA_BITS, &shop->decoders[coding], err);
    if (status != PSR_OK) {
        psr_workshop_destroy(shop);
        return status;
    }
    build_preamble(shop);
    *out = shop;
    return PSR_OK;
}

void psr_workshop_destroy(psr_workshop *shop)
{
    if (!shop)
        return;
    for (psr_coding coding = 0; coding < PSR_CODING_COUNT; coding++)
        psr_codec_of(coding)->destroy(shop->decoders[coding]);
    for (int i = 0; i < PSR_TREND_SIZES; i++)
        psr_fft_destroy(shop->trend_fft[i]);
    for (int a = 0; a < shop->samples.n_antennas; a++)
        free(shop->samples.at[a]);
    psr_covariance_destroy(shop->covariance);
    free(shop->equations);
    psr_viterbi_destroy(shop->signal_decoder);
    psr_tables_release(&shop->tables);
    free(shop);
}
