/* Measuring how long work takes, whatever else the machine is doing. */
#ifndef PSR_BASE_CPU_TIME_H
#define PSR_BASE_CPU_TIME_H

#include <time.h>

/* The processor time that the calling thread has used. */
static inline double psr_thread_cpu_s(void)
{
    struct timespec now = {0, 0};
    (void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#endif
