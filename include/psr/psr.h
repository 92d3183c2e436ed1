/* All of libpsr.
 *
 * Handles share nothing: each may be used by one thread at a time, and separate ones by separate
 * threads. A function that fails returns a status and names the cause in `err`, which may be NULL.
 * After a failed `create`, *out is NULL. Every `destroy` accepts NULL.
 *
 * Structs grow only at their end. One that the caller fills begins with `size`: zero the struct and
 * set that to its sizeof. Every released size is accepted, and members that came later count as
 * zero. One that the library fills is only ever lent by pointer. */
#ifndef PSR_PSR_H
#define PSR_PSR_H

#include "psr/chan.h"
#include "psr/error.h"
#include "psr/judge.h"
#include "psr/log.h"
#include "psr/query.h"
#include "psr/rate.h"
#include "psr/reception.h"
#include "psr/request.h"
#include "psr/rx.h"
#include "psr/scan.h"
#include "psr/simulation.h"
#include "psr/stop.h"
#include "psr/tx.h"
#include "psr/version.h"

#endif
