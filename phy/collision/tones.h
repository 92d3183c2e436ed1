/* The tones on the pilots of what looks like one frame. Each sender that started with it adds one,
 * at its own carrier offset. Frames that started elsewhere add none, as the pilots' signs scramble
 * them. */
#ifndef PSR_COLLISION_TONES_H
#define PSR_COLLISION_TONES_H

#include "phy/receiver/scene.h"

/* Where a symbol's DFT starts, from its offset and with an ordinary guard. */
enum { PSR_TONES_WINDOW = PSR_LEAD_TAPS + PSR_GUARD - 4 };

typedef struct {
    double offset_rad; /* per sample, from the model's carrier */
    psr_cf amplitude[PSR_MAX_ANTENNAS][PSR_LEGACY_PILOTS];
    float power;
} psr_tone;

typedef struct {
    psr_tone tones[2];
    float variance;    /* of the amplitudes */
    psr_layout layout; /* of the format whose pilots they are */
    int first_symbol;  /* that the amplitudes are of */
} psr_tone_pair;

/* The model's samples with its own image put back, at one offset. */
psr_cf psr_tones_sample(const psr_scene *scene, const psr_model *model, int antenna, int offset);

/* The bins of 64 of those, without the model's carrier offset. */
void psr_tones_read(psr_scene *scene, const psr_model *model, int antenna, int offset,
                    psr_cf *bins);

/* False unless the pilots hold two tones. */
bool psr_tones_find(psr_scene *scene, const psr_model *model, psr_tone_pair *out);

#endif
