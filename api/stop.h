/* What is behind a psr_stop. */
#ifndef PSR_API_STOP_H
#define PSR_API_STOP_H

#include <stdatomic.h>

#include "psr/stop.h"

struct psr_stop {
    atomic_bool raised;
};

#endif
