#include "sim/run/survey.h"

#include <string.h>

#include "base/numeric.h"
#include "sim/scenario/link_channel.h"

enum { TRIALS = 48, STRIDE = 19, HOPELESS_AFTER = 8, PACKET_BYTES = 1508, STREAM_SURVEY = 0x600 };

/* Below a rate's threshold, with all that the antennas gather. */
static const double hopeless_db = 3;

static void write_zeros(void *unused, const psr_packet *packet, uint8_t *out)
{
    (void)unused;
    memset(out, 0, packet->length_bytes);
}

static void describe(size_t sender, size_t node, psr_txvector rung, int64_t time_ns,
                     psr_transmission *frame)
{
    *frame = (psr_transmission){.vector = rung,
                                .sender = sender,
                                .addressee = node,
                                .start_ns = time_ns + PSR_RECEPTION_LEAD_NS,
                                .writer = {NULL, write_zeros},
                                .n_mpdus = 1};
    frame->mpdus[0] = (psr_mpdu){.type = PSR_MPDU_DATA,
                                 .receiver = psr_node_address(node),
                                 .transmitter = psr_node_address(sender),
                                 .packet.length_bytes = PACKET_BYTES};
    frame->vector.aggregate = rung.rate.format >= PSR_FORMAT_VHT;
    frame->vector.length_bytes =
        psr_mpdu_length(&frame->mpdus[0]) + (frame->vector.aggregate ? PSR_DELIMITER_BYTES : 0);
    frame->end_ns = frame->start_ns + psr_txvector_airtime_ns(&frame->vector);
}

static psr_status try_once(psr_survey *survey, size_t sender, size_t node, psr_txvector rung,
                           int trial, bool *decoded, psr_error *err)
{
    const psr_scenario *scenario = survey->scenario;
    const psr_phy_settings *phy = &scenario->nodes[node].phy;
    /* The stride spreads even the first few trials over the run. */
    const int64_t slice_us =
        (scenario->warmup_ns + scenario->duration_ns) / TRIALS / PSR_MICROSECOND;
    const int64_t time_ns = psr_link_varies(scenario, sender, node)
                                ? trial * STRIDE % TRIALS * slice_us * PSR_MICROSECOND
                                : 0;
    const double power_dbm = psr_link_power_unfiltered_at(scenario, sender, node, time_ns).dbm;
    if (power_dbm - psr_noise_dbm(phy) +
            psr_ratio_to_db(phy->antennas.count << (phy->width - rung.width)) <
        psr_rate_threshold_db(rung.rate) - hopeless_db)
        return PSR_OK;
    psr_status status =
        survey->state ? PSR_OK : survey->fidelity->create(scenario, &survey->state, err);
    psr_transmission frame;
    describe(sender, node, rung, time_ns, &frame);
    frame.seed = psr_seed_derive(psr_seed_derive(scenario->nodes[sender].seed, STREAM_SURVEY),
                                 (uint64_t)trial);
    psr_arrival arrival = {.frame = &frame, .power_mw = psr_db_to_ratio(power_dbm), .wanted = true};
    psr_arrival_tune(&arrival, phy);
    const psr_reception reception = {.node = node,
                                     .noise_mw = psr_db_to_ratio(psr_noise_dbm(phy)),
                                     .from_ns = time_ns,
                                     .until_ns = frame.end_ns + PSR_RECEPTION_TAIL_NS,
                                     .arrivals = (psr_arrival *[]){&arrival},
                                     .n_arrivals = 1};
    if (status == PSR_OK)
        status = survey->fidelity->decide(survey->state, &reception, err);
    *decoded = arrival.fate == PSR_FATE_DECODED;
    return status;
}

psr_status psr_survey_loss(psr_survey *survey, size_t sender, size_t node, psr_txvector rung,
                           double *out, psr_error *err)
{
    psr_status status = PSR_OK;
    int n_decoded = 0;
    for (int i = 0; i < TRIALS && (n_decoded > 0 || i < HOPELESS_AFTER) && status == PSR_OK; i++) {
        bool decoded = false;
        status = try_once(survey, sender, node, rung, i, &decoded, err);
        n_decoded += decoded;
    }
    *out = 1 - (double)n_decoded / TRIALS;
    return status;
}

void psr_survey_release(psr_survey *survey)
{
    if (survey->state)
        survey->fidelity->destroy(survey->state);
    survey->state = NULL;
}
