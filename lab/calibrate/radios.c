#include "lab/calibrate/radios.h"

#include <stdio.h>
#include <string.h>

#include "sim/run/load.h"

#define PICK(random, choices) (choices)[psr_random_below(random, PSR_COUNT(choices))]

static void draw_levels(psr_trial_radios *radios, psr_random *random)
{
    static const double spreads_db[] = {0, 0, 1.5, 3, 6, 6, 10, 10, 16, 30};
    const double spread_db = PICK(random, spreads_db);
    const double centre_db = psr_random_chance(random, 0.85)
                                 ? psr_random_uniform(random, 5, 38)
                                 : psr_random_uniform(random, 0, PSR_TRIAL_MAX_SNR_DB);
    for (size_t node = 1; node <= PSR_TRIAL_SENDERS; node++) {
        const double snr_db = centre_db + spread_db * psr_random_uniform(random, -1, 1);
        radios->snr_db[node] = PSR_CLAMP(snr_db, -5, PSR_TRIAL_MAX_SNR_DB);
    }
}

static const char *draw_fading(psr_random *random)
{
    static const char *const models[] = {"none",        "none",  "none",  "none",  "exponential",
                                         "exponential", "tgn-b", "tgn-b", "tgn-c", "tgn-d",
                                         "tgn-d",       "tgn-d", "tgn-e", "tgn-f"};
    return PICK(random, models);
}

static psr_txvector draw_format(psr_random *random)
{
    static const psr_wifi_format formats[] = {
        PSR_FORMAT_LEGACY, PSR_FORMAT_LEGACY, PSR_FORMAT_LEGACY, PSR_FORMAT_HT, PSR_FORMAT_HT,
        PSR_FORMAT_HT,     PSR_FORMAT_VHT,    PSR_FORMAT_HE,     PSR_FORMAT_HE, PSR_FORMAT_HE};
    psr_txvector data = {.rate.format = PICK(random, formats)};
    if (psr_rate_is_legacy(data.rate))
        return data;
    const bool he = data.rate.format == PSR_FORMAT_HE;
    const double width = psr_random_uniform(random, 0, 1);
    data.width = (psr_width)((width > 0.6) + (width > 0.8) + (width > 0.98));
    if (data.rate.format == PSR_FORMAT_HT)
        data.width = width > 0.8 ? PSR_WIDTH_40 : PSR_WIDTH_20;
    const bool ldpc = psr_random_chance(random, he ? 0.85 : 0.25);
    data.rate.coding = ldpc || (he && data.width) ? PSR_CODING_LDPC : PSR_CODING_BCC;
    if (psr_random_chance(random, 0.25))
        data.guard = !he                              ? PSR_GUARD_SHORT
                     : psr_random_chance(random, 0.5) ? PSR_GUARD_1600
                                                      : PSR_GUARD_3200;
    return data;
}

/* Further keys of the radios. */
static void draw_faults(psr_random *random, bool may_truncate, char *text, size_t n_bytes)
{
    static const char *const gammas[] = {"0.5", "0.625", "0.75", "0.875"};
    const double kind = psr_random_uniform(random, 0, 1);
    const int tolerance_ppm = psr_random_chance(random, 0.6) ? 5 : 20;
    const size_t n = (size_t)snprintf(text, n_bytes, "frequency_tolerance: %d", tolerance_ppm);
    if (kind < 0.07)
        (void)snprintf(text + n, n_bytes - n, ", impairments: warp");
    else if (kind < 0.12)
        (void)snprintf(text + n, n_bytes - n, ", clock_tolerance: 20, phase_noise: %ue-1",
                       psr_random_below(random, 20));
    else if (kind < 0.22)
        (void)snprintf(text + n, n_bytes - n, ", doppler: %uHz", 2U << psr_random_below(random, 7));
    else if (kind < 0.6 && may_truncate)
        (void)snprintf(text + n, n_bytes - n, ", gamma: %s", PICK(random, gammas));
}

psr_status psr_trial_radios_draw(const char *receiver, bool plain, psr_random *random,
                                 psr_trial_radios *out, psr_error *err)
{
    static const char *const standards[PSR_FORMAT_COUNT] = {"a", "n", "ac", "ax"};
    static const int antennas[] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2,
                                   2, 2, 2, 2, 2, 3, 4, 4, 4, 4, 4, 4};
    draw_levels(out, random);
    out->data = plain ? (psr_txvector){0} : draw_format(random);
    const bool legacy = psr_rate_is_legacy(out->data.rate);
    const char *fading = draw_fading(random);
    int n_antennas = psr_random_chance(random, 0.02) ? PSR_MAX_ANTENNAS : PICK(random, antennas);
    if (plain || (legacy && psr_random_chance(random, 0.4)))
        n_antennas = 1;
    out->most_streams =
        legacy || psr_random_chance(random, 0.7) ? 1 : PSR_MIN(n_antennas, PSR_MAX_STREAMS);
    const unsigned seed = psr_random_below(random, UINT32_MAX);
    char faults[96] = "";
    if (!plain)
        draw_faults(random, legacy && n_antennas == 1 && strcmp(receiver, "legacy") == 0, faults,
                    sizeof faults);

    char text[512];
    (void)snprintf(text, sizeof text,
                   "seed: %u\n"
                   "phy: {receiver: %s, standard: 802.11%s, width: %dMHz, antennas: %d, streams: 1,"
                   " fading: %s, lone_frames: decode, %s}\n"
                   "nodes: [{name: n0}, {name: n1}, {name: n2}, {name: n3}, {name: n4},"
                   " {name: n5}, {name: n6}]\n"
                   "flows: [{from: n1, to: n0}]\n",
                   seed, receiver, standards[out->data.rate.format], 20 << out->data.width,
                   n_antennas, fading, faults);
    psr_config *config = NULL;
    psr_status status = psr_config_parse(text, strlen(text), "calibration", &config, err);
    if (status == PSR_OK)
        status = psr_scenario_create(config, &out->scenario, err);
    if (status != PSR_OK)
        return status;
    psr_scenario *scenario = out->scenario;
    out->data.cut_samples = psr_cut_samples(&scenario->phy);
    for (size_t node = 1; node <= PSR_TRIAL_SENDERS; node++)
        scenario->nodes[node].phy.tx_power_dbm = out->snr_db[node] + psr_noise_dbm(&scenario->phy) +
                                                 psr_scenario_loss_db(scenario, node, 0);
    return PSR_OK;
}

double psr_trial_gain_db(const psr_trial_radios *radios, int n_streams)
{
    const psr_phy_settings *phy = &radios->scenario->phy;
    const int diversity = phy->antennas.count - n_streams + 1;
    return psr_ratio_to_db((double)diversity / n_streams) -
           (psr_fading_fades(&phy->fading) ? 2.5 / diversity : 0) - radios->data.cut_samples / 8.0;
}
