#include "lab/calibrate/frames.h"

enum { FULL_BODY_BYTES = 1508, LEAST_BODY_BYTES = 20, MOST_SUBFRAMES = 40, RATE_ATTEMPTS = 60 };

void psr_trial_draw_control(const psr_trial_radios *radios, psr_random *random,
                            psr_transmission *frame)
{
    static const psr_mpdu_type types[] = {PSR_MPDU_ACK, PSR_MPDU_RTS, PSR_MPDU_BLOCK_ACK};
    const psr_rate rates[] = {PSR_RATE_6, PSR_RATE_6, PSR_RATE_12, PSR_RATE_24, PSR_RATE_24};
    frame->n_mpdus = 1;
    frame->mpdus[0] = (psr_mpdu){.type = types[psr_random_below(random, PSR_COUNT(types))]};
    frame->vector = (psr_txvector){.rate = rates[psr_random_below(random, PSR_COUNT(rates))],
                                   .length_bytes = psr_mpdu_length(frame->mpdus),
                                   .width = radios->data.width};
}

static psr_rate with_streams(psr_rate rate, int mcs, int n_streams)
{
    rate.mcs = rate.format == PSR_FORMAT_HT ? mcs + 8 * (n_streams - 1) : mcs;
    rate.extra_streams = rate.format == PSR_FORMAT_HT ? 0 : n_streams - 1;
    return rate;
}

static bool exists(psr_txvector vector, psr_rate rate)
{
    vector.rate = rate;
    vector.length_bytes = LEAST_BODY_BYTES;
    vector.aggregate = rate.format >= PSR_FORMAT_VHT;
    return psr_txvector_check(&vector, NULL) == PSR_OK;
}

/* The fastest of a few that the SNR carries, as a rate controller would settle on. */
static psr_rate draw_rate(const psr_trial_radios *radios, double snr_db, psr_random *random)
{
    const psr_rate least = radios->data.rate;
    const int n_streams = 1 + (int)psr_random_below(random, (uint32_t)radios->most_streams);
    const bool any = isnan(snr_db) || psr_random_chance(random, 0.05);
    if (!any && psr_random_chance(random, psr_rate_is_legacy(least) ? 0.25 : 0.08))
        return least;
    int n_wanted = any || psr_random_chance(random, 0.5) ? 1 : 5;
    psr_rate best = with_streams(least, 0, n_streams);
    for (int attempt = 0; attempt < RATE_ATTEMPTS && n_wanted > 0; attempt++) {
        const int mcs = (int)psr_random_below(random, (uint32_t)psr_format_rates(least.format));
        const psr_rate drawn = with_streams(least, mcs, n_streams);
        if (exists(radios->data, drawn) && (any || snr_db + psr_trial_gain_db(radios, n_streams) >
                                                       psr_rate_threshold_db(drawn) + 1)) {
            best = drawn.mcs > best.mcs ? drawn : best;
            n_wanted--;
        }
    }
    return exists(radios->data, best) ? best : least;
}

void psr_trial_draw_data(const psr_trial_radios *radios, double snr_db, int64_t longest_ns,
                         psr_random *random, psr_transmission *frame)
{
    psr_txvector *vector = &frame->vector;
    *vector = radios->data;
    vector->rate = draw_rate(radios, snr_db, random);
    vector->aggregate = vector->rate.format >= PSR_FORMAT_VHT ||
                        (vector->rate.format == PSR_FORMAT_HT && psr_random_chance(random, 0.7));
    frame->n_mpdus = 1;
    frame->mpdus[0] = (psr_mpdu){.type = vector->aggregate ? PSR_MPDU_QOS_DATA : PSR_MPDU_DATA};
    size_t *body_bytes = &frame->mpdus[0].packet.length_bytes;
    *body_bytes = psr_random_chance(random, 0.7)
                      ? FULL_BODY_BYTES
                      : (size_t)exp(psr_random_uniform(random, 3, log(PSR_MAX_MSDU_BYTES)));
    for (;; *body_bytes = *body_bytes * 3 / 4) {
        const size_t n_bytes = psr_mpdu_length(frame->mpdus);
        vector->length_bytes = vector->aggregate ? psr_ampdu_grown(0, n_bytes) : n_bytes;
        if (psr_txvector_airtime_ns(vector) <= longest_ns || *body_bytes < LEAST_BODY_BYTES)
            break;
    }
    const size_t n_wanted = psr_random_chance(random, 0.2) ? 1 : MOST_SUBFRAMES;
    while (vector->aggregate && frame->n_mpdus < n_wanted) {
        psr_txvector longer = *vector;
        longer.length_bytes = psr_ampdu_grown(vector->length_bytes, psr_mpdu_length(frame->mpdus));
        if (longer.length_bytes > PSR_MAX_HT_BYTES || psr_txvector_airtime_ns(&longer) > longest_ns)
            break;
        *vector = longer;
        frame->mpdus[frame->n_mpdus++] = frame->mpdus[0];
    }
}

static void write_packet(void *frame, const psr_packet *packet, uint8_t *out)
{
    const uint64_t seed = psr_seed_derive(((const psr_transmission *)frame)->seed, packet->flow);
    uint64_t word = 0;
    for (size_t i = 0; i < packet->length_bytes; i++, word >>= 8) {
        word = i % 8 ? word : psr_seed_derive(seed, i / 8);
        out[i] = (uint8_t)word;
    }
}

void psr_trial_send(psr_transmission *frame, size_t sender, int64_t start_ns, uint64_t seed)
{
    frame->sender = sender;
    frame->start_ns = start_ns;
    frame->end_ns = start_ns + psr_txvector_airtime_ns(&frame->vector);
    frame->seed = seed;
    frame->writer = (psr_packet_writer){frame, write_packet};
    for (size_t i = 0; i < frame->n_mpdus; i++) {
        psr_mpdu *mpdu = &frame->mpdus[i];
        mpdu->receiver = mpdu->bssid = psr_node_address(0);
        mpdu->transmitter = psr_node_address(sender);
        mpdu->sequence = psr_sequence_add((unsigned)seed, (unsigned)i);
        /* No two ACKs are alike. */
        mpdu->duration_ns = (int64_t)sender * PSR_MICROSECOND;
        mpdu->packet.flow = i;
    }
}
