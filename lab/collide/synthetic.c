/* Collisions drawn from the channel model. */
#include "lab/collide/source.h"

#include "base/error.h"
#include "lab/collide/trial.h"
#include "sim/scenario/antenna_fields.h"
#include "sim/scenario/impairment_fields.h"
#include "sim/scenario/rate_text.h"
#include "sim/scenario/settings.h"

/* A key that defaults to the first frame's value, or to being left to chance. */
typedef struct {
    psr_rate rate;
    bool given;
} rate_choice;

typedef struct {
    psr_trial_setup setup;
    int n_collisions;
    rate_choice rate;
    rate_choice later_rate;
    int length_bytes;
    int later_length_bytes; /* 0: as the first frame's */
    bool short_gi;
    psr_range snr_db;
    psr_range start;
    psr_range slots; /* negative: off */
    psr_fading_keys fading;
} synthetic_point;

static psr_status read_rate(psr_config_node *node, void *member, psr_error *err)
{
    rate_choice *choice = member;
    const char *text = NULL;
    const psr_status status = psr_config_text(node, &text, err);
    if (status != PSR_OK)
        return status;
    psr_error cause;
    if (psr_rate_parse(text, &choice->rate, &cause) != PSR_OK)
        return PSR_CONFIG_FAIL(node, err, "%s", cause.message);
    choice->given = true;
    psr_settings_echo_rate(node, choice->rate);
    return psr_config_assign(node, psr_rate_describe(choice->rate)->name) ? PSR_OK
                                                                          : PSR_FAIL_MEMORY(err);
}

static psr_status read_gamma(psr_config_node *node, void *member, psr_error *err)
{
    *(double *)member = NAN;
    return psr_config_is(node, "any") ? PSR_OK
                                      : psr_config_quantity(node, PSR_NUMBER, 0, 1, member, err);
}

static psr_status read_power_ratio(psr_config_node *node, void *member, psr_error *err)
{
    *(double *)member = NAN;
    return psr_config_is(node, "any") ? PSR_OK
                                      : psr_config_quantity(node, PSR_RATIO, -60, 60, member, err);
}

static psr_status read_slots(psr_config_node *node, void *member, psr_error *err)
{
    psr_range *slots = member;
    *slots = (psr_range){-1, -1};
    if (psr_config_is(node, "any"))
        return PSR_OK;
    const psr_status status = psr_read_range(node, PSR_NUMBER, (psr_range){0, 1023}, slots, err);
    if (status == PSR_OK && (slots->low != floor(slots->low) || slots->high != floor(slots->high)))
        return PSR_CONFIG_FAIL(node, err, "'%s' is not in whole slots", node->text);
    return status;
}

#define AT(member) offsetof(synthetic_point, member)

static const psr_field fields[] = {
    PSR_COLLISIONS_FIELD(AT(n_collisions)),
    {"frames", AT(setup.n_frames), PSR_FIELD_INTEGER, .fallback = "2", .low = 1,
     .high = PSR_TRIAL_MAX_FRAMES},
    {"stations", AT(setup.n_stations), PSR_FIELD_INTEGER, .fallback = "10", .low = 1,
     .high = PSR_TRIAL_MAX_STATIONS},
    {"rate", AT(rate), PSR_FIELD_CUSTOM, .fallback = "6Mbps", .read = read_rate},
    {"length", AT(length_bytes), PSR_FIELD_INTEGER, PSR_SIZE, "1500", 14, .high = PSR_MAX_HT_BYTES},
    {"later_rate", AT(later_rate), PSR_FIELD_CUSTOM, .read = read_rate},
    {"later_length", AT(later_length_bytes), PSR_FIELD_INTEGER, PSR_SIZE, .low = 14,
     .high = PSR_MAX_HT_BYTES},
    {"short_gi", AT(short_gi), PSR_FIELD_CUSTOM, .fallback = "off", .read = psr_config_switch},
    PSR_FADING_FIELDS(AT(fading)),
    PSR_ANTENNA_FIELDS(AT(setup.antennas)),
    PSR_IMPAIRMENT_FIELDS(AT(setup.impairments)),
    PSR_CFO_FIELD(AT(setup.max_cfo_hz)),
    PSR_SNR_FIELD(AT(snr_db)),
    {"power_ratio", AT(setup.power_ratio_db), PSR_FIELD_CUSTOM, .fallback = "any",
     .read = read_power_ratio},
    PSR_START_FIELD(AT(start)),
    {"slots", AT(slots), PSR_FIELD_CUSTOM, .fallback = "any", .read = read_slots},
    {"gamma", AT(setup.gamma), PSR_FIELD_CUSTOM, .fallback = "any", .read = read_gamma},
    {0},
};

static psr_txvector make_vector(psr_rate rate, int length_bytes, bool short_gi)
{
    return (psr_txvector){.rate = rate,
                          .length_bytes = (size_t)length_bytes,
                          .guard = psr_guard_if_short(short_gi && !psr_rate_is_legacy(rate))};
}

static psr_status prepare(void *point, const char *captures, psr_collision_record *record,
                          psr_error *err)
{
    (void)captures;
    synthetic_point *self = point;
    psr_trial_setup *setup = &self->setup;
    setup->vector = make_vector(self->rate.rate, self->length_bytes, self->short_gi);
    setup->later_vector = make_vector(
        self->later_rate.given ? self->later_rate.rate : self->rate.rate,
        self->later_length_bytes ? self->later_length_bytes : self->length_bytes, self->short_gi);
    if (self->short_gi && setup->vector.guard == PSR_GUARD_LONG &&
        setup->later_vector.guard == PSR_GUARD_LONG)
        return PSR_FAIL(err, PSR_ERR_INPUT, "short_gi needs a rate from mcs0 to mcs7");
    setup->snr_low_db = self->snr_db.low;
    setup->snr_high_db = self->snr_db.high;
    setup->earliest_start = self->start.low;
    setup->latest_start = self->start.high;
    setup->fewest_slots = (int)self->slots.low;
    setup->most_slots = (int)self->slots.high;
    setup->fading = psr_fading_of_keys(&self->fading);

    record->antennas = setup->antennas.count;
    record->collisions = self->n_collisions;
    record->rate = psr_rate_describe(setup->vector.rate)->name;
    record->snr_low_db = setup->snr_low_db;
    record->snr_high_db = setup->snr_high_db;
    record->power_ratio_db = setup->power_ratio_db;
    record->gamma = setup->gamma;
    return psr_trial_check(setup, err);
}

static psr_status score_trial(psr_trial *trial, int n_frames, const psr_contestant *contestant,
                              psr_collision_score *score, psr_error *err)
{
    psr_trial_result result;
    const psr_status status =
        contestant->genie
            ? psr_trial_run_genie(trial, contestant->receiver, &result, err)
            : psr_trial_run(trial, contestant->receiver, contestant->learns_stations, &result, err);
    size_t n_samples = 0;
    (void)psr_trial_samples(trial, &n_samples);
    *score = (psr_collision_score){.n_frames = n_frames,
                                   .n_false = result.n_false,
                                   .cpu_s = result.cpu_s,
                                   .air_s = (double)n_samples / PSR_SAMPLE_RATE_HZ};
    for (int i = 0; i < n_frames; i++)
        score->n_decoded += result.frames[i].decoded;
    return status;
}

static psr_status play(const void *point, const psr_collision_batch *batch, psr_error *err)
{
    const psr_trial_setup *setup = &((const synthetic_point *)point)->setup;
    psr_trial *trial = NULL;
    psr_status status = psr_trial_create(setup, &trial, err);
    for (size_t i = batch->first; i < batch->end && status == PSR_OK; i++) {
        psr_collision_score scores[PSR_MAX_CONTESTANTS];
        status = psr_trial_draw(trial, psr_seed_derive(batch->seed, i), err);
        for (size_t c = 0; c < batch->n_contestants && status == PSR_OK; c++)
            status = score_trial(trial, setup->n_frames, &batch->contestants[c], &scores[c], err);
        if (status == PSR_OK && !batch->report(batch->context, scores))
            break;
    }
    psr_trial_destroy(trial);
    return status;
}

const psr_collision_source psr_synthetic_source = {
    .name = "synthetic",
    .fields = fields,
    .point_bytes = sizeof(synthetic_point),
    .knows_truth = true,
    .prepare = prepare,
    .play = play,
};
