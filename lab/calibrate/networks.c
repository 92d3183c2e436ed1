#include "lab/calibrate/networks.h"

#include <stdio.h>
#include <string.h>

#include "sim/run/audit.h"

#define PICK(random, ...) pick(random, (const char *const[]){__VA_ARGS__, NULL})

enum { PART_BYTES = 512 };

static const char *pick(psr_random *random, const char *const *choices)
{
    uint32_t count = 0;
    while (choices[count])
        count++;
    return choices[psr_random_below(random, count)];
}

static void draw_hidden(psr_random *random, const char *ap, const char *type, char *out)
{
    const unsigned loss_db = 72 + psr_random_below(random, 22);
    const unsigned apart_db = psr_random_chance(random, 0.5) ? 0 : psr_random_below(random, 12);
    const bool three = psr_random_chance(random, 0.25);
    (void)snprintf(out, PART_BYTES,
                   "default_loss: 200\n"
                   "nodes: [{name: ap, role: ap, %s}, {name: a, ap: ap}, {name: b, ap: ap}, {name: "
                   "c, ap: ap}]\n"
                   "links: [{between: [a, ap], loss: %u}, {between: [b, ap], loss: %u}, {between: "
                   "[c, ap], loss: %u}]\n"
                   "flows: [{from: a, to: ap, type: %s}, {from: b, to: ap, type: %s}%s]\n",
                   ap, loss_db, loss_db - apart_db, loss_db, type, type,
                   three ? ", {from: c, to: ap}" : "");
}

static void draw_floor(psr_random *random, const char *ap, const char *type, char *out)
{
    const unsigned count = psr_random_chance(random, 0.3) ? 1 : 2 + psr_random_below(random, 4);
    const unsigned n_stations = 2 + psr_random_below(random, count == 1 ? 10 : 4);
    const unsigned spacing_m = 15 + psr_random_below(random, 30);
    const char *down = PICK(random, "", "", ", {direction: down, type: tcp}");
    (void)snprintf(out, PART_BYTES,
                   "path_loss: {exponent: 3.5, shadowing: 5}\n"
                   "networks: {count: %u, stations: %u, spacing: %u, wall_loss: 5, ap: {%s},\n"
                   "           flows: [{direction: up, type: %s}%s]}\n",
                   count, n_stations, spacing_m, ap, type, down);
}

/* The textbook case: two hidden senders at a low rate, mostly of equal power. It lies right on
 * every receiver's waterfall. */
static void draw_textbook(const char *receiver, psr_random *random,
                          char out[PSR_NETWORK_TEXT_BYTES])
{
    const unsigned loss_db = 80 + psr_random_below(random, 14);
    const unsigned apart_db = psr_random_chance(random, 0.75) ? 0 : psr_random_below(random, 6);
    const char *rate = PICK(random, "6", "6", "6", "12");
    const char *fading = PICK(random, "none", "none", "none", "exponential");
    const char *block_ack = PICK(random, "none", "delayed");
    (void)snprintf(out, PSR_NETWORK_TEXT_BYTES,
                   "seed: %u\nwarmup: 300ms\nduration: 300ms\ncollision_log: off\n"
                   "phy: {fidelity: table, receiver: %s, rate: %s, fading: %s}\n"
                   "mac: {block_ack: %s}\ndefault_loss: 200\n"
                   "nodes: [{name: ap, role: ap}, {name: a, ap: ap}, {name: b, ap: ap}]\n"
                   "links: [{between: [a, ap], loss: %u}, {between: [b, ap], loss: %u}]\n"
                   "flows: [{from: a, to: ap}, {from: b, to: ap}]\n",
                   psr_random_below(random, UINT32_MAX), receiver, rate, fading, block_ack, loss_db,
                   loss_db - apart_db);
}

static void draw_any(const char *receiver, psr_random *random, char out[PSR_NETWORK_TEXT_BYTES])
{
    const char *standard = PICK(random, "a", "a", "a", "n", "n", "n", "ac", "ax", "ax", "ax");
    const bool legacy = strcmp(standard, "a") == 0;
    const char *rate = psr_random_chance(random, 0.7) ? PICK(random, "minstrel", "adaptive")
                       : legacy ? PICK(random, "6", "6", "6", "12", "12", "24")
                                : PICK(random, "mcs0", "mcs1", "mcs3", "mcs7");
    const char *width = legacy ? "20" : PICK(random, "20", "20", "20", "20", "40");
    const char *fading = PICK(random, "none", "none", "exponential", "tgn-b", "tgn-d", "tgn-d");
    const char *antennas =
        legacy ? PICK(random, "1", "1", "1", "2") : PICK(random, "1", "1", "2", "2", "4", "4");
    const char *scheduler =
        strcmp(standard, "ax") == 0 ? PICK(random, "none", "none", "ofdma", "mu-mimo") : "none";
    const char *rts = PICK(random, "off", "off", "off", "0");
    const char *block_ack = PICK(random, "auto", "auto", "delayed");
    const char *longest = PICK(random, "1ms", "2ms", "5ms");
    const char *type = PICK(random, "udp", "udp", "udp", "tcp");
    const char *environment = PICK(random, "off", "off", "on");
    char ap[64];
    char layout[PART_BYTES];
    (void)snprintf(ap, sizeof ap, "antennas: %s, scheduler: %s", antennas, scheduler);
    (psr_random_chance(random, 0.4) ? draw_hidden : draw_floor)(random, ap, type, layout);
    (void)snprintf(out, PSR_NETWORK_TEXT_BYTES,
                   "seed: %u\nwarmup: 300ms\nduration: 300ms\ncollision_log: off\nenvironment: %s\n"
                   "phy: {fidelity: table, receiver: %s, standard: 802.11%s, rate: %s, width: "
                   "%sMHz, fading: %s}\n"
                   "mac: {rts_threshold: %s, block_ack: %s, ampdu_duration: %s}\n%s",
                   psr_random_below(random, UINT32_MAX), environment, receiver, standard, rate,
                   width, fading, rts, block_ack, longest, layout);
}

psr_status psr_trial_network_text(const char *receiver, uint64_t seed,
                                  char out[PSR_NETWORK_TEXT_BYTES], psr_error *err)
{
    psr_random *random = NULL;
    const psr_status status = psr_random_create(seed, &random, err);
    if (status != PSR_OK)
        return status;
    (psr_random_chance(random, 0.3) ? draw_textbook : draw_any)(receiver, random, out);
    psr_random_destroy(random);
    return PSR_OK;
}

typedef struct {
    psr_scenario *scenario;
    psr_link_bench *bench;
    psr_known_case *cases;
    size_t count;
} harvest;

static psr_status keep(void *context, const psr_reception *table, const psr_reception *symbol,
                       psr_error *err)
{
    (void)table;
    harvest *self = context;
    return psr_known_case_init(&self->cases[self->count++], self->scenario, symbol, self->bench,
                               err);
}

psr_status psr_trial_network_run(const char *receiver, uint64_t seed,
                                 psr_known_case out[PSR_NETWORK_CASES], size_t *count,
                                 psr_error *err)
{
    harvest self = {.cases = out};
    char text[PSR_NETWORK_TEXT_BYTES];
    psr_config *config = NULL;
    psr_tally *tally = NULL;
    psr_status status = psr_trial_network_text(receiver, seed, text, err);
    if (status == PSR_OK)
        status = psr_config_parse(text, strlen(text), "calibration", &config, err);
    if (status == PSR_OK)
        status = psr_scenario_create(config, &self.scenario, err);
    if (status == PSR_OK)
        status = psr_link_bench_create(&self.bench, err);
    const psr_sampling sampling = {PSR_NETWORK_CASES, true, keep, &self};
    if (status == PSR_OK)
        status = psr_audit_sample(self.scenario, &sampling, (psr_tap){0}, NULL, NULL, &tally, err);
    psr_tally_destroy(tally);
    psr_link_bench_destroy(self.bench);
    psr_scenario_destroy(self.scenario);
    *count = self.count;
    return status;
}
