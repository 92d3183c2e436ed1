/* The fate of frames that are meant for other nodes. */
#include "sim/air/radio_parts.h"

static psr_status find_error_rate(const psr_radio *radio, const psr_radio_entry *entry, double *out,
                                  psr_error *err)
{
    const psr_arrival *arrival = &entry->arrival;
    const psr_txvector *vector = &arrival->frame->vector;
    psr_level *level = entry->signal.level;
    const bool repeatable = arrival->interference_mw == 0 && !vector->aggregate;
    if (repeatable && arrival->power_mw == level->overheard_mw &&
        psr_txvector_equal(vector, &level->overheard)) {
        *out = level->error_rate;
        return PSR_OK;
    }
    const double sinr_db =
        psr_ratio_to_db(arrival->power_mw / (entry->signal.noise_mw + arrival->interference_mw));
    const psr_status status = radio->air->fidelity->error_rate(
        radio->air->fidelity_state, radio->node, arrival->frame, sinr_db, out, err);
    if (repeatable && status == PSR_OK) {
        level->overheard = *vector;
        level->overheard_mw = arrival->power_mw;
        level->error_rate = *out;
    }
    return status;
}

/* A frame for another node sets only the NAV or EIFS here, so it is judged without samples: the
 * radio must be free when it begins, and then loses it as a lone frame at its worst SINR.
 * The parts of a group are for their addressees alone. */
psr_status psr_radio_overhear(psr_radio *radio, psr_radio_entry *entry, psr_error *err)
{
    psr_arrival *arrival = &entry->arrival;
    const psr_radio_signal *signal = &entry->signal;
    const bool header_clear =
        radio->array_gain * arrival->power_mw >=
        radio->header_sinr * (signal->noise_mw + signal->header_interference_mw);
    arrival->fate = PSR_FATE_UNDETECTED;
    if (signal->shadowed || !psr_radio_reads_for_others(radio, signal) ||
        psr_radio_misses(radio, signal) ||
        (!header_clear && !psr_signal_finds_faint(signal, signal->header_interference_mw)))
        return PSR_OK;

    double error_rate = 1;
    const psr_status status =
        arrival->foreign ? PSR_OK : find_error_rate(radio, entry, &error_rate, err);
    if (error_rate == 0 ||
        psr_seed_fraction(psr_seed_derive(radio->spec->seed, arrival->frame->seed)) >= error_rate)
        arrival->fate = PSR_FATE_DECODED;
    else if (header_clear)
        arrival->fate = PSR_FATE_BAD_FCS;
    entry->decoded = psr_arrival_decoded(arrival);
    return status;
}
