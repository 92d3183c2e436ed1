#include "psr/judge.h"

#include <stdlib.h>
#include <string.h>

#include "api/arguments.h"
#include "api/radios.h"
#include "api/signal.h"
#include "base/array.h"
#include "sim/fidelity/fidelity.h"

enum { MOST_SIGNALS = 4096 };

static const int64_t longest_reception_ns = 100 * PSR_MILLISECOND;
static const int64_t latest_ns = INT64_C(1) << 59;
static const double strongest_dbm = 100;
static const double weakest_dbm = -1000;
static const double least_noise_dbm = -200;

/* Kept from one reception to the next. The arrival comes first: a slot is known by its address. */
typedef struct {
    psr_arrival arrival;
    psr_transmission frame;
    psr_ruling ruling;
    uint8_t *psdu;
    size_t psdu_capacity;
} slot;

typedef enum { IDLE, GATHERING, DECIDED } stage;

struct psr_judge {
    psr_scenario *scenario;
    void *state; /* of the fidelity */
    psr_random *random;
    psr_reception reception;
    psr_arrival **arrivals; /* each is a slot */
    size_t n_slots;
    size_t capacity;
    stage stage;
    bool has_begun;
};

psr_status psr_judge_create(const char *const *settings, size_t n_radios, uint64_t seed,
                            psr_judge **out, psr_error *err)
{
    if (!out)
        return PSR_FAIL_NULL(err);
    *out = NULL;
    psr_judge *judge = calloc(1, sizeof *judge);
    if (!judge)
        return PSR_FAIL_MEMORY(err);
    psr_status status = psr_radios_describe(settings, n_radios, seed, &judge->scenario, err);
    if (status == PSR_OK)
        status = psr_fidelity_of(judge->scenario)->create(judge->scenario, &judge->state, err);
    if (status == PSR_OK)
        status = psr_random_create(0, &judge->random, err);
    if (status == PSR_OK)
        *out = judge;
    else
        psr_judge_destroy(judge);
    return status;
}

bool psr_judge_reads_bytes(const psr_judge *judge)
{
    return judge && judge->scenario->phy.fidelity != PSR_FIDELITY_TABLE;
}

static psr_status check_radio(const psr_judge *judge, const char *role, size_t radio,
                              psr_error *err)
{
    if (radio >= judge->scenario->n_nodes)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the %s is radio %zu, but there are only 0 to %zu",
                        role, radio, judge->scenario->n_nodes - 1);
    return PSR_OK;
}

psr_status psr_judge_set_antennas(psr_judge *judge, size_t radio, size_t n_antennas, psr_error *err)
{
    if (!judge)
        return PSR_FAIL_NULL(err);
    if (judge->has_begun)
        return PSR_FAIL(err, PSR_ERR_INPUT, "call psr_judge_set_antennas before psr_judge_begin");
    psr_status status = check_radio(judge, "listener", radio, err);
    if (status == PSR_OK)
        status = psr_api_check_antennas(n_antennas, err);
    if (status == PSR_OK)
        judge->scenario->nodes[radio].phy.antennas.count = (int)n_antennas;
    return status;
}

psr_status psr_judge_begin(psr_judge *judge, size_t listener, double noise_dbm, int64_t from_ns,
                           int64_t until_ns, psr_error *err)
{
    if (!judge)
        return PSR_FAIL_NULL(err);
    judge->stage = IDLE;
    if (!(noise_dbm >= least_noise_dbm && noise_dbm <= strongest_dbm))
        return PSR_FAIL(err, PSR_ERR_INPUT, "the noise is %g dBm, not %g to %g", noise_dbm,
                        least_noise_dbm, strongest_dbm);
    if (from_ns < 0 || until_ns <= from_ns || until_ns > latest_ns ||
        until_ns - from_ns > longest_reception_ns)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "a reception lasts from 1 ns to 100 ms, at times from 0 to 2^59 ns");
    const psr_status status = check_radio(judge, "listener", listener, err);
    if (status != PSR_OK)
        return status;
    judge->reception =
        (psr_reception){.node = listener,
                        .noise_mw = psr_db_to_ratio(noise_dbm) *
                                    psr_width_channels(judge->scenario->nodes[listener].phy.width),
                        .from_ns = from_ns,
                        .until_ns = until_ns};
    judge->stage = GATHERING;
    judge->has_begun = true;
    return PSR_OK;
}

/* NULL if memory runs out. */
static slot *next_slot(psr_judge *judge)
{
    if (judge->reception.n_arrivals == judge->n_slots) {
        psr_arrival **arrivals = psr_array_reserve(judge->arrivals, &judge->capacity,
                                                   judge->n_slots + 1, sizeof(psr_arrival *));
        if (!arrivals)
            return NULL;
        judge->arrivals = arrivals;
        slot *added = calloc(1, sizeof *added);
        if (!added)
            return NULL;
        arrivals[judge->n_slots++] = (psr_arrival *)added;
    }
    return (slot *)judge->arrivals[judge->reception.n_arrivals];
}

static psr_status check_signal(const psr_judge *judge, const psr_signal *signal, psr_error *err)
{
    if (judge->stage != GATHERING)
        return PSR_FAIL(err, PSR_ERR_INPUT, "call psr_judge_begin before psr_judge_add");
    if (judge->reception.n_arrivals == MOST_SIGNALS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a reception holds at most %d signals", MOST_SIGNALS);
    if (!(signal->power_dbm >= weakest_dbm && signal->power_dbm <= strongest_dbm))
        return PSR_FAIL(err, PSR_ERR_INPUT, "a signal has %g dBm, not %g to %g", signal->power_dbm,
                        weakest_dbm, strongest_dbm);
    if (signal->start_ns < judge->reception.from_ns - longest_reception_ns ||
        signal->start_ns > judge->reception.until_ns + longest_reception_ns)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a signal starts over 100 ms from its reception");
    if (signal->sender == judge->reception.node)
        return PSR_FAIL(err, PSR_ERR_INPUT, "radio %zu cannot listen to itself", signal->sender);
    return check_radio(judge, "sender", signal->sender, err);
}

static psr_status check_radios(const psr_judge *judge, const psr_transmission *frame,
                               psr_error *err)
{
    const int n_chains = psr_txvector_chains(&frame->vector);
    if (n_chains > judge->scenario->nodes[frame->sender].phy.antennas.count)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "radio %zu needs %d antennas for its signal; see psr_judge_set_antennas",
                        frame->sender, n_chains);
    if (frame->vector.width > judge->scenario->nodes[frame->addressee].phy.width)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "a signal of %d MHz needs the settings `standard` and `width` to match",
                        20 * psr_width_channels(frame->vector.width));
    return PSR_OK;
}

psr_status psr_judge_add(psr_judge *judge, const psr_signal *signal, psr_error *err)
{
    if (!judge)
        return PSR_FAIL_NULL(err);
    psr_signal own = {0};
    psr_status status = PSR_READ_STRUCT(psr_signal, aggregate, signal, &own, err);
    if (status == PSR_OK)
        status = check_signal(judge, &own, err);
    if (status != PSR_OK)
        return status;
    slot *added = next_slot(judge);
    if (!added)
        return PSR_FAIL_MEMORY(err);
    status = psr_signal_describe(&own, judge->reception.node, &added->frame, err);
    if (status == PSR_OK)
        status = check_radios(judge, &added->frame, err);
    if (status != PSR_OK)
        return status;
    if (own.wanted && !psr_reception_holds(&judge->reception, &added->frame))
        return PSR_FAIL(err, PSR_ERR_INPUT, "a wanted signal must lie within the reception");
    if (psr_judge_reads_bytes(judge)) {
        uint8_t *psdu = psr_array_reserve(added->psdu, &added->psdu_capacity,
                                          added->frame.vector.length_bytes, 1);
        if (!psdu)
            return PSR_FAIL_MEMORY(err);
        added->frame.psdu = added->psdu = psdu;
        psr_signal_write(&own, &added->frame, judge->random, psdu);
    }
    added->arrival = (psr_arrival){
        .frame = &added->frame, .power_mw = psr_db_to_ratio(own.power_dbm), .wanted = own.wanted};
    psr_arrival_tune(&added->arrival, &judge->scenario->nodes[judge->reception.node].phy);
    judge->reception.n_arrivals++;
    return PSR_OK;
}

static psr_ruling ruling_on(const psr_arrival *arrival)
{
    const psr_mpdu_set decoded = psr_arrival_decoded(arrival);
    psr_ruling ruling = {.decoded = decoded.words[0],
                         .reason = psr_arrival_loss(arrival),
                         .recording = arrival->recording,
                         .sir_db =
                             arrival->interference_mw > 0
                                 ? psr_ratio_to_db(arrival->power_mw / arrival->interference_mw)
                                 : INFINITY,
                         .out_of_range = arrival->out_of_range,
                         .simulated_paths = arrival->simulated_paths};
    _Static_assert(sizeof decoded.words <= sizeof ruling.decoded_words,
                   "a ruling holds any A-MPDU");
    memcpy(ruling.decoded_words, decoded.words, sizeof decoded.words);
    return ruling;
}

psr_status psr_judge_decide(psr_judge *judge, psr_error *err)
{
    if (!judge)
        return PSR_FAIL_NULL(err);
    if (judge->stage != GATHERING)
        return PSR_FAIL(err, PSR_ERR_INPUT, "call psr_judge_begin before psr_judge_decide");
    judge->stage = IDLE;
    psr_reception *reception = &judge->reception;
    reception->arrivals = judge->arrivals;
    psr_reception_measure(reception);
    const psr_status status =
        reception->n_arrivals
            ? psr_fidelity_of(judge->scenario)->decide(judge->state, reception, err)
            : PSR_OK;
    if (status != PSR_OK)
        return status;
    for (size_t i = 0; i < reception->n_arrivals; i++)
        if (judge->arrivals[i]->wanted)
            ((slot *)judge->arrivals[i])->ruling = ruling_on(judge->arrivals[i]);
    judge->stage = DECIDED;
    return PSR_OK;
}

const psr_ruling *psr_judge_ruling(const psr_judge *judge, size_t index)
{
    if (!judge || judge->stage != DECIDED || index >= judge->reception.n_arrivals ||
        !judge->arrivals[index]->wanted)
        return NULL;
    return &((const slot *)judge->arrivals[index])->ruling;
}

bool psr_ruling_decoded(const psr_ruling *ruling, size_t mpdu)
{
    return ruling && mpdu < PSR_RULING_MPDUS &&
           (ruling->decoded_words[mpdu / PSR_SET_WORD_BITS] >> mpdu % PSR_SET_WORD_BITS & 1);
}

void psr_judge_destroy(psr_judge *judge)
{
    if (!judge)
        return;
    for (size_t i = 0; i < judge->n_slots; i++) {
        slot *old = (slot *)judge->arrivals[i];
        free(old->psdu);
        free(old);
    }
    free(judge->arrivals);
    if (judge->scenario)
        psr_fidelity_of(judge->scenario)->destroy(judge->state);
    psr_scenario_destroy(judge->scenario);
    psr_random_destroy(judge->random);
    free(judge);
}
