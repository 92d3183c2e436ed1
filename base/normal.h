/* The standard normal distribution. */
#ifndef PSR_BASE_NORMAL_H
#define PSR_BASE_NORMAL_H

/* The value below which that share lies, for a share from 1e-300 to just below 1. */
double psr_normal_quantile(double share);

#endif
