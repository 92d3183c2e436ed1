/* The one place where a receiver is told the truth. */
#include "phy/collision/strategy.h"
#include "phy/receiver/demodulator.h"
#include "phy/receiver/header.h"

static void open_frame(psr_scene *scene, const psr_truth *truth)
{
    const double cfo_rad = 2 * M_PI * truth->paths[0].cfo_hz / psr_width_hz(truth->vector.width);
    psr_model *model =
        psr_scene_open(scene, llround(truth->paths[0].delay_samples), truth->vector.width, cfo_rad);
    for (int a = 0; a < scene->n_antennas; a++) {
        psr_path path = truth->paths[a];
        path.delay_samples -= (double)model->origin;
        path.phase_rad -= cfo_rad * path.delay_samples;
        path.cfo_hz = 0;
        psr_path_add(&path, &(psr_cf){1}, 1, psr_response_taps(&model->response[0], 0, a),
                     (size_t)(PSR_TAPS * scene->pace));
    }
    psr_model_derive(model, &scene->shop->tables, &model->response[0]);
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
