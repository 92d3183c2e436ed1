/* Between a model's LLRs, bits and soft symbols, through its frame's code. */
#ifndef PSR_RECEIVER_DECODER_H
#define PSR_RECEIVER_DECODER_H

#include "phy/receiver/demap.h"

/* How many symbols on either side of a stretch bear on its decoding. */
int psr_decoder_reach(const psr_model *model);

/* Decides the bits of all data symbols, from LLRs that start with the first. */
void psr_decoder_decide(psr_scene *scene, psr_model *model, const float *llr);

/* Decodes the data symbols `decoded` softly, from LLRs that start with them, and updates the bits
 * and the priors of those that are `kept`. `continues` says that the bits in front are certain. */
void psr_decoder_weigh(psr_scene *scene, psr_model *model, const float *llr, psr_symbols decoded,
                       psr_symbols kept, bool continues);

/* Makes a data symbol the mean for these LLRs, in planes, and gives the variance on each bin. */
void psr_decoder_soften(psr_model *model, int symbol, const float *belief, float *variance);

/* Makes the soft symbols of first .. last - 1 exactly those that the model's bits encode. */
void psr_decoder_harden(psr_model *model, int first, int last);

/* Of a frame that is built whole: pins and hardens the symbols that lie in subframes whose FCS
 * passed, as psr_decoder_verify last found them. Returns how many are new. */
int psr_decoder_pin(psr_scene *scene, psr_model *model);

/* The LLRs of a pinned symbol, in the order of the code. */
void psr_decoder_recall(const psr_model *model, int symbol, float *code);

/* Updates `psdu` and `verified` from the model's bits, and returns the latter. */
bool psr_decoder_verify(psr_model *model);

#endif
