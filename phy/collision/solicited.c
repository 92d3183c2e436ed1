#include "phy/collision/solicited.h"

#include <stdlib.h>

#include "phy/receiver/demodulator.h"
#include "phy/receiver/header.h"
#include "phy/wifi/ampdu.h"
#include "phy/wifi/trigger.h"

enum {
    SIFS_SAMPLES = 320, /* with the signal extension, also at 2.4 GHz */
    TOLERANCE_SAMPLES = 80,
    TRIGGER_FRAME_CONTROL = 0x24,
    FIT_ROUNDS = 3
};

static void note_mpdu(psr_solicitation *self, const psr_model *model, const uint8_t *mpdu,
                      size_t n_bytes)
{
    const int n_users = psr_trigger_parse(mpdu, n_bytes, self->plans, (int)PSR_COUNT(self->plans));
    if (n_users == 0)
        return;
    self->n_users = n_users <= PSR_SCENE_MAX_FRAMES ? n_users : 0;
    self->due = psr_model_end(model) + model->layout.extension_samples + SIFS_SAMPLES * model->pace;
    self->place = model->place;
    self->width = model->vector.width;
}

void psr_solicitation_note(psr_solicitation *solicitation, const psr_model *model)
{
    const psr_addressee *user = model->users;
    const uint8_t *psdu = user->psdu.at;
    if (!model->estimated || !user->verified)
        return;
    psr_subframe first[PSR_MAX_SUBFRAMES];
    bool intact = false;
    first[0] = (psr_subframe){0, user->vector.length_bytes, true};
    /* A Trigger frame leads its A-MPDU. */
    const bool may_lead =
        !user->vector.aggregate || (user->vector.length_bytes > PSR_DELIMITER_BYTES &&
                                    psdu[PSR_DELIMITER_BYTES] == TRIGGER_FRAME_CONTROL);
    if (may_lead && (!user->vector.aggregate ||
                     psr_ampdu_split(psdu, user->vector.length_bytes, first, &intact) > 0))
        note_mpdu(solicitation, model, psdu + first[0].offset_bytes, first[0].length_bytes);
}

static bool is_answer(psr_solicitation *self, psr_scene *scene, psr_model *lead)
{
    const psr_width width = self->plans[0].vector.width;
    if (width != self->width ||
        llabs(lead->origin + PSR_LEAD_TAPS * scene->pace - self->due) >
            TOLERANCE_SAMPLES * scene->pace ||
        !psr_header_read(scene, lead, PSR_NOISE_STEADY))
        return false;
    bool matches = lead->plan.foreign.kind == PSR_FOREIGN_TRIGGERED;
    for (int u = 0; u < self->n_users && matches; u++)
        matches = psr_trigger_match(&self->plans[u], &lead->plan);
    psr_header_retract(scene, lead);
    return matches;
}

static void open_senders(const psr_solicitation *self, psr_scene *scene, const psr_model *lead)
{
    const int64_t start = lead->origin + PSR_LEAD_TAPS * scene->pace;
    const double cfo_rad = lead->cfo_rad + psr_place_rad(self->place - lead->place, scene->pace);
    psr_scene_retire(scene, scene->frames[0]);
    for (int u = 0; u < self->n_users; u++) {
        psr_model *model = psr_scene_open(scene, start, self->width, cfo_rad);
        model->place = self->place;
        model->headless = true;
        model->team = INT64_MAX - llabs(start);
        if (!psr_header_adopt_plan(scene, model, &self->plans[u]))
            model->headless = false;
    }
    for (int round = 0; round < FIT_ROUNDS; round++)
        for (int i = 0; i < scene->n_frames; i++)
            psr_demodulator_refine(scene, scene->frames[i], PSR_NOISE_VARYING);
}

/* A station that finds the channel busy does not answer. The last model stays, for the frame's row.
 */
static void close_silent(psr_scene *scene)
{
    for (int i = scene->n_frames - 1; i >= 0 && scene->n_frames > 1; i--) {
        psr_model *model = scene->frames[i];
        const psr_frame_field *data = psr_model_field(model, model->layout.first_data);
        if (psr_model_power(model) <
            0.3F * scene->noise_power * (float)data->tones.n_used / (float)data->n_points)
            psr_demodulator_withdraw(scene, model);
    }
}

bool psr_solicitation_receive(psr_solicitation *solicitation, psr_scene *scene)
{
    psr_model *lead = scene->frames[0];
    if (solicitation->n_users == 0 || scene->n_frames > 1 || lead->header != PSR_HEADER_UNREAD ||
        !is_answer(solicitation, scene, lead))
        return false;
    /* Any 802.11ax chip parts the senders that it asked for. */
    const bool nulls = scene->nulls;
    scene->nulls = true;
    open_senders(solicitation, scene, lead);
    solicitation->n_users = 0;
    close_silent(scene);
    for (int i = 0; i < scene->n_frames; i++)
        if (scene->frames[i]->header == PSR_HEADER_READ)
            psr_demodulator_decode(scene, scene->frames[i], PSR_NOISE_VARYING);
    scene->nulls = nulls;
    return true;
}
