/* The Kaiser-windowed sinc from which delays and resamplers are built. */
#ifndef PSR_DSP_SINC_H
#define PSR_DSP_SINC_H

/* sin(pi x) / (pi x) under a window that ends at +-half_width. `beta` trades the width of the
 * transition for attenuation, which is about 8.7 + 9.07 * beta dB. */
double psr_windowed_sinc(double x, double half_width, double beta);

#endif
