#include "tests/sim/harness.h"

#include <stdio.h>
#include <string.h>

#include "tests/support/check.h"

static psr_status create(const psr_scenario *scenario, void **out, psr_error *err)
{
    (void)scenario;
    (void)err;
    *out = NULL;
    return PSR_OK;
}

static void destroy(void *state)
{
    (void)state;
}

static psr_status threshold(void *state, size_t node, const psr_transmission *frame, double sinr_db,
                            double *out, psr_error *err)
{
    (void)state;
    (void)node;
    (void)frame;
    (void)err;
    *out = sinr_db < 10;
    return PSR_OK;
}

static bool is_overlapped(const psr_reception *reception, const psr_arrival *arrival, psr_span span)
{
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        const psr_transmission *other = reception->arrivals[i]->frame;
        if (other != arrival->frame &&
            (!other->group.id || other->group.id != arrival->frame->group.id) &&
            other->start_ns < span.until_ns && other->end_ns > span.from_ns)
            return true;
    }
    return false;
}

static psr_status lose_overlaps(void *state, const psr_reception *reception, psr_error *err)
{
    (void)state;
    (void)err;
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        psr_arrival *arrival = reception->arrivals[i];
        const psr_transmission *frame = arrival->frame;
        if (!arrival->wanted)
            continue;
        arrival->fate = arrival->interference_mw > 0 ? PSR_FATE_UNDETECTED : PSR_FATE_DECODED;
        if (arrival->fate == PSR_FATE_DECODED || frame->n_mpdus == 1)
            continue;
        psr_span spans[PSR_BLOCK_ACK_WINDOW];
        psr_transmission_spans(frame, spans);
        if (is_overlapped(reception, arrival, (psr_span){frame->start_ns, spans[0].from_ns}))
            continue;
        for (size_t k = 0; k < frame->n_mpdus; k++) {
            psr_mpdu_set clear = {0};
            if (!is_overlapped(reception, arrival, spans[k]))
                psr_mpdu_set_add(&clear, k);
            psr_arrival_credit(arrival, clear);
        }
    }
    return PSR_OK;
}

static psr_status decode_overlaps(void *state, const psr_reception *reception, psr_error *err)
{
    (void)state;
    (void)err;
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        psr_arrival *arrival = reception->arrivals[i];
        if (!arrival->wanted)
            continue;
        assert_true(arrival->frame->start_ns >= reception->from_ns);
        assert_true(arrival->frame->end_ns <= reception->until_ns);
        arrival->fate = PSR_FATE_DECODED;
        for (size_t k = 0; k < reception->n_arrivals; k++) {
            const psr_transmission *other = reception->arrivals[k]->frame;
            if (other->start_ns < arrival->frame->end_ns && other->end_ns > reception->until_ns)
                arrival->fate = PSR_FATE_BAD_FCS;
        }
    }
    return PSR_OK;
}

const psr_fidelity every_overlap_lost = {create, lose_overlaps, threshold, destroy};
const psr_fidelity every_overlap_decoded = {create, decode_overlaps, threshold, destroy};

const char *star(int n, int between_db)
{
    static char yaml[16384];
    FILE *out = fmemopen(yaml, sizeof yaml, "w");
    assert_non_null(out);
    fprintf(out,
            "phy: {receiver: legacy}\nmac: {beacon_interval: off}\ndefault_loss: %d\nnodes:\n- "
            "{name: ap, role: ap}\n",
            between_db);
    for (int i = 0; i < n; i++)
        fprintf(out, "- {name: s%d, ap: ap}\n", i);
    fputs("links:\n", out);
    for (int i = 0; i < n; i++)
        fprintf(out, "- {between: [s%d, ap], loss: 66}\n", i);
    fputs("flows:\n", out);
    for (int i = 0; i < n; i++)
        fprintf(out, "- {from: s%d, to: ap}\n", i);
    assert_int_equal(fclose(out), 0);
    return yaml;
}

psr_status scenario_from(const char *yaml, const char *const *overrides, psr_scenario **out,
                         psr_error *err)
{
    psr_config *config = NULL;
    assert_ok(psr_config_parse(yaml, strlen(yaml), "test.yaml", &config, NULL));
    for (; *overrides; overrides++)
        assert_ok(psr_config_set(config, *overrides, NULL));
    return psr_scenario_create(config, out, err);
}

run_result simulate(const psr_fidelity *fidelity, const char *yaml, const char *const *overrides)
{
    run_result run = {0};
    psr_error err;
    if (scenario_from(yaml, overrides, &run.scenario, &err) != PSR_OK ||
        psr_network_run(run.scenario, fidelity, NULL, NULL, &run.tally, &err) != PSR_OK)
        fail_msg("%s", err.message);
    psr_tally_records(run.tally, &run.record);
    for (size_t i = 0; i < run.record.n_flows; i++) {
        const psr_flow_record *flow = &run.record.flows[i];
        run.total.delivered_packets += flow->delivered_packets;
        run.total.transmissions += flow->transmissions;
        run.total.retransmissions += flow->retransmissions;
        run.total.lost_frames += flow->lost_frames;
        run.total.collided_frames += flow->collided_frames;
        run.total.recovered_frames += flow->recovered_frames;
        run.mbps += (double)flow->delivered_bytes * 8e-6 / run.record.duration_s;
    }
    return run;
}

double release(run_result run)
{
    psr_tally_destroy(run.tally);
    psr_scenario_destroy(run.scenario);
    return run.mbps;
}
