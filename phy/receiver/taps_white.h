/* Fits a frame's taps antenna by antenna, where all else on them is like noise. Also what any fit
 * of taps needs: their prior, and the solver. */
#ifndef PSR_RECEIVER_TAPS_WHITE_H
#define PSR_RECEIVER_TAPS_WHITE_H

#include "phy/receiver/scene.h"

/* One column of one of the model's responses, and the symbols to fit it on. */
typedef struct {
    psr_model *model;
    psr_response *response;
    int column;
    psr_symbols symbols;
    const bool *usable;   /* by symbol */
    double power;         /* that the response is expected to have */
    bool trusts_residual; /* the frame itself is still in it, so its power says nothing of the noise
                           */
} psr_tap_task;

/* Returns the power that the column's taps are expected to miss. */
float psr_taps_fit_white(psr_scene *scene, const psr_tap_task *task);

/* How many times more taps there are than the frame's band can tell apart. */
double psr_taps_excess(const psr_tap_task *task);

/* The taps' expected powers: before a fit, for a frame of that power; and from the powers of a fit
 * under that prior. The second returns how many taps the fit is then free to choose. */
void psr_taps_loose_prior(double power, int n_taps, double *prior);
double psr_taps_learn_prior(const double *loose, int n_taps, double tap_noise, double excess,
                            double *prior);

/* The antennas share the matrix, since they hear the same samples. */
typedef struct {
    int n_antennas, n_taps;
    psr_cd *gram; /* its upper triangle, in rows of n_taps */
    psr_cd gradient[PSR_MAX_ANTENNAS][PSR_MAX_TAPS];
} psr_normal_equations;

/* Zeros, with the matrix in the workshop. */
void psr_taps_begin(const psr_scene *scene, int n_taps, psr_normal_equations *equations);

/* Moves `taps`, each antenna's in turn, at which the gradient was taken, to the most probable ones,
 * where tap l has prior power prior[l]. */
void psr_taps_solve(const psr_scene *scene, const psr_normal_equations *equations,
                    const double *prior, psr_cf *taps);

#endif
