#include <itpp/itcomm.h>

#include "base/cpu_time.h"
#include "bench/peers.h"

/* IT++'s LLRs are positive for a 1. */
double peer_itpp_bcjr(const float *llr, size_t n_steps, float *extrinsic)
{
    const int steps = static_cast<int>(n_steps);
    itpp::SISO siso;
    siso.set_generators(itpp::ivec("0133 0171"), 7);
    siso.set_map_metric("maxlogMAP");
    itpp::vec coded(2 * steps);
    for (int i = 0; i < 2 * steps; i++)
        coded(i) = -llr[i];
    const itpp::vec prior = itpp::zeros(steps);
    itpp::vec coded_out;
    itpp::vec data_out;

    const double start_s = psr_thread_cpu_s();
    siso.nsc(coded_out, data_out, coded, prior, true);
    const double spent_s = psr_thread_cpu_s() - start_s;
    for (int i = 0; i < 2 * steps; i++)
        extrinsic[i] = static_cast<float>(-coded_out(i));
    return spent_s;
}

double peer_itpp_ldpc(const int8_t *shifts, int n_rows, int block, const float *llr, size_t n_words,
                      uint8_t *words)
{
    const int n_columns = 24;
    const int n_bits = n_columns * block;
    itpp::LDPC_Parity checks(n_rows * block, n_bits);
    for (int i = 0; i < n_rows * n_columns; i++)
        for (int r = 0; r < block && shifts[i] >= 0; r++)
            checks.set(i / n_columns * block + r, i % n_columns * block + (r + shifts[i]) % block,
                       1);
    itpp::LDPC_Code code(&checks);
    code.set_exit_conditions(50, true, true);
    itpp::QLLRvec given(n_bits);
    itpp::QLLRvec decided;
    double spent_s = 0;
    for (size_t w = 0; w < n_words; w++) {
        for (int i = 0; i < n_bits; i++)
            given(i) = code.get_llrcalc().to_qllr(*llr++);
        const double start_s = psr_thread_cpu_s();
        code.bp_decode(given, decided);
        spent_s += psr_thread_cpu_s() - start_s;
        for (int i = 0; i < n_bits; i++)
            *words++ = decided(i) < 0;
    }
    return spent_s;
}

double peer_itpp_sphere(const double *h, size_t n, const double *y, size_t n_vectors, double radius,
                        uint8_t *positive)
{
    const int size = static_cast<int>(n);
    itpp::ND_UPAM modem(size, 2);
    const itpp::mat channel(h, size, size, true);
    const bool one_is_positive = modem.modulate_bits(itpp::ones_b(size))(0) > 0;
    itpp::QLLRvec decided;
    double spent_s = 0;
    for (size_t v = 0; v < n_vectors; v++) {
        const itpp::vec received(y + v * n, size);
        const double start_s = psr_thread_cpu_s();
        modem.sphere_decoding(received, channel, radius, 1e3, 1.2, decided);
        spent_s += psr_thread_cpu_s() - start_s;
        for (int i = 0; i < size; i++)
            *positive++ = (decided(i) < 0) == one_is_positive;
    }
    return spent_s;
}
