#include "mac/rate/steering.h"

#include <assert.h>

void psr_steering_init(psr_steering *steering, const psr_controller *controller,
                       const psr_controller_setup *setup, const int64_t *now_ns, void *state)
{
    *steering = (psr_steering){
        .controller = controller, .ladder = setup->ladder, .now_ns = now_ns, .state = state};
    if (controller->init)
        controller->init(state, setup);
}

psr_rate_choice psr_steering_choose(psr_steering *steering, int failures)
{
    psr_steering_flush(steering);
    const psr_rate_choice choice =
        steering->controller->choose(steering->state, failures, *steering->now_ns);
    assert(choice.rung < steering->ladder->n_rungs);
    return choice;
}

void psr_steering_begin(psr_steering *steering, size_t rung, const psr_txvector *vector,
                        bool with_rts)
{
    steering->in_exchange = true;
    steering->current = (psr_exchange_report){.rung = rung,
                                              .vector = *vector,
                                              .used_rts = with_rts,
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
                                  .sent_ns = attempt->sent_ns,
                                  .known_ns = *steering->now_ns};
    return &steering->follow_up;
}

void psr_steering_note(psr_steering *steering, const psr_attempt *attempt, bool acknowledged)
{
    if (!steering->controller->report)
        return;
    psr_exchange_report *report = report_on(steering, attempt);
    report->n_acknowledged += acknowledged;
    report->n_lost += !acknowledged;
}

void psr_steering_flush(psr_steering *steering)
{
    if (!has_news(&steering->follow_up))
        return;
    steering->controller->report(steering->state, &steering->follow_up);
    steering->follow_up.n_acknowledged = steering->follow_up.n_lost = 0;
}

void psr_steering_end(psr_steering *steering, psr_exchange_ending ending)
{
    psr_steering_flush(steering);
    if (steering->in_exchange && steering->controller->report) {
        steering->current.ending = ending;
        steering->current.known_ns = *steering->now_ns;
        steering->controller->report(steering->state, &steering->current);
    }
    steering->in_exchange = false;
}
