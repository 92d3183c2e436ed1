/* From a frame's margin in each stretch to the fate of each of its MAC frames. */
#include "sim/fidelity/model/overlap.h"

/* Fewer errors than the first are none, and more than the second are certain. */
static const float no_errors = 1e-9F;
static const float many_errors = 20;

typedef struct {
    const psr_overlap *overlap;
    const psr_part *part;
    const psr_margin *margins;
    int first; /* the first stretch with data */
    float margins_db[PSR_MOST_STRETCHES];
    float errors_a_ns[PSR_MOST_STRETCHES];
} course;

static float length_ns(const course *self, int s)
{
    const psr_stretch *stretch = &self->overlap->stretches[s];
    return (float)(stretch->until_ns - PSR_MAX(stretch->from_ns, self->part->demand.data_ns));
}

/* An LDPC word that is longer than a stretch also feels the longer of those beside it. */
static float word_margin_db(const course *self, int s)
{
    const psr_demand *demand = &self->part->demand;
    const bool has_before = s > self->first;
    const bool has_after = s + 1 < self->part->last;
    if (length_ns(self, s) >= demand->word_ns || !(has_before || has_after))
        return self->margins[s].db;
    const int beside = has_before && (!has_after || length_ns(self, s - 1) > length_ns(self, s + 1))
                           ? s - 1
                           : s + 1;
    return psr_margin_mix_db(demand, self->margins[s].db, self->margins[beside].db,
                             length_ns(self, s) / demand->word_ns);
}

/* Times count from the start of the data. `*at` is a stretch that begins no later than `from_ns`.
 */
static float errors_in(const course *self, int *at, float from_ns, float until_ns)
{
    const psr_demand *demand = &self->part->demand;
    float errors = 0;
    for (int s = *at; s < self->part->last; s++) {
        const psr_stretch *stretch = &self->overlap->stretches[s];
        const float end_ns = (float)(stretch->until_ns - demand->data_ns);
        const float begin_ns = PSR_MAX((float)(stretch->from_ns - demand->data_ns), from_ns);
        const float shared_ns = PSR_MIN(end_ns, until_ns) - begin_ns;
        if (end_ns <= from_ns) {
            *at = s + 1;
            continue;
        }
        if (shared_ns <= 0)
            break;
        float rate = self->errors_a_ns[s];
        if (demand->drift > 0) {
            const float age_ns = begin_ns + 0.8F * shared_ns;
            rate =
                psr_errors_a_ns(demand, self->margins_db[s] -
                                            psr_decibels(1 + self->margins[s].sinr * demand->drift *
                                                                 age_ns * age_ns));
        }
        errors += rate * PSR_MAX(shared_ns, demand->word_ns);
    }
    return errors;
}

void psr_part_decide(const psr_overlap *overlap, const psr_part *part)
{
    psr_model_frame *frame = part->frame;
    const psr_demand *demand = &part->demand;
    course self;
    self.overlap = overlap;
    self.part = part;
    self.margins = overlap->margins[part - overlap->parts];
    self.first = part->first;
    while (self.first < part->last && overlap->stretches[self.first].until_ns <= demand->data_ns)
        self.first++;
    float worst = 0;
    for (int s = self.first; s < part->last; s++) {
        self.margins_db[s] = word_margin_db(&self, s);
        self.errors_a_ns[s] = psr_errors_a_ns(demand, self.margins_db[s]);
        worst = PSR_MAX(worst, self.errors_a_ns[s]);
    }
    const float data_ns = (float)(frame->end_ns - demand->data_ns);
    frame->header_read = true;
    frame->share = 1;
    frame->good = psr_mpdu_set_of((size_t)frame->n_mpdus);
    if (worst * data_ns < no_errors && demand->drift == 0)
        return;

    frame->share = 0;
    frame->good = (psr_mpdu_set){0};
    const float ns_a_byte = data_ns / (float)frame->vector.length_bytes;
    float from_ns = 0;
    int at = self.first;
    for (int i = 0; i < frame->n_mpdus; i++) {
        const float own_ns =
            frame->sent && frame->n_mpdus > 1
                ? ns_a_byte * (float)((psr_transmission_mpdu_bytes(frame->sent, (size_t)i) +
                                       PSR_DELIMITER_BYTES + 3) &
                                      ~(size_t)3)
                : data_ns / (float)frame->n_mpdus;
        /* A subframe shares its first and last words with its neighbours. */
        const float lead_ns = frame->n_mpdus > 1 ? demand->word_ns / 2 : 0;
        const float errors =
            errors_in(&self, &at, PSR_MAX(from_ns - lead_ns, 0), from_ns + own_ns + lead_ns);
        from_ns += own_ns;
        if (errors > many_errors)
            continue;
        const float chance = psr_fast_exp(-errors);
        frame->share += chance / (float)frame->n_mpdus;
        if (errors < no_errors ||
            psr_seed_fraction(psr_seed_derive(part->seed, PSR_LUCK_COUNT + (uint64_t)i)) < chance)
            psr_mpdu_set_add(&frame->good, (size_t)i);
    }
}
