#include "phy/wifi/tables.h"

#include <stdlib.h>

#include "base/error.h"

psr_status psr_tables_init(psr_tables *tables, psr_error *err)
{
    tables->mappings = malloc(psr_rate_count() * sizeof *tables->mappings);
    if (!tables->mappings)
        return PSR_FAIL_MEMORY(err);
    for (size_t i = 0; i < psr_rate_count(); i++)
        psr_mapping_init_rate(&tables->mappings[i], psr_rate_at(i));
    psr_status status = PSR_OK;
    for (size_t n_blocks = 1; n_blocks < PSR_COUNT(tables->ffts) && status == PSR_OK; n_blocks *= 2)
        status = psr_fft_create(n_blocks * PSR_LEGACY_BINS, &tables->ffts[n_blocks], err);
    return status;
}

void psr_tables_release(psr_tables *tables)
{
    for (size_t i = 0; i < PSR_COUNT(tables->ffts); i++)
        psr_fft_destroy(tables->ffts[i]);
    free(tables->mappings);
}
