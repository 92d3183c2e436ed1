#include "traces/kept_frame.h"

#include <stdlib.h>
#include <string.h>

static void *append(char **end, const void *from, size_t n_bytes)
{
    void *copy = *end;
    if (n_bytes > 0)
        memcpy(copy, from, n_bytes);
    *end += n_bytes;
    return copy;
}

psr_kept_frame *psr_frame_keep(const psr_frame *frame)
{
    const size_t subframe_bytes = frame->n_subframes * sizeof(psr_subframe);
    const size_t channel_bytes = (size_t)frame->n_carriers * sizeof(psr_cf);
    const size_t point_bytes = frame->n_points * sizeof(psr_cf);
    psr_kept_frame *kept =
        malloc(sizeof *kept + subframe_bytes + (size_t)frame->n_antennas * channel_bytes +
               point_bytes + frame->vector.length_bytes);
    if (!kept)
        return NULL;
    kept->next = NULL;
    kept->frame = *frame;
    char *end = (char *)kept->subframes;
    kept->frame.subframes = append(&end, frame->subframes, subframe_bytes);
    for (int a = 0; a < frame->n_antennas; a++)
        kept->frame.channel[a] = append(&end, frame->channel[a], channel_bytes);
    kept->frame.constellation = append(&end, frame->constellation, point_bytes);
    kept->frame.psdu = append(&end, frame->psdu, frame->vector.length_bytes);
    return kept;
}
