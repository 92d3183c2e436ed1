/* The header of NumPy's .npy format, versions 1 to 3. */
#ifndef PSR_TRACES_NPY_HEADER_H
#define PSR_TRACES_NPY_HEADER_H

#include "traces/arrays.h"
#include "traces/datatype.h"

#define PSR_NPY_MARK "\x93NUMPY"

typedef struct {
    psr_datatype type; /* of a real element, or of each half of a complex one */
    int64_t n_bytes;   /* of the header */
} psr_npy_header;

/* Leaves the file at the first element. Sets all of `array` but its name and value. */
psr_status psr_npy_header_read(FILE *file, psr_npy_header *out, psr_array *array, psr_error *err);

#endif
