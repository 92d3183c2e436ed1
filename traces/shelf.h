/* The recordings that an index lists, cut into lone frames and collisions. Their samples stay on
 * disk until asked for, and those used last are kept within a bound. */
#ifndef PSR_TRACES_SHELF_H
#define PSR_TRACES_SHELF_H

#include "phy/collision/receiver.h"
#include "traces/clip.h"
#include "traces/index.h"

enum { PSR_SHELF_BYTES = 64 << 20 };

typedef struct {
    const psr_index_row *rows; /* one frame, or two that overlap, the earlier or stronger first */
    size_t n_rows;
    int n_antennas;
    char *name; /* "file@start_sample" */
    psr_clip
        clip; /* empty unless loaded; a lone frame has a mean power of 1 and no carrier offset */
    double starts[2]; /* of the frames in the clip, at 20 MS/s */
    uint64_t last_use;
} psr_take;

typedef struct {
    char *folder;
    psr_index index;
    psr_take *takes;
    size_t n_takes;
    size_t n_lone;
    size_t most_bytes;
    size_t held_bytes;
    uint64_t n_uses;
} psr_shelf;

/* `index_path` is NULL for the folder's own. Close the shelf whether or not this succeeds. */
psr_status psr_shelf_open(psr_shelf *shelf, const char *folder, const char *index_path,
                          psr_error *err);

/* Fills `take->clip`, which may empty that of any other take. */
psr_status psr_shelf_load(psr_shelf *shelf, psr_take *take, psr_error *err);

/* Whether a receiver's frame is the listed one: by its bytes if they are known, or else its FCS. */
bool psr_row_recovered(const psr_index_row *row, const psr_frame *frame);

void psr_shelf_close(psr_shelf *shelf);

#endif
