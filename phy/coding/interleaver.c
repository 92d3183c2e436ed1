#include "phy/coding/interleaver.h"

#include "base/numeric.h"

typedef struct {
    int n_carriers;
    int n_columns, rotation; /* of the interleaver */
    int distance;            /* of the tone mapper */
} shape;

static const shape *shape_of(int n_carriers)
{
    static const shape shapes[] = {{48, 16, 11, 3},  {52, 13, 11, 4},  {24, 8, 2, 1},
                                   {102, 17, 29, 6}, {108, 18, 29, 6}, {234, 26, 58, 9},
                                   {468, 0, 0, 12},  {980, 0, 0, 20}};
    for (unsigned i = 0; i < PSR_COUNT(shapes); i++)
        if (shapes[i].n_carriers == n_carriers)
            return &shapes[i];
    return &shapes[1];
}

int psr_interleave(int index, int n_carriers, int carrier_bits)
{
    const int n_bits = n_carriers * carrier_bits;
    const int columns = shape_of(n_carriers)->n_columns;
    const int s = carrier_bits > 1 ? carrier_bits / 2 : 1;
    const int i = n_bits / columns * (index % columns) + index / columns;
    return s * (i / s) + (i + n_bits - columns * i / n_bits) % s;
}

/* Bits are written in rows and read in columns, and each column turns the bits of an axis one
 * further. */
void psr_interleaver_seats(int n_carriers, int carrier_bits, psr_bit_seat *seats)
{
    const int n_columns = shape_of(n_carriers)->n_columns;
    const int axis_bits = PSR_MAX(carrier_bits / 2, 1);
    const int n_rows = n_carriers * carrier_bits / n_columns;
    uint16_t axis = 0;
    for (int column = 0, turn = 0; column < n_columns;
         column++, turn = turn ? turn - 1 : axis_bits - 1) {
        for (int row = 0; row < n_rows; axis++) {
            for (int j = turn; j < turn + axis_bits; j++, row++)
                seats[row * n_columns + column] =
                    (psr_bit_seat){axis, (uint16_t)(j < axis_bits ? j : j - axis_bits)};
        }
    }
}

int psr_interleaver_rotation(int n_carriers, int stream)
{
    return (2 * stream % 3 + 3 * (stream / 3)) * shape_of(n_carriers)->rotation;
}

void psr_tone_mapper_seats(int n_carriers, int carrier_bits, bool spread, psr_bit_seat *seats)
{
    const int distance = spread ? shape_of(n_carriers)->distance : 1;
    const int per_carrier = PSR_MIN(carrier_bits, 2);
    const int axis_bits = carrier_bits / per_carrier;
    for (int first = 0; first < distance; first++)
        for (int carrier = first; carrier < n_carriers; carrier += distance)
            for (int axis = carrier * per_carrier; axis < (carrier + 1) * per_carrier; axis++)
                for (int j = 0; j < axis_bits; j++)
                    *seats++ = (psr_bit_seat){(uint16_t)axis, (uint16_t)j};
}
