#include "phy/coding/alphabet.h"

#include <stddef.h>

const char *const psr_modulation_names[] = {"bpsk",  "qpsk", "8psk", "16qam",
                                            "64qam", "4ask", "8ask", NULL};

static int gray(int index)
{
    return index ^ (index >> 1);
}

psr_alphabet psr_alphabet_of(psr_modulation modulation)
{
    static const int shapes[][2] = {{1, 1}, {2, 2}, {3, 0}, {4, 2}, {6, 2}, {2, 1}, {3, 1}};
    psr_alphabet a = {.n_bits = shapes[modulation][0], .n_axes = shapes[modulation][1]};
    a.n_points = 1 << a.n_bits;
    if (a.n_axes == 0) {
        for (int i = 0; i < a.n_points; i++)
            a.point[gray(i)] = psr_turn((double)i / a.n_points);
        return a;
    }
    a.n_levels = 1 << a.n_bits / a.n_axes;
    const double unit = sqrt(3.0 / a.n_axes / (a.n_levels * a.n_levels - 1));
    for (int i = 0; i < a.n_levels; i++)
        a.level[i] = unit * (2 * i + 1 - a.n_levels);
    const int n_rows = a.n_points / a.n_levels;
    for (int i = 0; i < a.n_levels; i++)
        for (int q = 0; q < n_rows; q++)
            a.point[gray(i) * n_rows + gray(q)] =
                psr_complex_double(a.level[i], n_rows > 1 ? a.level[q] : 0);
    return a;
}

static int slice_axis(const psr_alphabet *alphabet, double value)
{
    const double step = alphabet->level[1] - alphabet->level[0];
    return gray(
        (int)fmin(fmax(value / step + alphabet->n_levels / 2.0, 0), alphabet->n_levels - 1));
}

int psr_alphabet_slice(const psr_alphabet *alphabet, psr_cd value)
{
    if (alphabet->n_axes == 1)
        return slice_axis(alphabet, creal(value));
    if (alphabet->n_axes == 2)
        return slice_axis(alphabet, creal(value)) * alphabet->n_levels +
               slice_axis(alphabet, cimag(value));
    int best = 0;
    for (int i = 1; i < alphabet->n_points; i++)
        if (psr_square(value - alphabet->point[i]) < psr_square(value - alphabet->point[best]))
            best = i;
    return best;
}

psr_cd psr_alphabet_map(const psr_alphabet *alphabet, const uint8_t *bits)
{
    int label = 0;
    for (int j = 0; j < alphabet->n_bits; j++)
        label = label << 1 | bits[j];
    return alphabet->point[label];
}

static int bit_of(const psr_alphabet *alphabet, int label, int j)
{
    return label >> (alphabet->n_bits - 1 - j) & 1;
}

void psr_alphabet_unpack(const psr_alphabet *alphabet, int label, uint8_t *bits)
{
    for (int j = 0; j < alphabet->n_bits; j++)
        bits[j] = (uint8_t)bit_of(alphabet, label, j);
}

/* Each point's probability over that of the likeliest. */
static void weigh(const psr_alphabet *alphabet, psr_cd value, double noise, const float *prior,
                  double *weight)
{
    double best = -INFINITY;
    for (int i = 0; i < alphabet->n_points; i++) {
        weight[i] = -psr_square(value - alphabet->point[i]) / noise;
        for (int j = 0; j < alphabet->n_bits && prior; j++)
            weight[i] -= bit_of(alphabet, i, j) ? prior[j] : 0;
        best = PSR_MAX(best, weight[i]);
    }
    for (int i = 0; i < alphabet->n_points; i++)
        weight[i] = weight[i] < best - 120 ? 0 : exp(weight[i] - best);
}

/* With one bit on each axis. */
static double axis_llr(const psr_alphabet *alphabet, psr_cd value, double noise, int axis)
{
    return -4 * alphabet->level[1] * (axis ? cimag(value) : creal(value)) / noise;
}

psr_cd psr_alphabet_posterior(const psr_alphabet *alphabet, psr_cd value, double noise,
                              const float *prior, double *variance)
{
    if (alphabet->n_levels == 2) {
        double axis[2] = {0};
        for (int j = 0; j < PSR_MIN(alphabet->n_axes, 2); j++) {
            const double llr = axis_llr(alphabet, value, noise, j) + (prior ? prior[j] : 0);
            axis[j] = alphabet->level[1] * (2 / (1 + expf((float)PSR_CLAMP(llr, -40, 40))) - 1);
        }
        *variance = PSR_MAX(1 - axis[0] * axis[0] - axis[1] * axis[1], 0);
        return psr_complex_double(axis[0], axis[1]);
    }
    double weight[PSR_MAX_POINTS];
    weigh(alphabet, value, noise, prior, weight);
    double total = 0;
    double energy = 0;
    psr_cd mean = 0;
    for (int i = 0; i < alphabet->n_points; i++) {
        total += weight[i];
        mean += weight[i] * alphabet->point[i];
        energy += weight[i] * psr_square(alphabet->point[i]);
    }
    mean /= total;
    *variance = fmax(energy / total - psr_square(mean), 0);
    return mean;
}

void psr_alphabet_demap(const psr_alphabet *alphabet, psr_cd value, double noise, float *llr)
{
    double weight[PSR_MAX_POINTS];
    if (alphabet->n_levels != 2)
        weigh(alphabet, value, noise, llr, weight);
    for (int j = 0; j < alphabet->n_bits; j++) {
        double sum[2] = {1e-52, 1e-52};
        for (int i = 0; i < alphabet->n_points && alphabet->n_levels != 2; i++)
            sum[bit_of(alphabet, i, j)] += weight[i];
        const double added = alphabet->n_levels == 2 ? axis_llr(alphabet, value, noise, j)
                                                     : log(sum[0] / sum[1]) - llr[j];
        llr[j] = (float)PSR_CLAMP(added, -1e4, 1e4);
    }
}

double psr_alphabet_ber(const psr_alphabet *alphabet, double ebn0_db)
{
    const double deviation = 1 / sqrt(alphabet->n_bits * psr_db_to_ratio(ebn0_db));
    if (alphabet->n_axes == 0)
        return erfc(sin(M_PI / alphabet->n_points) / deviation) / alphabet->n_bits;
    /* Crossing the border above level `to` changes the bits in error by this many. */
    double errors = 0;
    for (int from = 0; from < alphabet->n_levels; from++) {
        for (int to = from; to + 1 < alphabet->n_levels; to++) {
            const int added = __builtin_popcount((unsigned)(gray(from) ^ gray(to + 1))) -
                              __builtin_popcount((unsigned)(gray(from) ^ gray(to)));
            errors +=
                added *
                erfc(((alphabet->level[to] + alphabet->level[to + 1]) / 2 - alphabet->level[from]) /
                     deviation);
        }
    }
    return errors * alphabet->n_axes / alphabet->n_levels / alphabet->n_bits;
}
