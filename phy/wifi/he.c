/* The frames of 802.11ax: their rates, what may be combined, and how long they last (clause 27). */
#include "phy/wifi/he.h"

#include "base/error.h"
#include "phy/wifi/fields.h"

enum { MOST_EXTENSION_US = 16, MOST_TRAINING = 8, MOST_STATION = 2047, SAMPLES_PER_US = 20 };

static const psr_rate_info rates[] = {
    {"mcs0", 1, PSR_CODE_1_2, 117, 0xb, 0.1},     {"mcs1", 2, PSR_CODE_1_2, 234, 0xb, 3.1},
    {"mcs2", 2, PSR_CODE_3_4, 351, 0xb, 5.6},     {"mcs3", 4, PSR_CODE_1_2, 468, 0xb, 8.6},
    {"mcs4", 4, PSR_CODE_3_4, 702, 0xb, 11.9},    {"mcs5", 6, PSR_CODE_2_3, 936, 0xb, 16.1},
    {"mcs6", 6, PSR_CODE_3_4, 1053, 0xb, 17.4},   {"mcs7", 6, PSR_CODE_5_6, 1170, 0xb, 18.9},
    {"mcs8", 8, PSR_CODE_3_4, 1404, 0xb, 22.8},   {"mcs9", 8, PSR_CODE_5_6, 1560, 0xb, 24.4},
    {"mcs10", 10, PSR_CODE_3_4, 1755, 0xb, 27.9}, {"mcs11", 10, PSR_CODE_5_6, 1950, 0xb, 30},
};

static psr_status check_training(const psr_txvector *vector, psr_error *err)
{
    static const char *const allowed[] = {
        "1x with 0.8 us, 2x with 0.8 or 1.6, and 4x with 0.8 or 3.2",
        "2x with 0.8 or 1.6 us, and 4x with 0.8 or 3.2", "1x or 2x with 1.6 us, and 4x with 3.2"};
    const psr_ltf_size ltf = psr_txvector_ltf(vector);
    const bool is_triggered = vector->kind == PSR_HE_TRIGGERED;
    bool fits = vector->guard == PSR_GUARD_3200 && ltf == PSR_LTF_4X;
    if (vector->guard == PSR_GUARD_1600)
        fits = ltf == PSR_LTF_2X || (ltf == PSR_LTF_1X && is_triggered);
    if (vector->guard == PSR_GUARD_LONG)
        fits = !is_triggered && (ltf != PSR_LTF_1X || vector->kind == PSR_HE_SINGLE_USER);
    if (!fits)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "the training size and guard interval of this 802.11ax frame do not go "
                        "together; it takes %s",
                        allowed[vector->kind]);
    if (vector->stbc && vector->kind == PSR_HE_SINGLE_USER && ltf == PSR_LTF_4X &&
        vector->guard == PSR_GUARD_LONG)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "STBC cannot be signalled with 4x training and a guard of 0.8 us; use 2x");
    return PSR_OK;
}

static psr_status check(const psr_txvector *vector, psr_error *err)
{
    if (vector->kind > PSR_HE_TRIGGERED || vector->ltf > PSR_LTF_4X ||
        vector->ru.size >= PSR_RU_SIZES)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "unknown kind of frame, training size or resource unit");
    const psr_ru_size size = psr_ru_size_in(vector->ru, vector->width);
    if (vector->ru.index >= psr_ru_count(size, vector->width))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "%d MHz holds %d resource units of %d tones, so none has the index %d",
                        20 * psr_width_channels(vector->width), psr_ru_count(size, vector->width),
                        psr_ru_tones(size), vector->ru.index);
    if (vector->kind == PSR_HE_SINGLE_USER && (vector->ru.size != PSR_RU_WHOLE || vector->station))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "a resource unit or a station needs a multi-user or trigger-based frame");
    if (vector->station > MOST_STATION || vector->station == PSR_STATION_NOBODY)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a station's ID is 0 to 2045 or 2047, not %d",
                        vector->station);
    if (vector->rate.coding == PSR_CODING_BCC && (size > PSR_RU_242 || vector->rate.mcs > 9))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "802.11ax has the convolutional code only up to 20 MHz and mcs9; use LDPC");
    if (vector->stbc && psr_rate_streams(vector->rate) > 1)
        return PSR_FAIL(err, PSR_ERR_INPUT, "802.11ax has STBC only with one stream");
    if (vector->extension_us % 4 || vector->extension_us > MOST_EXTENSION_US)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a packet extension lasts 0, 4, 8, 12 or 16 us, not %d",
                        vector->extension_us);
    return check_training(vector, err);
}

psr_timing psr_he_time_header(const psr_txvector *vector, int n_training, int n_sig_b)
{
    const int guard = psr_guard_samples(vector->guard);
    const int short_training = vector->kind == PSR_HE_TRIGGERED ? 2 : 1;
    const int long_training = guard + (PSR_LEGACY_BINS << (psr_txvector_ltf(vector) - PSR_LTF_1X));
    return (psr_timing){.header_samples =
                            (PSR_SYMBOL_HE_SIG_B + n_sig_b + short_training) * PSR_SYMBOL_SAMPLES +
                            n_training * long_training,
                        .symbol_samples = PSR_HE_POINTS + guard,
                        .extension_samples = vector->extension_us * SAMPLES_PER_US,
                        .n_training = n_training,
                        .n_sig_b = n_sig_b};
}

static psr_user user_of(const psr_txvector *vector)
{
    return (psr_user){.rate = vector->rate,
                      .payload_bytes = (uint32_t)vector->length_bytes,
                      .station = vector->station,
                      .ru = vector->ru};
}

static psr_timing time_frame(const psr_txvector *vector)
{
    int n_sig_b = 0;
    if (vector->kind == PSR_HE_MULTI_USER) {
        psr_sig_b sig_b;
        const psr_user user = user_of(vector);
        n_sig_b = psr_sig_b_pack(&user, 1, vector->width, vector->stbc, &sig_b);
    }
    psr_timing timing =
        psr_he_time_header(vector, psr_training_symbols(psr_txvector_chains(vector)), n_sig_b);
    timing.data = psr_extent_of(vector);
    return timing;
}

bool psr_he_is_ambiguous(const psr_timing *timing)
{
    const int over = (int)(psr_timing_samples(timing) % PSR_SYMBOL_SAMPLES);
    return timing->extension_samples + (over ? PSR_SYMBOL_SAMPLES - over : 0) >=
           timing->symbol_samples;
}

/* Clause 27.3.11.5. */
bool psr_he_fit_length(psr_txvector *vector, psr_timing *timing, size_t announced_bytes,
                       bool is_ambiguous)
{
    const int room = psr_announced_samples(announced_bytes) - timing->header_samples;
    timing->data.n_symbols = room / timing->symbol_samples - is_ambiguous;
    if (timing->data.n_symbols < 1)
        return false;
    timing->extension_samples = (room - timing->data.n_symbols * timing->symbol_samples) /
                                PSR_HE_STEP_SAMPLES * PSR_HE_STEP_SAMPLES;
    vector->extension_us = (uint8_t)(timing->extension_samples / SAMPLES_PER_US);
    return vector->extension_us <= MOST_EXTENSION_US;
}

static bool shares_unit(const psr_txvector *a, const psr_txvector *b)
{
    return psr_ru_size_in(a->ru, a->width) == psr_ru_size_in(b->ru, b->width) &&
           a->ru.index == b->ru.index;
}

static psr_status check_users(const psr_txvector *users, int n_users, psr_he_kind kind,
                              psr_error *err)
{
    if (n_users < 1 || n_users > PSR_MAX_USERS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "a frame has 1 to %d users, not %d", PSR_MAX_USERS,
                        n_users);
    for (int i = 0; i < n_users; i++) {
        const psr_txvector *user = &users[i];
        const psr_status status = psr_txvector_check(user, err);
        if (status != PSR_OK)
            return status;
        if (user->kind != kind)
            return PSR_FAIL(err, PSR_ERR_INPUT, "user %d needs the vector of an 802.11ax %s frame",
                            i, kind == PSR_HE_TRIGGERED ? "trigger-based" : "multi-user");
        if (user->width != users->width || user->guard != users->guard ||
            user->stbc != users->stbc || psr_txvector_ltf(user) != psr_txvector_ltf(users) ||
            user->extension_us != users->extension_us)
            return PSR_FAIL(
                err, PSR_ERR_INPUT,
                "user %d needs the first user's width, guard, training, packet extension and STBC",
                i);
        const psr_carrier_run own = psr_ru_span(user->ru, user->width);
        for (int j = 0; j < i; j++) {
            const psr_carrier_run other = psr_ru_span(users[j].ru, user->width);
            if (kind == PSR_HE_MULTI_USER && own.first <= other.last)
                return PSR_FAIL(err, PSR_ERR_INPUT,
                                "user %d needs a resource unit above that of user %d", i, j);
            if (own.first <= other.last && other.first <= own.last && !shares_unit(user, &users[j]))
                return PSR_FAIL(err, PSR_ERR_INPUT,
                                "the resource units of users %d and %d overlap; move one", j, i);
        }
    }
    return PSR_OK;
}

/* Clause 27.3.12.5.4: all take the longest user's room, and LDPC's addition if any needs it. */
static psr_status time_users(const psr_txvector *users, int n_users, psr_timing *timing,
                             psr_error *err)
{
    psr_extent most = {0};
    for (int i = 0; i < n_users; i++) {
        const psr_extent own = psr_extent_least(&users[i]);
        if (4 * own.n_symbols - own.n_spare > 4 * most.n_symbols - most.n_spare)
            most = own;
    }
    timing->data = most;
    for (int i = 0; i < n_users; i++)
        if (psr_extent_is_tight(&users[i], most))
            timing->data = psr_extent_widen(users, most);
    if (psr_timing_samples(timing) > PSR_MAX_FRAME_SAMPLES)
        return PSR_FAIL(
            err, PSR_ERR_INPUT,
            "with all its users the frame lasts longer than 5.484 ms; shorten the longest");
    return PSR_OK;
}

static void announce(psr_plan *plan)
{
    if (plan->vector.kind == PSR_HE_MULTI_USER)
        (void)psr_sig_b_pack(plan->users, plan->n_users, plan->vector.width, plan->vector.stbc,
                             &plan->sig_b);
    psr_he_announce(plan);
}

psr_status psr_plan_init_users(psr_plan *plan, const psr_txvector *users, int n_users,
                               psr_error *err)
{
    psr_status status = check_users(users, n_users, PSR_HE_MULTI_USER, err);
    if (status != PSR_OK)
        return status;
    int n_chains = 1;
    for (int i = 0; i < n_users; i++) {
        plan->users[i] = user_of(&users[i]);
        n_chains = PSR_MAX(n_chains, psr_txvector_chains(&users[i]));
    }
    const int n_sig_b =
        psr_sig_b_pack(plan->users, n_users, users->width, users->stbc, &plan->sig_b);
    psr_timing timing = psr_he_time_header(users, psr_training_symbols(n_chains), n_sig_b);
    status = time_users(users, n_users, &timing, err);
    if (status != PSR_OK)
        return status;
    psr_plan_start(plan, users, &timing);
    plan->n_users = n_users;
    for (int i = 0; i < n_users; i++)
        plan->users[i].psdu_bytes = (uint32_t)psr_extent_bytes(&users[i], timing.data);
    psr_he_announce(plan);
    return PSR_OK;
}

static int streams_before(const psr_txvector *users, int user)
{
    int n = 0;
    for (int i = 0; i < user; i++)
        n += shares_unit(&users[i], &users[user]) ? psr_txvector_chains(&users[i]) : 0;
    return n;
}

psr_status psr_plan_init_triggered(psr_plan *plans, const psr_txvector *users, int n_users,
                                   psr_error *err)
{
    psr_status status = check_users(users, n_users, PSR_HE_TRIGGERED, err);
    if (status != PSR_OK)
        return status;
    int n_streams = 1;
    for (int i = 0; i < n_users; i++) {
        const int n_before = streams_before(users, i);
        n_streams = PSR_MAX(n_streams, n_before + psr_txvector_chains(&users[i]));
        if (n_before > 0 && (users->stbc || n_streams > MOST_TRAINING ||
                             psr_ru_size_in(users[i].ru, users->width) < PSR_RU_106))
            return PSR_FAIL(err, PSR_ERR_INPUT,
                            "user %d shares a resource unit, which needs at least 106 tones, at "
                            "most %d streams and no STBC",
                            i, MOST_TRAINING);
    }
    psr_timing timing = psr_he_time_header(users, psr_training_symbols(n_streams), 0);
    status = time_users(users, n_users, &timing, err);
    for (int i = 0; i < n_users && status == PSR_OK; i++) {
        psr_plan_start(&plans[i], &users[i], &timing);
        plans[i].first_stream = streams_before(users, i);
        psr_he_announce(&plans[i]);
    }
    return status;
}

static void write_signals(const psr_signals *signals, const psr_plan *plan,
                          const psr_layout *layout, psr_cf *bins)
{
    psr_word_write(signals, plan->signal, PSR_HE_SIGNAL_BITS, 0, layout, PSR_SYMBOL_HE_SIG_A, bins);
    if (plan->timing.n_sig_b > 0)
        psr_sig_b_write(signals, plan, layout, bins);
}

const psr_format psr_format_he = {
    .name = "he",
    .rates = rates,
    .n_rates = PSR_COUNT(rates),
    .n_mcs = PSR_COUNT(rates),
    .max_bytes = PSR_MAX_HE_BYTES,
    .check = check,
    .time = time_frame,
    .lay_out = psr_he_lay_out,
    .announce = announce,
    .write_signals = write_signals,
};
