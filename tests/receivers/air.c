#include "tests/receivers/air.h"

#include <stdlib.h>

#include "phy/channel/noise.h"
#include "phy/coding/crc.h"
#include "tests/support/check.h"

int air_create(void **state)
{
    air *a = calloc(1, sizeof *a);
    *state = a;
    if (!a || psr_random_create(7, &a->random, NULL) ||
        psr_transmitter_create(&a->transmitter, NULL))
        return -1;
    psr_noise_add(a->random, 1, a->samples, LONGEST);
    return 0;
}

int air_destroy(void **state)
{
    air *a = *state;
    psr_transmitter_destroy(a->transmitter);
    psr_random_destroy(a->random);
    free(a);
    return 0;
}

psr_path path_at(double start, double snr_db, double cfo_hz)
{
    psr_path path = psr_path_ideal();
    path.delay_samples = start;
    path.gain_db = snr_db;
    path.cfo_hz = cfo_hz;
    return path;
}

uint8_t *compose(air *a, size_t n_bytes)
{
    uint8_t *psdu = a->psdus[a->n_sent];
    a->lengths[a->n_sent++] = n_bytes;
    psr_random_bytes(a->random, psdu, n_bytes);
    psr_fcs_write(psdu, n_bytes);
    return psdu;
}

double send_bytes(air *a, const uint8_t *psdu, psr_txvector vector, psr_path path, size_t n_samples)
{
    assert_ok(psr_transmitter_modulate(a->transmitter, &vector, psdu,
                                       1 + psr_random_below(a->random, 127), a->waveform, NULL));
    n_samples = n_samples ? n_samples : psr_txvector_samples(&vector) + 1;
    psr_path_add(&path, a->waveform, n_samples, a->samples, LONGEST);
    return path.delay_samples + (double)n_samples;
}

double send_new(air *a, psr_rate rate, size_t n_bytes, psr_path path)
{
    return send_bytes(a, compose(a, n_bytes), (psr_txvector){.rate = rate, .length_bytes = n_bytes},
                      path, 0);
}

void assert_all_decoded(const air *a, const heard_frames *heard)
{
    assert_int_equal(heard->count, a->n_sent);
    for (size_t i = 0; i < a->n_sent; i++) {
        assert_ptr_equal(heard_find(heard, a->psdus[i], a->lengths[i]), &heard->frames[i]);
        assert_true(heard->frames[i].fcs_ok);
    }
}
