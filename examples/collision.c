/* Sends two frames on top of each other and gets both back. */
#include <stdio.h>
#include <stdlib.h>

#include <psr/psr.h>

enum { N_SAMPLES = 12000 };

static void show(const psr_rx_frame *frame, void *n_good)
{
    printf("%zu bytes at sample %lld, %s: FCS %s\n", frame->length_bytes,
           (long long)frame->start_sample, frame->rate, frame->fcs_ok ? "good" : "bad");
    *(int *)n_good += frame->fcs_ok;
}

static psr_status transmit(psr_tx *tx, unsigned seed, size_t start_sample, float *air,
                           psr_error *err)
{
    uint8_t psdu[300];
    for (size_t i = 0; i < sizeof psdu; i++)
        psdu[i] = (uint8_t)(i * seed);
    const psr_tx_frame frame = {.size = sizeof frame,
                                .rate = "6Mbps",
                                .psdu = psdu,
                                .length_bytes = sizeof psdu,
                                .scrambler_seed = seed,
                                .write_fcs = true};
    const float *iq = NULL;
    size_t n_samples = 0;
    const psr_status status = psr_tx_modulate(tx, &frame, &iq, &n_samples, err);
    for (size_t i = 0; i < 2 * n_samples; i++)
        air[2 * start_sample + i] += iq[i];
    return status;
}

int main(void)
{
    static float air[2 * N_SAMPLES];
    unsigned short noise[3] = {1, 2, 3};
    for (size_t i = 0; i < 2 * N_SAMPLES; i++)
        air[i] = 0.1F * (float)(erand48(noise) - 0.5);

    psr_error err;
    psr_tx *tx = NULL;
    psr_rx *rx = NULL;
    int n_good = 0;
    if (psr_tx_create(&tx, &err) || transmit(tx, 11, 400, air, &err) ||
        transmit(tx, 93, 1640, air, &err) || psr_rx_create("joint", show, &n_good, &rx, &err) ||
        psr_rx_push(rx, air, N_SAMPLES, &err))
        fprintf(stderr, "%s\n", err.message);
    psr_rx_flush(rx);
    psr_rx_destroy(rx);
    psr_tx_destroy(tx);
    return n_good == 2 ? EXIT_SUCCESS : EXIT_FAILURE;
}
