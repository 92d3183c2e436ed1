/* Since 0.2: ends a long call early, from another thread or a signal handler. */
#ifndef PSR_STOP_H
#define PSR_STOP_H

#include "psr/error.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct psr_stop psr_stop;

psr_status psr_stop_create(psr_stop **out, psr_error *err);

/* The calls that were given `stop` soon return PSR_ERR_STOPPED, and so do all later ones. */
void psr_stop_raise(psr_stop *stop);

void psr_stop_destroy(psr_stop *stop);

#ifdef __cplusplus
}
#endif
#endif
