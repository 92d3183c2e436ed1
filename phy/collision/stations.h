/* The channel and carrier offset last seen from each sender, learnt from its lone frames. */
#ifndef PSR_COLLISION_STATIONS_H
#define PSR_COLLISION_STATIONS_H

#include "phy/receiver/scene.h"

enum { PSR_MAX_STATIONS = 64, PSR_ADDRESS_BYTES = 6 };

typedef struct {
    uint8_t address[PSR_ADDRESS_BYTES];
    int n_antennas;
    psr_cf gain[PSR_MAX_ANTENNAS][PSR_LEGACY_BINS];
    float power, error;
    double cfo_rad;
} psr_station;

/* All zeros is an empty table. When it is full, the oldest entry gives way. */
typedef struct {
    psr_station entries[PSR_MAX_STATIONS];
    size_t n_added;
} psr_stations;

/* Records the sender of a verified plain frame, if the frame names one. */
void psr_stations_learn(psr_stations *stations, const psr_model *model);

/* If a station explains the model's preamble, gives the model that station's channel, at the level,
 * phase and timing of the preamble, and returns the entry. Otherwise NULL. */
const psr_station *psr_stations_recognise(const psr_stations *stations, psr_scene *scene,
                                          psr_model *model);

#endif
