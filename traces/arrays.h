/* Finds the samples among the named arrays of a MATLAB or NumPy file. */
#ifndef PSR_TRACES_ARRAYS_H
#define PSR_TRACES_ARRAYS_H

#include "traces/format.h"

enum { PSR_MAX_ARRAYS = 1024 };

typedef struct {
    char name[128]; /* "rx", or "capture.rx" in a struct */
    size_t rows, columns;
    bool row_major;
    bool is_complex;
    bool is_integer;
    double value; /* of a scalar that psr_array_is_rate */
} psr_array;

/* Sample k of chosen channel c is element first + c * across + k * stride, in the order of storage.
 */
typedef struct {
    size_t array;
    size_t first;
    size_t stride;
    size_t across;
} psr_array_part;

typedef struct {
    size_t n_samples;
    size_t n_parts; /* one of complex numbers, or I and Q */
    psr_array_part parts[2];
} psr_array_choice;

/* Axes of length 1 do not count. False if more than two remain, or they are absurdly long. */
bool psr_array_shape(psr_array *array, const size_t *lengths, size_t n_axes);

/* Whether it is a scalar with a name such as "fs". */
bool psr_array_is_rate(const psr_array *array);

/* Takes a complex array, or else two real ones named for I and Q, or else a real one that holds
 * both. Heeds the source's variable and channel, and sets its rate if the file has one. */
psr_status psr_arrays_choose(psr_trace_source *source, const psr_array *arrays, size_t n_arrays,
                             psr_array_choice *out, psr_error *err);

#endif
