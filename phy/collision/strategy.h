/* What one receiver supplies: how to deal with the frames that are open in a scene. */
#ifndef PSR_COLLISION_STRATEGY_H
#define PSR_COLLISION_STRATEGY_H

#include "phy/collision/receiver.h"
#include "phy/receiver/scene.h"

typedef struct {
    psr_receiver_info info;
    bool nulls; /* see psr_scene */

    /* What the receiver keeps between receptions; all three are NULL if that is nothing. */
    psr_status (*create)(const psr_receiver_options *options, psr_workshop *shop, void **state,
                         psr_error *err);
    void (*forget)(void *state);
    void (*destroy)(void *state);

    /* Works on the open frames, at least one, and opens any that overlap them. Returns the first
     * sample at which a further preamble may start. The frames are then reported. Those of a
     * receiver that cancels stay subtracted, and stay open while the overlap goes on. */
    int64_t (*resolve)(psr_scene *scene, const psr_receiver_options *options, void *state);
} psr_strategy;

extern const psr_strategy psr_legacy_strategy;
extern const psr_strategy psr_capture_strategy;
extern const psr_strategy psr_sic_strategy;
extern const psr_strategy psr_psr_strategy;
extern const psr_strategy psr_joint_strategy;
extern const psr_strategy psr_genie_strategy;

/* Opens a model with the true channel for each frame that starts in the scene. */
void psr_genie_open(psr_scene *scene, const psr_truth *truths, size_t n_truths);

/* Hands an estimated frame to the caller. */
void psr_report_frame(psr_scene *scene, psr_model *model, bool cancels, bool details,
                      psr_frame_fn *on_frame, void *user);

/* Where an ordinary chip is free again after locking on this frame. */
int64_t psr_legacy_release(const psr_model *model);

#endif
