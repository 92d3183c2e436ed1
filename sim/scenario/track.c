#include "sim/scenario/track.h"

#include <math.h>

#include "base/units.h"

psr_place psr_track_place(const psr_track *track, int64_t time_ns)
{
    size_t low = 0;
    for (size_t high = track->n_points; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        if (track->points[middle].time_ns <= time_ns)
            low = middle;
        else
            high = middle;
    }
    const psr_waypoint *from = &track->points[low];
    const double elapsed_s = (double)(time_ns - from->time_ns) / PSR_SECOND;
    psr_place place = {0};
    for (int axis = 0; axis < 3; axis++) {
        if (elapsed_s >= 0 && low + 1 < track->n_points)
            place.velocity_m_per_s[axis] = (from[1].position_m[axis] - from->position_m[axis]) *
                                           PSR_SECOND / (double)(from[1].time_ns - from->time_ns);
        place.position_m[axis] = from->position_m[axis] + elapsed_s * place.velocity_m_per_s[axis];
    }
    return place;
}

double psr_distance_m(const double *a, const double *b)
{
    return hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2]);
}

double psr_leg_speed_m_per_s(const psr_waypoint *to)
{
    return psr_distance_m(to[-1].position_m, to->position_m) * PSR_SECOND /
           (double)(to->time_ns - to[-1].time_ns);
}
