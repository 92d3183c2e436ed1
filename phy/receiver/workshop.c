#include "phy/receiver/workshop.h"

#include <stdlib.h>

#include "base/error.h"
#include "phy/receiver/covariance.h"

static void build_preamble(psr_workshop *shop)
{
    psr_layout layout;
    psr_plan_init(&shop->plan, &(psr_txvector){.rate = PSR_RATE_6, .length_bytes = 1});
    psr_layout_init(&layout, &shop->plan, 1);
    psr_cf overhang = 0;
    for (int s = 0; s < PSR_SYMBOL_SIGNAL; s++) {
        psr_cf bins[PSR_LEGACY_BINS];
        psr_layout_known(&layout, s, bins);
        overhang = psr_ofdm_synthesise(
            psr_tables_fft(&shop->tables, PSR_LEGACY_BINS), bins, PSR_LEGACY_BINS, PSR_TONE_SCALE,
            PSR_GUARD, PSR_SYMBOL_SAMPLES, overhang, shop->preamble + s * PSR_SYMBOL_SAMPLES);
    }
}

static bool allocate(psr_workshop *shop)
{
    const size_t n_samples = (size_t)PSR_MAX_IMAGE * (size_t)shop->pace;
    const size_t n_taps = (size_t)PSR_TAPS * (size_t)shop->pace;
    const size_t n_unknowns =
        PSR_MIN((size_t)shop->samples.n_antennas * n_taps, (size_t)PSR_MOST_UNKNOWNS);
    shop->equations = aligned_alloc(64, 2 * n_unknowns * n_unknowns * sizeof *shop->equations);
    shop->gram = malloc(n_taps * n_taps * sizeof *shop->gram);
    shop->power = calloc(n_samples, sizeof *shop->power);
    shop->observation.value = malloc(PSR_MAX_COLUMNS * n_samples * sizeof(psr_cf));
    shop->observation.precision = malloc(PSR_MAX_COLUMNS * n_samples * sizeof(float));
    bool allocated = shop->equations && shop->gram && shop->power && shop->observation.value &&
                     shop->observation.precision;
    for (int a = 0; a < shop->samples.n_antennas; a++) {
        shop->samples.at[a] = calloc(n_samples, sizeof(psr_cf));
        allocated = allocated && shop->samples.at[a];
    }
    const psr_response_shape plain = {shop->samples.n_antennas, 1, PSR_TAPS, PSR_LEGACY_BINS,
                                      PSR_LEGACY_BINS};
    return allocated && psr_response_reshape(&shop->spares[0], plain) &&
           psr_response_reshape(&shop->spares[1], plain);
}

psr_status psr_workshop_create(int n_antennas, psr_width width, psr_workshop **out, psr_error *err)
{
    *out = NULL;
    psr_workshop *shop = calloc(1, sizeof *shop);
    if (!shop)
        return PSR_FAIL_MEMORY(err);
    shop->pace = psr_width_channels(width);
    shop->kernels = psr_vector_kernels_for(PSR_CPU_ANY);
    shop->samples.n_antennas = n_antennas;
    psr_status status =
        allocate(shop) ? psr_tables_init(&shop->tables, width, err) : PSR_FAIL_MEMORY(err);
    if (status == PSR_OK)
        status = psr_covariance_create(n_antennas, shop->pace, &shop->covariance, err);
    for (int i = 0; i < PSR_TREND_SIZES && status == PSR_OK; i++)
        status = psr_fft_create((size_t)psr_trend_size(i), &shop->trend_fft[i], err);
    if (status == PSR_OK)
        status = psr_signals_create(&shop->signals, err);
    if (status != PSR_OK) {
        psr_workshop_destroy(shop);
        return status;
    }
    build_preamble(shop);
    *out = shop;
    return PSR_OK;
}

bool psr_workshop_reserve(psr_workshop *shop, const psr_addressee *user)
{
    const psr_code_frame *frame = &user->mapping.frame;
    const size_t llr_bytes = (size_t)frame->n_symbols * (size_t)frame->n_code * sizeof(float);
    void **decoder = &shop->decoders[user->vector.rate.coding];
    if (!*decoder && user->mapping.codec->create(decoder, NULL) != PSR_OK) {
        user->mapping.codec->destroy(*decoder);
        *decoder = NULL;
        return false;
    }
    return psr_grow(&shop->llr, llr_bytes) && psr_grow(&shop->extrinsic, llr_bytes) &&
           psr_grow(&shop->scratch,
                    PSR_MAX(psr_mapping_scratch_bytes(&user->mapping), (size_t)frame->n_code)) &&
           user->mapping.codec->reserve(*decoder, frame);
}

void psr_workshop_destroy(psr_workshop *shop)
{
    if (!shop)
        return;
    for (psr_coding coding = 0; coding < PSR_CODING_COUNT; coding++)
        if (shop->decoders[coding])
            psr_codec_of(coding)->destroy(shop->decoders[coding]);
    for (int i = 0; i < PSR_TREND_SIZES; i++)
        psr_fft_destroy(shop->trend_fft[i]);
    for (int a = 0; a < shop->samples.n_antennas; a++)
        free(shop->samples.at[a]);
    void *const owned[] = {shop->equations,
                           shop->gram,
                           shop->power,
                           shop->observation.value,
                           shop->observation.precision,
                           shop->llr.at,
                           shop->extrinsic.at,
                           shop->scratch.at};
    for (size_t i = 0; i < PSR_COUNT(owned); i++)
        free(owned[i]);
    psr_response_release(&shop->spares[0]);
    psr_response_release(&shop->spares[1]);
    psr_covariance_destroy(shop->covariance);
    psr_signals_destroy(shop->signals);
    psr_tables_release(&shop->tables);
    free(shop);
}
