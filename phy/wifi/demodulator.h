/* The single-frame receiver, in the steps that the collision receivers also use. */
#ifndef PSR_WIFI_DEMODULATOR_H
#define PSR_WIFI_DEMODULATOR_H

#include "phy/wifi/observe.h"
#include "phy/wifi/sync.h"

/* Opens a model, fits it to the preamble and subtracts that. NULL if the scene is full. */
psr_model *psr_demodulator_acquire(psr_scene *scene, const psr_preamble *preamble);

/* Observes and tracks all that is built, then refits the channel to it. */
void psr_demodulator_refine(psr_scene *scene, psr_model *model, psr_noise_model noise);

/* Observes and tracks every symbol; scene->observation then holds the frame. Call
 * psr_scene_rebuild before observing again. */
void psr_demodulator_follow(psr_scene *scene, psr_model *model, psr_noise_model noise);

/* The LLRs of an observed data symbol in the order of the code. `prior` is in planes, or NULL. */
void psr_demodulator_demap(const psr_scene *scene, const psr_model *model, int symbol,
                           const float *prior, float *code);

/* Follows the frame and decodes it with the Viterbi algorithm. Returns whether its FCS passes. */
bool psr_demodulator_decode(psr_scene *scene, psr_model *model, psr_noise_model noise);

typedef struct {
    int first, last; /* symbols first .. last - 1 */
} psr_symbols;

/* Runs BCJR over the data symbols `decoded`, whose LLRs start at `llr`, and updates the bits and
 * the priors of those of them that are `kept`. */
void psr_demodulator_decode_soft(psr_scene *scene, psr_model *model, const float *llr,
                                 psr_symbols decoded, psr_symbols kept, int first_state);

/* The decoder's extrinsic LLRs for a data symbol, in planes. */
float *psr_demodulator_prior(const psr_scene *scene, psr_model *model, int symbol);

/* Makes a data symbol the mean for these LLRs, in planes, and gives the variance on each bin. */
void psr_demodulator_soften(const psr_scene *scene, psr_model *model, int symbol,
                            const float *belief, float *variance);

/* Makes the soft symbols of first .. last - 1 exactly those that the model's bits encode. */
void psr_demodulator_harden(const psr_scene *scene, psr_model *model, int first, int last);

/* The encoder's state in front of a data symbol, by the model's bits. */
int psr_demodulator_state(const psr_scene *scene, const psr_model *model, int symbol);

/* Updates `psdu` and `verified` from the model's bits, and returns the latter. */
bool psr_demodulator_verify(psr_model *model);

/* Whether the residual under the frame is down at the noise, so that a refit gains nothing. */
bool psr_demodulator_is_clean(const psr_scene *scene, const psr_model *model);

/* Takes the model's bits as true and subtracts the whole frame. */
void psr_demodulator_subtract(psr_scene *scene, psr_model *model);

/* The same, and then refits the channel to it. */
void psr_demodulator_cancel(psr_scene *scene, psr_model *model, psr_noise_model noise);

/* Reads the header as an ordinary chip does. Returns whether there is data to decode. */
bool psr_demodulator_lock(psr_scene *scene, psr_model *model);

/* Reads the header and the data as an ordinary chip does. Returns whether the FCS passes. */
bool psr_demodulator_receive(psr_scene *scene, psr_model *model);

/* Puts the frame back into the residual and closes its model. */
void psr_demodulator_withdraw(psr_scene *scene, psr_model *model);

#endif
