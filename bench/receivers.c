/* The receivers beside the air time of what they decode. */
#include <stdio.h>
#include <stdlib.h>

#include "bench/bench.h"
#include "lab/collide/experiment.h"
#include "lab/collide/trial.h"
#include "phy/channel/fading.h"
#include "phy/channel/noise.h"
#include "phy/coding/crc.h"
#include "phy/wifi/transmitter.h"

enum { RUNS = 9, FRAME_BYTES = 1500, SIFS_SAMPLES = 320, STREAM_SAMPLES = 4000000 };

/* Fills the stream with frames SIFS apart, each through a channel of its own. Returns how many. */
static int send_frames(psr_rate rate, psr_cf *stream)
{
    psr_error err;
    psr_random *random = NULL;
    psr_transmitter *transmitter = NULL;
    bench_require(psr_random_create(1, &random, &err), &err);
    bench_require(psr_transmitter_create(&transmitter, &err), &err);
    const psr_trial_setup setup = psr_trial_defaults();
    const psr_txvector vector = {.rate = rate, .length_bytes = FRAME_BYTES};
    const size_t n_samples = psr_txvector_samples(&vector);
    const size_t period = n_samples + SIFS_SAMPLES;
    psr_cf *waveform = bench_allocate(n_samples + 1, sizeof *waveform);
    psr_noise_add(random, 1, stream, STREAM_SAMPLES);
    int n_frames = 0;
    for (size_t at = SIFS_SAMPLES; at + period <= STREAM_SAMPLES; at += period, n_frames++) {
        uint8_t psdu[FRAME_BYTES];
        psr_random_bytes(random, psdu, sizeof psdu);
        psr_fcs_write(psdu, sizeof psdu);
        const unsigned seed = 1 + psr_random_below(random, 127);
        bench_require(psr_transmitter_modulate(transmitter, &vector, psdu, seed, waveform, &err),
                      &err);
        psr_path path = psr_path_ideal();
        psr_fading_draw(&setup.fading, random, &path);
        path.gain_db = 30;
        path.delay_samples = (double)at + psr_random_uniform(random, 0, 1);
        path.cfo_hz = psr_random_uniform(random, -setup.max_cfo_hz, setup.max_cfo_hz);
        psr_path_add(&path, waveform, n_samples + 1, stream, STREAM_SAMPLES);
    }
    free(waveform);
    psr_transmitter_destroy(transmitter);
    psr_random_destroy(random);
    return n_frames;
}

static void count_good(const psr_frame *frame, void *n_good)
{
    *(int *)n_good += frame->fcs_ok;
}

static void decode_stream(const char *work, psr_rate rate, double target)
{
    psr_cf *stream = bench_allocate(STREAM_SAMPLES, sizeof *stream);
    const int n_sent = send_frames(rate, stream);
    const psr_receiver_options options = psr_receiver_defaults(NULL);
    psr_receiver *receiver = NULL;
    psr_error err;
    bench_require(psr_receiver_create(&options, &receiver, &err), &err);
    double least_s = INFINITY;
    int n_good = 0;
    for (int run = 0; run < RUNS; run++) {
        n_good = 0;
        const double start_s = psr_thread_cpu_s();
        bench_require(
            psr_receiver_decode(receiver, stream, STREAM_SAMPLES, count_good, &n_good, &err), &err);
        least_s = fmin(least_s, psr_thread_cpu_s() - start_s);
    }
    const double air_s = (double)STREAM_SAMPLES / PSR_SAMPLE_RATE_HZ;
    bench_report((bench_row){work, "s/s", least_s / air_s, "air time", 1, target},
                 "%d of %d frames decoded by %s", n_good, n_sent, options.name);
    psr_receiver_destroy(receiver);
    free(stream);
}

void bench_lone_frames(void)
{
    decode_stream("lone frames, 6 Mb/s", PSR_RATE_6, 4);
    decode_stream("lone frames, 54 Mb/s", PSR_RATE_54, 1.5);
}

/* The first two cases of the receiver table. */
static void collide(const char *receivers, const char *collisions, double target)
{
    const char *const overrides[] = {receivers, collisions, NULL};
    psr_config *config = bench_load("scenarios/collisions/receiver-table.yaml", overrides);
    psr_config_node *cases = psr_config_find(psr_config_root(config), "cases");
    while (cases->n_children > 2)
        psr_config_remove(cases->last);
    psr_error err;
    psr_experiment *experiment = NULL;
    psr_collision_record *records = NULL;
    size_t n_records = 0;
    bench_require(psr_experiment_create(config, &experiment, &err), &err);
    bench_require(psr_experiment_run(experiment, 1, NULL, NULL, &records, &n_records, &err), &err);
    for (size_t i = 0; i < n_records; i++) {
        const psr_collision_record *record = &records[i];
        char work[64];
        (void)snprintf(work, sizeof work, "%s, %s collisions", record->receiver, record->case_name);
        bench_report((bench_row){work, "s/s", record->cpu_s / record->air_s, "air time", 1, target},
                     "%lld of %lld frames decoded", (long long)record->decoded,
                     (long long)record->frames);
    }
    free(records);
    psr_experiment_destroy(experiment);
    psr_config_destroy(config);
}

void bench_collisions(void)
{
    collide("receivers=[joint]", "collisions=500", 1);
    collide("receivers=[psr]", "collisions=50", 1.0 / 50);
}
