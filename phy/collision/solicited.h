/* Trigger-based frames. Their header lacks the rates and resource units, which are in the Trigger
 * frame that the receiver decoded just before. Each sender gets a model without a preamble. */
#ifndef PSR_COLLISION_SOLICITED_H
#define PSR_COLLISION_SOLICITED_H

#include "phy/receiver/scene.h"

/* What the last Trigger frame asked for. All zeros is nothing. */
typedef struct {
    int n_users;
    int64_t due; /* the sample at which their frames start */
    int place;
    psr_width width; /* of the Trigger frame */
    psr_plan plans[PSR_SCENE_MAX_FRAMES + 1];
} psr_solicitation;

/* Takes note if a decoded frame holds a Trigger frame. */
void psr_solicitation_note(psr_solicitation *solicitation, const psr_model *model);

/* If the one open frame, whose header is unread, is the answer, replaces it by its senders' frames
 * and decodes those. Returns whether it is. */
bool psr_solicitation_receive(psr_solicitation *solicitation, psr_scene *scene);

#endif
