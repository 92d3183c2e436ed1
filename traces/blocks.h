/* Text that holds a block of samples for each chain, under titles such as Y1 and Y2. Each block is
 * read as a file of its own, side by side with the others. */
#ifndef PSR_TRACES_BLOCKS_H
#define PSR_TRACES_BLOCKS_H

#include "traces/format.h"

/* For a text format's `open`, which has found a numbered title above its first row. If the file
 * holds more blocks, this takes the source over and sets `taken`. */
psr_status psr_blocks_open(psr_trace_source *source, bool *taken, psr_error *err);

#endif
