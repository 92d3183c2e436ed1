/* The one place where a receiver is told the truth. */
#include "phy/collision/strategy.h"
#include "phy/receiver/demodulator.h"
#include "phy/receiver/header.h"

static void open_frame(psr_scene *scene, const psr_truth *truth)
{
    const double cfo_rad = 2 * M_PI * truth->paths[0].cfo_hz / PSR_SAMPLE_RATE_HZ;
    psr_model *model = psr_scene_open(scene, llround(truth->paths[0].delay_samples), cfo_rad);
    for (int a = 0; a < scene->n_antennas; a++) {
        psr_path path = truth->paths[a];
        path.delay_samples -= (double)model->origin;
        path.phase_rad -= cfo_rad * path.delay_samples;
        path.cfo_hz = 0;
        psr_path_add(&path, &(psr_cf){1}, 1, model->response[0].taps[a], PSR_TAPS);
    }
    psr_response_derive(&model->response[0], &scene->shop->tables);
    model->taps_given = true;
    psr_scene_rebuild(scene, model, PSR_SYMBOL_SIGNAL);
    psr_scene_measure_noise(scene);
    psr_header_adopt(scene, model, &truth->vector);
}

void psr_genie_open(psr_scene *scene, const psr_truth *truths, size_t n_truths)
{
    for (size_t i = 0; i < n_truths; i++) {
        const double start = truths[i].paths[0].delay_samples;
        if (start >= (double)scene->first && start < (double)scene->end)
            open_frame(scene, &truths[i]);
    }
    for (int i = 0; i < scene->n_frames; i++)
        psr_model_colour(scene->frames[i]);
}
