/* libmatio reads what is missing or damaged in a level 5 MAT-file as zeros, so this looks first. */
#ifndef PSR_TRACES_MAT_CHECK_H
#define PSR_TRACES_MAT_CHECK_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "psr/error.h"

/* Files of the other versions pass; *is_hdf5 is set for 7.3. */
psr_status psr_mat_check(FILE *file, int64_t size_bytes, bool *is_hdf5, psr_error *err);

#endif
