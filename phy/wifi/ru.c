#include "phy/wifi/ru.h"

#include "base/numeric.h"

enum { SEGMENT_CARRIERS = 1024 }; /* 160 MHz is two segments of 80 */

static const int tones[PSR_RU_SIZES] = {0, 26, 52, 106, 242, 484, 996, 1992};

static const uint8_t counts[PSR_WIDTH_COUNT][PSR_RU_SIZES] = {
    {1, 9, 4, 2, 1}, {1, 18, 8, 4, 2, 1}, {1, 37, 16, 8, 4, 2, 1}, {1, 74, 32, 16, 8, 4, 2, 1}};

/* How far from the middle each unit of the lower half starts. The upper half mirrors it, and an odd
 * one lies across the middle. */
static const int16_t starts[PSR_WIDTH_160][PSR_RU_1992][19] = {
    {{0}, {121, 95, 68, 42, 16}, {121, 68}, {122}, {122}},
    {{0},
     {243, 217, 189, 163, 136, 109, 83, 55, 29},
     {243, 189, 109, 55},
     {243, 109},
     {244},
     {244}},
    {{0},
     {499, 473, 445, 419, 392, 365, 339, 311, 285, 257, 231, 203, 177, 150, 123, 97, 69, 43, 16},
     {499, 445, 365, 311, 257, 203, 123, 69},
     {499, 365, 257, 123},
     {500, 258},
     {500},
     {500}}};

/* The pilots above the middle, up to a 0: of units of up to 52 tones, of up to 484, and of 996. */
static const int16_t pilots[PSR_WIDTH_160][3][38] = {
    {{10, 22, 36, 48, 62, 76, 90, 102, 116}, {22, 48, 90, 116}},
    {{10, 24, 36, 50, 64, 78, 90, 104, 116, 130, 144, 158, 170, 184, 198, 212, 224, 238},
     {10, 36, 78, 104, 144, 170, 212, 238}},
    {{10,  24,  38,  50,  64,  78,  92,  104, 118, 130, 144, 158, 172, 184, 198, 212, 226, 238, 252,
      266, 280, 292, 306, 320, 334, 346, 360, 372, 386, 400, 414, 426, 440, 454, 468, 480, 494},
     {24, 50, 92, 118, 158, 184, 226, 252, 266, 292, 334, 360, 400, 426, 468, 494},
     {24, 92, 158, 226, 266, 334, 400, 468}}};

int psr_ru_tones(psr_ru_size size)
{
    return tones[size];
}

int psr_ru_count(psr_ru_size size, psr_width width)
{
    return counts[width][size];
}

/* Adds a unit of a width of up to 80 MHz whose middle is at `centre`. */
static void add_unit(psr_ru_size size, int index, psr_width width, int centre, psr_ru_carriers *out)
{
    const int from_top = counts[width][size] - 1 - index;
    const int start = starts[width][size][PSR_MIN(index, from_top)];
    const int end = start + 1 - (index == from_top ? tones[size] / 2 : tones[size]);
    if (index <= from_top)
        out->runs[out->n_runs++] = (psr_carrier_run){centre - start, centre - end};
    if (index >= from_top)
        out->runs[out->n_runs++] = (psr_carrier_run){centre + end, centre + start};
    const int16_t *list = pilots[width][(size > PSR_RU_52) + (size > PSR_RU_484)];
    int n = 0;
    while (list[n])
        n++;
    for (int i = n - 1; i >= 0 && index <= from_top; i--)
        if (list[i] >= end && list[i] <= start)
            out->pilots[out->n_pilots++] = centre - list[i];
    for (int i = 0; i < n && index >= from_top; i++)
        if (list[i] >= end && list[i] <= start)
            out->pilots[out->n_pilots++] = centre + list[i];
}

psr_ru_carriers psr_ru_locate(psr_ru ru, psr_width width)
{
    const psr_ru_size size = psr_ru_size_in(ru, width);
    psr_ru_carriers out = {0};
    if (size == PSR_RU_1992) {
        add_unit(PSR_RU_996, 0, PSR_WIDTH_80, -SEGMENT_CARRIERS / 2, &out);
        add_unit(PSR_RU_996, 0, PSR_WIDTH_80, SEGMENT_CARRIERS / 2, &out);
    } else if (width == PSR_WIDTH_160) {
        const int n = counts[PSR_WIDTH_80][size];
        add_unit(size, ru.index % n, PSR_WIDTH_80,
                 ru.index / n * SEGMENT_CARRIERS - SEGMENT_CARRIERS / 2, &out);
    } else {
        add_unit(size, ru.index, width, 0, &out);
    }
    return out;
}

psr_carrier_run psr_ru_span(psr_ru ru, psr_width width)
{
    const psr_ru_carriers carriers = psr_ru_locate(ru, width);
    return (psr_carrier_run){carriers.runs[0].first, carriers.runs[carriers.n_runs - 1].last};
}

unsigned psr_ru_channels(psr_ru ru, psr_width width)
{
    const psr_carrier_run span = psr_ru_span(ru, width);
    const int half = 128 * psr_width_channels(width);
    return (2U << (span.last + half) / 256) - (1U << (span.first + half) / 256);
}
