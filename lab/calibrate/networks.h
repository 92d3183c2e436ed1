/* Small random networks for calibration. Their MACs make the chains, answers and deaf spells that a
 * table meets most, which drawn receptions only approximate. */
#ifndef PSR_LAB_CALIBRATE_NETWORKS_H
#define PSR_LAB_CALIBRATE_NETWORKS_H

#include "sim/fidelity/model/judge.h"

/* Runs the network of that seed at symbol fidelity until about `n_frames` have been overlapped at
 * their addressees, and adds what became of them to `examples`. */
psr_status psr_observe_network(const psr_receiver_info *receiver, uint64_t seed, int n_frames,
                               psr_examples examples[PSR_CASE_COUNT], psr_error *err);

#endif
