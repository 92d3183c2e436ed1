/* The bits of HE-SIG-B (clause 27.3.11.8). Two content channels take the 20 MHz channels in turn.
 * Each has a common field, which divides its channels into resource units, and then their users in
 * pairs. */
#include <assert.h>
#include <string.h>

#include "phy/wifi/fields.h"
#include "phy/wifi/he.h"

enum {
    USER_BITS = 21,
    CHECK_BITS = 4 + PSR_TAIL_BITS,
    CHANNEL_UNITS = 9,
    MOST_SLOTS = 4 * CHANNEL_UNITS + 1,
    CENTRE_UNIT = 18,  /* of 26 tones, between the halves of 80 MHz */
    CODE_UNEVEN = 112, /* four units of 52 tones, and none between them */
    CODE_EMPTY = 113,  /* and the next two: 242, 484 and 996 tones with no user field here */
    CODE_WHOLE = 192   /* and every eighth: the same with one */
};

/* The units of one content channel that have a user field, in their order. */
typedef struct {
    int n;
    psr_ru units[MOST_SLOTS];
} slots;

static void add_slot(slots *list, psr_ru_size size, int index)
{
    list->units[list->n++] = (psr_ru){(uint8_t)size, (uint8_t)index};
}

static int first_small_unit(int channel)
{
    return CHANNEL_UNITS * channel + (channel + 2) / 4;
}

/* One side of a channel: a unit of 106 tones, or two quarters that have 52 where `pairs` has a bit
 * set. */
static void add_side(slots *list, int channel, int side, bool is_whole, int pairs)
{
    if (is_whole)
        add_slot(list, PSR_RU_106, 2 * channel + side);
    for (int quarter = 0; quarter < 2 && !is_whole; quarter++) {
        if (pairs >> (1 - quarter) & 1) {
            add_slot(list, PSR_RU_52, 4 * channel + 2 * side + quarter);
        } else {
            add_slot(list, PSR_RU_26, first_small_unit(channel) + 5 * side + 2 * quarter);
            add_slot(list, PSR_RU_26, first_small_unit(channel) + 5 * side + 2 * quarter + 1);
        }
    }
}

/* Table 27-26. False for a code that is reserved, or has several users on a unit. */
static bool add_channel(slots *list, int channel, int code)
{
    if (code >= CODE_EMPTY && code < CODE_EMPTY + 3)
        return true;
    if (code >= 16 && code % 8)
        return false;
    if (code >= CODE_WHOLE && code <= CODE_WHOLE + 16) {
        const int doublings = (code - CODE_WHOLE) / 8;
        add_slot(list, (psr_ru_size)(PSR_RU_242 + doublings), channel >> doublings);
        return true;
    }
    if (code > 96 && code != CODE_UNEVEN && code != 128)
        return false;
    const bool both = code == 96 || code == 128;
    const bool has_middle = code < 16 || (code >= 32 && code < 96) || code == 128;
    const int pairs = has_middle ? code / 8 % 4 : 3;
    add_side(list, channel, 0, both || code == 24 || (code >= 64 && code < 96),
             code < 16 ? code / 4 : pairs);
    if (has_middle)
        add_slot(list, PSR_RU_26, first_small_unit(channel) + 4);
    add_side(list, channel, 1, both || code == 16 || (code >= 32 && code < 64),
             code < 16 ? code % 4 : pairs);
    return true;
}

static psr_ru centre_unit(psr_width width, int content)
{
    const int segment = width == PSR_WIDTH_160 ? content : 0;
    return (psr_ru){PSR_RU_26,
                    (uint8_t)(CENTRE_UNIT + segment * psr_ru_count(PSR_RU_26, PSR_WIDTH_80))};
}

/* At 80 MHz both content channels mark the centre unit, and the first has its user. */
static void add_centre(slots *list, psr_width width, int content)
{
    if (width == PSR_WIDTH_160 || content == 0)
        list->units[list->n++] = centre_unit(width, content);
}

static const psr_user *user_on(const psr_user *users, int n_users, psr_width width, psr_ru unit)
{
    for (int i = 0; i < n_users; i++)
        if (psr_ru_size_in(users[i].ru, width) == unit.size && users[i].ru.index == unit.index)
            return &users[i];
    return NULL;
}

/* The code that has the most of the users, and then the fewest units. */
static int choose_code(const psr_user *users, int n_users, psr_width width, int channel)
{
    for (int doublings = 1; doublings <= 2; doublings++)
        if (user_on(users, n_users, width,
                    (psr_ru){(uint8_t)(PSR_RU_242 + doublings), (uint8_t)(channel >> doublings)}))
            return channel % (1 << doublings) ? CODE_EMPTY + doublings : CODE_WHOLE + 8 * doublings;
    int best = CODE_EMPTY;
    int best_score = 0;
    for (int code = 0; code <= CODE_WHOLE; code += code < 16 ? 1 : 8) {
        slots list = {0};
        (void)add_channel(&list, channel, code);
        int score = -list.n;
        for (int i = 0; i < list.n; i++)
            score += user_on(users, n_users, width, list.units[i]) ? 2 * CHANNEL_UNITS : 0;
        if (score > best_score) {
            best = code;
            best_score = score;
        }
    }
    return best;
}

static void append_block(psr_sig_b *sig_b, int content, uint64_t word, int n_bits)
{
    word |= psr_word_at(n_bits, (int)psr_word_crc(word, n_bits) & 15);
    for (int i = 0; i < n_bits + CHECK_BITS; i++) {
        const int at = sig_b->n_bits[content]++;
        sig_b->bits[content][at / 8] |= (uint8_t)((word >> i & 1) << at % 8);
    }
}

static int user_word(const psr_user *user, int stbc)
{
    if (!user)
        return PSR_STATION_NOBODY;
    return user->station | (psr_rate_streams(user->rate) + stbc - 1) << 11 | user->rate.mcs << 15 |
           (int)user->rate.coding << 20;
}

bool psr_sig_b_is_compressed(const psr_user *first, psr_width width)
{
    return psr_ru_size_in(first->ru, width) == psr_ru_size_in((psr_ru){0}, width);
}

int psr_sig_b_pack(const psr_user *users, int n_users, psr_width width, int stbc, psr_sig_b *sig_b)
{
    assert(width < PSR_WIDTH_COUNT);
    memset(sig_b, 0, sizeof *sig_b);
    if (psr_sig_b_is_compressed(users, width)) {
        append_block(sig_b, 0, (uint64_t)user_word(users, stbc), USER_BITS);
        return psr_sig_b_symbols(sig_b);
    }
    for (int content = 0; content < PSR_MIN(psr_width_channels(width), 2); content++) {
        slots list = {0};
        uint64_t word = 0;
        int n_bits = 0;
        for (int channel = content; channel < psr_width_channels(width);
             channel += 2, n_bits += 8) {
            const int code = choose_code(users, n_users, width, channel);
            (void)add_channel(&list, channel, code);
            word |= psr_word_at(n_bits, code);
        }
        if (width >= PSR_WIDTH_80 && user_on(users, n_users, width, centre_unit(width, content))) {
            word |= psr_word_at(n_bits, 1);
            add_centre(&list, width, content);
        }
        append_block(sig_b, content, word, n_bits + (width >= PSR_WIDTH_80));
        for (int first = 0; first < list.n; first += 2) {
            const int n = PSR_MIN(list.n - first, 2);
            word = 0;
            for (int i = 0; i < n; i++)
                word |= psr_word_at(
                    i * USER_BITS,
                    user_word(user_on(users, n_users, width, list.units[first + i]), stbc));
            append_block(sig_b, content, word, n * USER_BITS);
        }
    }
    return psr_sig_b_symbols(sig_b);
}

typedef struct {
    psr_sig_b_source *read;
    void *user;
    psr_width width;
    int stbc;
    psr_plan *plan;
} parser;

static bool take_block(const parser *p, int content, int n_bits, uint64_t *word)
{
    const int first = p->plan->sig_b.n_bits[content];
    const uint8_t *bits = p->read(p->user, content, first + n_bits + CHECK_BITS);
    if (!bits)
        return false;
    *word = 0;
    for (int i = 0; i < n_bits; i++)
        *word |= psr_word_at(i, bits[first + i]);
    append_block(&p->plan->sig_b, content, *word, n_bits);
    return psr_field_number(bits + first + n_bits, 4) == (psr_word_crc(*word, n_bits) & 15);
}

/* Keeps the users in the order of their units, which must not overlap. */
static bool take_user(const parser *p, uint64_t word, psr_ru unit)
{
    const int station = psr_word_get(word, 0, 11);
    const int n_chains = psr_word_get(word, 11, 3) + 1;
    const bool dcm = psr_word_get(word, 19, 1);
    if (station == PSR_STATION_NOBODY)
        return true;
    psr_plan *plan = p->plan;
    if (dcm || (p->stbc && n_chains != 2) || plan->n_users == PSR_MAX_USERS ||
        unit.index >= psr_ru_count((psr_ru_size)unit.size, p->width))
        return false;
    const psr_carrier_run own = psr_ru_span(unit, p->width);
    int at = plan->n_users++;
    for (; at > 0; at--) {
        const psr_carrier_run other = psr_ru_span(plan->users[at - 1].ru, p->width);
        if (other.last < own.first)
            break;
        if (other.first <= own.last)
            return false;
        plan->users[at] = plan->users[at - 1];
    }
    plan->users[at] =
        (psr_user){.rate = {PSR_FORMAT_HE, psr_word_get(word, 15, 4),
                            (psr_coding)psr_word_get(word, 20, 1), n_chains - p->stbc - 1},
                   .station = (uint16_t)station,
                   .ru = unit};
    return true;
}

static int codes_of(psr_width width)
{
    if (width == PSR_WIDTH_160)
        return 4;
    return width == PSR_WIDTH_80 ? 2 : 1;
}

static bool take_common(const parser *p, int content, slots *list)
{
    const int n_codes = codes_of(p->width);
    uint64_t word = 0;
    if (!take_block(p, content, 8 * n_codes + (p->width >= PSR_WIDTH_80), &word))
        return false;
    for (int i = 0; i < n_codes; i++)
        if (!add_channel(list, content + 2 * i, psr_word_get(word, 8 * i, 8)))
            return false;
    if (psr_word_get(word, 8 * n_codes, 1))
        add_centre(list, p->width, content);
    return true;
}

bool psr_sig_b_parse(psr_sig_b_source *read, void *user, bool is_compressed, psr_width width,
                     int stbc, psr_plan *plan)
{
    const parser p = {read, user, width, stbc, plan};
    memset(&plan->sig_b, 0, sizeof plan->sig_b);
    plan->n_users = 0;
    for (int content = 0; content < (is_compressed || width == PSR_WIDTH_20 ? 1 : 2); content++) {
        slots list = {0};
        if (is_compressed)
            add_slot(&list, PSR_RU_WHOLE, 0);
        else if (!take_common(&p, content, &list))
            return false;
        for (int first = 0; first < list.n; first += 2) {
            const int n = PSR_MIN(list.n - first, 2);
            uint64_t word = 0;
            if (!take_block(&p, content, n * USER_BITS, &word))
                return false;
            for (int i = 0; i < n; i++)
                if (!take_user(&p, word >> i * USER_BITS, list.units[first + i]))
                    return false;
        }
    }
    return plan->n_users > 0;
}
