#include "phy/coding/crc.h"

#include <assert.h>
#include <string.h>

#include <zlib.h>

static void compute(const uint8_t *mpdu, size_t n_bytes, uint8_t fcs[PSR_FCS_BYTES])
{
    const uLong crc = crc32_z(0, mpdu, n_bytes - PSR_FCS_BYTES);
    for (int i = 0; i < PSR_FCS_BYTES; i++)
        fcs[i] = (uint8_t)(crc >> (8 * i));
}

void psr_fcs_write(uint8_t *mpdu, size_t n_bytes)
{
    assert(n_bytes >= PSR_FCS_BYTES);
    compute(mpdu, n_bytes, mpdu + n_bytes - PSR_FCS_BYTES);
}

bool psr_fcs_check(const uint8_t *mpdu, size_t n_bytes)
{
    if (n_bytes <= PSR_FCS_BYTES)
        return false;
    uint8_t fcs[PSR_FCS_BYTES];
    compute(mpdu, n_bytes, fcs);
    return memcmp(fcs, mpdu + n_bytes - PSR_FCS_BYTES, sizeof fcs) == 0;
}
