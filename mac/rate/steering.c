#include "mac/rate/steering.h"

#include <assert.h>

/* Without RTS/CTS to fall back on, overlap need only beat what gets through anyway. Hidden senders
 * get more than their share of arrivals suggests, since they send at the same time. */
static const double least_usual_yield = 0.6;
static const double yield_gain = 1.0 / 16;

/* A round without company is a risk for nothing. */
static const double cost_alone = 1.3;

/* A wait in vain costs at most this many exchanges. */
static const double dearest_silence = 2;

void psr_steering_init(psr_steering *steering, const psr_controller *controller,
                       psr_controller_setup setup, const int64_t *now_ns, void *state,
                       bool may_share)
{
    *steering = (psr_steering){.controller = controller,
                               .ladder = setup.ladder,
                               .now_ns = now_ns,
                               .state = state,
                               .may_share = may_share,
                               .usual_yield = 1};
    setup.sharing = &steering->sharing;
    setup.controller = controller;
    if (controller->init)
        controller->init(state, &setup);
}

bool psr_steering_shares(psr_steering *steering)
{
    const psr_controller *controller = steering->controller;
    if (steering->may_share && psr_sharing_advance(&steering->sharing, *steering->now_ns) &&
        controller->begin_sharing && !controller->begin_sharing(steering->state))
        psr_sharing_leave(&steering->sharing);
    return steering->sharing.phase != PSR_SHARING_OFF;
}

static double cost_of(const psr_steering *steering, const psr_exchange_report *report)
{
    if (report->ending == PSR_ENDING_FOLLOW_UP)
        return 0;
    double cost = steering->round_size == 1 ? cost_alone : PSR_SHARING_MARGIN;
    if (!steering->controller->protects && steering->round_size > 1)
        cost *= fmax(steering->usual_yield, least_usual_yield);
    if (report->ending == PSR_ENDING_SILENCE && steering->sharing.phase == PSR_SHARING_ON)
        cost *= fmin((double)(report->known_ns - report->began_ns) /
                         (double)psr_txvector_airtime_ns(&report->vector),
                     dearest_silence);
    return cost;
}

static void keep_account(psr_steering *steering, const psr_exchange_report *report)
{
    const psr_controller *controller = steering->controller;
    if (!report->in_round) {
        steering->sharing.disturbed |= report->ending == PSR_ENDING_SILENCE;
        if (report->n_sent > 0)
            steering->usual_yield += yield_gain * ((double)report->n_acknowledged / report->n_sent -
                                                   steering->usual_yield);
        return;
    }
    if (report->n_sent > 0)
        steering->n_sent = report->n_sent;
    const double arrived = fmin((double)report->n_acknowledged / PSR_MAX(steering->n_sent, 1), 1);
    const double worth = controller->worth ? controller->worth(steering->state, report->rung) : 1;
    const double gain =
        arrived * worth * PSR_MAX(steering->round_size, 1) - cost_of(steering, report);
    psr_sharing_earn(&steering->sharing, steering->probes ? fmax(gain, 0) : gain);
}

static void hand_over(psr_steering *steering, const psr_exchange_report *report)
{
    if (steering->may_share)
        keep_account(steering, report);
    if (steering->controller->report)
        steering->controller->report(steering->state, report);
}

psr_rate_choice psr_steering_choose(psr_steering *steering, int failures)
{
    psr_steering_flush(steering);
    psr_rate_choice choice =
        steering->controller->choose(steering->state, failures, *steering->now_ns);
    assert(choice.rung < steering->ladder->n_rungs);
    if (steering->sharing.phase == PSR_SHARING_OPENING)
        choice.longest_ns = PSR_MIN(choice.longest_ns, PSR_SHARING_OPENING_FRAME_NS);
    steering->probes = choice.probes;
    return choice;
}

void psr_steering_begin(psr_steering *steering, size_t rung, const psr_txvector *vector,
                        bool with_rts, bool in_round)
{
    steering->in_exchange = true;
    steering->current = (psr_exchange_report){.rung = rung,
                                              .vector = *vector,
                                              .used_rts = with_rts,
                                              .in_round = in_round,
                                              .began_ns = *steering->now_ns,
                                              .sent_ns = PSR_NEVER};
}

void psr_steering_cleared(psr_steering *steering)
{
    steering->current.got_cts = true;
}

void psr_steering_sent(psr_steering *steering, const psr_txvector *vector, int n_subframes)
{
    steering->current.vector = *vector;
    steering->current.n_sent = n_subframes;
    steering->current.sent_ns = *steering->now_ns;
}

static bool has_news(const psr_exchange_report *report)
{
    return report->n_acknowledged + report->n_lost > 0;
}

static psr_exchange_report *report_on(psr_steering *steering, const psr_attempt *attempt)
{
    if (steering->in_exchange && attempt->sent_ns == steering->current.sent_ns)
        return &steering->current;
    if (attempt->sent_ns != steering->follow_up.sent_ns)
        psr_steering_flush(steering);
    if (!has_news(&steering->follow_up))
        steering->follow_up =
            (psr_exchange_report){.ending = PSR_ENDING_FOLLOW_UP,
                                  .rung = attempt->rung,
                                  .vector = steering->ladder->rungs[attempt->rung],
                                  .used_rts = attempt->after_cts,
                                  .got_cts = attempt->after_cts,
                                  .in_round = attempt->in_round,
                                  .sent_ns = attempt->sent_ns,
                                  .known_ns = *steering->now_ns};
    return &steering->follow_up;
}

void psr_steering_note(psr_steering *steering, const psr_attempt *attempt, bool acknowledged)
{
    if (attempt->unsteered || (!steering->controller->report && !steering->may_share))
        return;
    psr_exchange_report *report = report_on(steering, attempt);
    report->n_acknowledged += acknowledged;
    report->n_lost += !acknowledged;
}

void psr_steering_flush(psr_steering *steering)
{
    if (!has_news(&steering->follow_up))
        return;
    hand_over(steering, &steering->follow_up);
    steering->follow_up.n_acknowledged = steering->follow_up.n_lost = 0;
}

void psr_steering_end(psr_steering *steering, psr_exchange_ending ending)
{
    psr_steering_flush(steering);
    if (steering->in_exchange) {
        steering->current.ending = ending;
        steering->current.known_ns = *steering->now_ns;
        hand_over(steering, &steering->current);
    }
    steering->in_exchange = false;
}
