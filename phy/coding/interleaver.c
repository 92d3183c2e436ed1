#include "phy/coding/interleaver.h"

int psr_interleave(int index, int n_carriers, int carrier_bits)
{
    const int n_bits = n_carriers * carrier_bits;
    const int columns = n_carriers == 48 ? 16 : 13;
    const int s = carrier_bits > 1 ? carrier_bits / 2 : 1;
    const int i = n_bits / columns * (index % columns) + index / columns;
    return s * (i / s) + (i + n_bits - columns * i / n_bits) % s;
}
