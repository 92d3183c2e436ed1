/* Where a node is at a time. Every kind of movement becomes straight legs between waypoints. */
#ifndef PSR_SIM_SCENARIO_TRACK_H
#define PSR_SIM_SCENARIO_TRACK_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    int64_t time_ns;
    double position_m[3];
} psr_waypoint;

/* Times rise. The node waits at the first point before its time, and at the last after. */
typedef struct {
    psr_waypoint *points; /* NULL for a node that stands still */
    size_t n_points;
} psr_track;

typedef struct {
    double position_m[3];
    double velocity_m_per_s[3];
} psr_place;

/* The track has a point. */
psr_place psr_track_place(const psr_track *track, int64_t time_ns);

double psr_distance_m(const double *a, const double *b);

/* Of the leg that ends at `to`, which follows another point. */
double psr_leg_speed_m_per_s(const psr_waypoint *to);

#endif
