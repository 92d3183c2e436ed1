#include "phy/wifi/tables.h"

psr_status psr_tables_init(psr_tables *tables, psr_width width, psr_error *err)
{
    psr_status status = PSR_OK;
    /* An 802.11ax symbol is four times as long as the others. */
    for (int i = 0; i <= (int)width + 2 && status == PSR_OK; i++)
        if (!tables->ffts[i])
            status = psr_fft_create((size_t)PSR_LEGACY_BINS << i, &tables->ffts[i], err);
    return status;
}

void psr_tables_release(psr_tables *tables)
{
    for (size_t i = 0; i < PSR_COUNT(tables->ffts); i++)
        psr_fft_destroy(tables->ffts[i]);
}
