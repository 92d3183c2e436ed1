/* Lone recorded frames, summed at the times and powers of a reception. */
#include <string.h>

#include "base/array.h"
#include "base/error.h"
#include "phy/dsp/vector.h"
#include "sim/fidelity/replay/replay.h"

enum {
    SYMBOL_SAMPLES = 80,
    HEADER_SAMPLES = 400,
    LEAD_SAMPLES = PSR_RECEPTION_LEAD_NS / PSR_SAMPLE_NS,
    TAIL_SAMPLES = PSR_RECEPTION_TAIL_NS / PSR_SAMPLE_NS,
    STREAM_CHOICE = 0x600,
    STREAM_NOISE
};

/* A recording that is played twice at once would help to decode itself. */
static const double repeat_penalty = 3;

/* The noise of a recording, scaled with its frame, may exceed the node's by this factor. */
static const double noise_tolerance = 2;

struct psr_placement {
    psr_arrival *arrival;
    psr_take *take;
    int64_t start_sample;
    int64_t n_samples;
    bool fair; /* as a stand-in */
};

typedef struct psr_placement placement;

static placement choose(const psr_shelf *shelf, psr_arrival *arrival, double snr, int n_antennas,
                        const placement *earlier, size_t n_earlier)
{
    const psr_transmission *frame = arrival->frame;
    placement best = {.arrival = arrival};
    double least = INFINITY;
    for (psr_take *take = shelf->takes; take < shelf->takes + shelf->n_takes; take++) {
        if (take->n_rows != 1)
            continue;
        const double mismatch = psr_replay_mismatch(&frame->vector, &take->rows->vector);
        const bool too_noisy = snr > noise_tolerance * psr_db_to_ratio(take->rows->snr_db);
        double cost = mismatch + 2 * too_noisy + (take->n_antennas < n_antennas) +
                      psr_seed_fraction(psr_seed_derive(frame->seed + STREAM_CHOICE,
                                                        (uint64_t)(take - shelf->takes)));
        for (size_t i = 0; i < n_earlier; i++)
            if (earlier[i].take == take && earlier[i].arrival->frame->end_ns > frame->start_ns)
                cost += repeat_penalty;
        if (cost < least) {
            least = cost;
            best.take = take;
            best.n_samples = (int64_t)psr_txvector_samples(&take->rows->vector);
            best.fair = mismatch < 1 && !too_noisy && frame->n_mpdus == 1;
        }
    }
    return best;
}

/* Where a moment of a simulated frame, or after it, lies for its stand-in. If their lengths differ,
 * it keeps its place within a symbol and its share of the data. */
static int64_t locate(const placement *anchor, int64_t time_ns)
{
    const psr_transmission *frame = anchor->arrival->frame;
    const int64_t offset = (time_ns - frame->start_ns) / PSR_SAMPLE_NS;
    const int64_t length = (int64_t)psr_txvector_samples(&frame->vector);
    if (offset <= HEADER_SAMPLES || length == anchor->n_samples)
        return anchor->start_sample + offset;
    if (offset >= length)
        return anchor->start_sample + anchor->n_samples + offset - length;
    const int64_t symbols = (offset - HEADER_SAMPLES) / SYMBOL_SAMPLES *
                            (anchor->n_samples - HEADER_SAMPLES) / (length - HEADER_SAMPLES);
    return anchor->start_sample + HEADER_SAMPLES + symbols * SYMBOL_SAMPLES +
           offset % SYMBOL_SAMPLES;
}

/* The strongest frame on the air at that time, or else the last to have ended; `count` is not 0. */
static const placement *anchor_at(const placement *placed, size_t count, int64_t time_ns)
{
    const placement *best = placed;
    for (const placement *other = placed + 1; other < placed + count; other++) {
        const int64_t end_ns = other->arrival->frame->end_ns;
        const int64_t best_end_ns = best->arrival->frame->end_ns;
        if (other->arrival->frame->start_ns <= time_ns &&
            (end_ns > time_ns && best_end_ns > time_ns
                 ? other->arrival->power_mw > best->arrival->power_mw
                 : end_ns > best_end_ns))
            best = other;
    }
    return best;
}

/* Returns how many frames reach into the reception. */
static size_t place_frames(const psr_shelf *shelf, const psr_reception *reception, int n_antennas,
                           placement *placed)
{
    size_t count = 0;
    for (size_t i = 0; i < reception->n_arrivals; i++) {
        psr_arrival *arrival = reception->arrivals[i];
        if (arrival->frame->end_ns <= reception->from_ns ||
            arrival->frame->start_ns >= reception->until_ns)
            continue;
        size_t at = count++;
        for (; at > 0 && placed[at - 1].arrival->frame->start_ns > arrival->frame->start_ns; at--)
            placed[at] = placed[at - 1];
        placed[at] = (placement){.arrival = arrival};
    }
    for (size_t i = 0; i < count; i++) {
        const int64_t start_ns = placed[i].arrival->frame->start_ns;
        placed[i] =
            choose(shelf, placed[i].arrival, placed[i].arrival->power_mw / reception->noise_mw,
                   n_antennas, placed, i);
        placed[i].start_sample = i ? locate(anchor_at(placed, i, start_ns), start_ns) : 0;
    }
    return count;
}

static bool reserve(void *slot, size_t *capacity, size_t count, size_t item_bytes)
{
    void *items = NULL;
    memcpy(&items, slot, sizeof items);
    items = psr_array_reserve(items, capacity, count, item_bytes);
    if (items)
        memcpy(slot, &items, sizeof items);
    return items != NULL;
}

/* The recordings bring noise of their own, so only what is missing to a power of 1 is added. */
static void top_up_noise(psr_mixer *mixer, uint64_t seed, const psr_planes *sum, size_t n_samples)
{
    psr_random_seed(mixer->random, psr_seed_derive(seed, STREAM_NOISE));
    for (int a = 0; a < sum->n_antennas; a++)
        for (size_t i = 0; i < n_samples; i++)
            sum->at[a][i] += sqrtf(fmaxf(1 - mixer->recorded_noise[i], 0)) *
                             psr_random_complex_normal(mixer->random);
}

/* The first antenna's recording is sent again. Its noise then comes from where the frame does, and
 * stands for none of the node's. */
static void add_through_channel(const psr_clip *clip, psr_channel *channel,
                                const psr_motion *motion, const psr_planes *sum, size_t n_samples)
{
    const psr_vector_kernels *kernels = psr_vector_kernels_for(PSR_CPU_ANY);
    const double of_first = kernels->energy(clip->samples, clip->n_samples);
    const double of_all =
        kernels->energy(clip->samples, clip->n_samples * (size_t)clip->n_antennas);
    if (of_first > 0)
        channel->gain_db += psr_ratio_to_db(of_all / clip->n_antennas / of_first);
    psr_channel_add(channel, motion, clip->samples, clip->n_samples, sum, n_samples);
}

static void add_as_recorded(const psr_clip *clip, const psr_channel *channel, const psr_planes *sum,
                            size_t n_samples)
{
    psr_path flat = psr_channel_path(channel, 0);
    flat.taps[0] = 1;
    flat.n_taps = 1;
    flat.n_early_taps = 0;
    const psr_planes recorded = psr_clip_planes(clip, sum->n_antennas);
    for (int a = 0; a < sum->n_antennas; a++)
        psr_path_add(&flat, recorded.at[a], clip->n_samples, sum->at[a], n_samples);
}

static void count_noise(psr_mixer *mixer, const placement *frame, double snr, int64_t start_sample,
                        size_t n_samples)
{
    const float noise = (float)(snr * psr_db_to_ratio(-frame->take->rows->snr_db));
    for (int64_t i = PSR_MAX(start_sample, 0);
         i < PSR_MIN(start_sample + frame->n_samples, (int64_t)n_samples); i++)
        mixer->recorded_noise[i] += noise;
}

static bool are_fair_around(const placement *placed, size_t count, const psr_transmission *frame)
{
    for (size_t i = 0; i < count; i++)
        if (!placed[i].fair && placed[i].arrival->frame->start_ns < frame->end_ns &&
            placed[i].arrival->frame->end_ns > frame->start_ns)
            return false;
    return true;
}

psr_status psr_replay_sum(psr_mixer *mixer, psr_shelf *shelf, const psr_reception *reception,
                          int n_antennas, psr_channel_fn *channel_of, void *context,
                          psr_receiver *receiver, psr_error *err)
{
    if (!reserve(&mixer->placements, &mixer->capacities[0], reception->n_arrivals,
                 sizeof(placement)) ||
        !reserve(&mixer->stand_ins, &mixer->capacities[1], reception->n_arrivals,
                 sizeof(psr_stand_in)))
        return PSR_FAIL_MEMORY(err);
    const placement *placed = mixer->placements;
    const size_t count = place_frames(shelf, reception, n_antennas, mixer->placements);

    /* From before the first frame that can be judged to the end of the last. */
    int64_t first = INT64_MAX;
    int64_t end = INT64_MIN;
    for (size_t i = 0; i < count; i++) {
        if (placed[i].arrival->frame->start_ns >= reception->from_ns)
            first = PSR_MIN(first, placed[i].start_sample - LEAD_SAMPLES);
        if (psr_reception_holds(reception, placed[i].arrival->frame))
            end = PSR_MAX(end, placed[i].start_sample + placed[i].n_samples + TAIL_SAMPLES);
    }
    if (end <= first)
        return PSR_OK;
    const size_t n_samples = (size_t)(end - first);
    if (!reserve(&mixer->samples, &mixer->capacities[2], (size_t)n_antennas * n_samples,
                 sizeof(psr_cf)) ||
        !reserve(&mixer->recorded_noise, &mixer->capacities[3], n_samples, sizeof(float)))
        return PSR_FAIL_MEMORY(err);
    const psr_planes sum = psr_planes_over(mixer->samples, n_antennas, n_samples);
    psr_planes_clear(&sum, n_samples);
    memset(mixer->recorded_noise, 0, n_samples * sizeof(float));

    for (size_t i = 0; i < count; i++) {
        psr_arrival *arrival = placed[i].arrival;
        const psr_status status = psr_shelf_load(shelf, placed[i].take, err);
        if (status != PSR_OK)
            return status;
        const int64_t start_sample = placed[i].start_sample - first;
        psr_channel channel;
        channel_of(context, arrival->frame, reception->node, &channel, &mixer->motion);
        channel.gain_db = psr_ratio_to_db(arrival->power_mw / reception->noise_mw);
        channel.delay_samples =
            channel.delay_samples + (double)start_sample - placed[i].take->starts[0];
        channel.phase_rad = 2 * M_PI * psr_seed_fraction(arrival->frame->seed);
        const bool simulated = placed[i].take->n_antennas < n_antennas;
        if (simulated) {
            add_through_channel(&placed[i].take->clip, &channel, &mixer->motion, &sum, n_samples);
        } else {
            add_as_recorded(&placed[i].take->clip, &channel, &sum, n_samples);
            count_noise(mixer, &placed[i], arrival->power_mw / reception->noise_mw, start_sample,
                        n_samples);
        }
        const bool judged = psr_reception_holds(reception, arrival->frame);
        mixer->stand_ins[i] =
            (psr_stand_in){judged ? arrival : NULL, placed[i].take->rows, (double)start_sample};
        if (judged) {
            arrival->recording = placed[i].take->name;
            arrival->simulated_paths = simulated;
            arrival->out_of_range = !are_fair_around(placed, count, arrival->frame);
        }
    }
    top_up_noise(mixer, placed[0].arrival->frame->seed + reception->node, &sum, n_samples);
    return psr_replay_decode(receiver, &sum, n_samples, mixer->stand_ins, count, err);
}

void psr_mixer_release(psr_mixer *mixer)
{
    free(mixer->samples);
    free(mixer->recorded_noise);
    free(mixer->placements);
    free(mixer->stand_ins);
}
