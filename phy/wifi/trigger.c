#include "phy/wifi/trigger.h"

#include <string.h>

#include "phy/coding/crc.h"
#include "phy/wifi/fields.h"
#include "phy/wifi/he.h"

enum {
    FRAME_CONTROL = 0x24,
    COMMON_AT = 16,
    USERS_AT = COMMON_AT + 8,
    USER_BYTES = 5,
    STATION_PADDING = 4095,
    STATION_UNASSOCIATED = 2045, /* with 0, a unit for random access */
    FULL_POWER = 127,
    POWER_20_DBM = 40,
    ONE_TID = 1 << 2
};

enum { TYPE_BASIC, TYPE_BEAMFORMING, TYPE_BLOCK_ACK, TYPE_BUFFER_STATUS = 4, TYPE_BANDWIDTH = 6 };

/* The first number of each size of unit within 80 MHz, and one past the last. */
static const int first_codes[PSR_RU_SIZES + 1] = {0, 0, 37, 53, 61, 65, 67, 68, 69};

static void put_bytes(uint8_t *bytes, uint64_t word, int n)
{
    for (int i = 0; i < n; i++)
        bytes[i] = (uint8_t)(word >> 8 * i);
}

static uint64_t get_bytes(const uint8_t *bytes, int n)
{
    uint64_t word = 0;
    for (int i = 0; i < n; i++)
        word |= psr_word_at(8 * i, bytes[i]);
    return word;
}

/* What follows each user's field, or -1 if the frame solicits no such data. A Block Ack request is
 * taken to be of the compressed kind. */
static int dependent_bytes(int type)
{
    if (type == TYPE_BASIC || type == TYPE_BEAMFORMING)
        return 1;
    if (type == TYPE_BLOCK_ACK)
        return 4;
    return type == TYPE_BUFFER_STATUS || type == TYPE_BANDWIDTH ? 0 : -1;
}

size_t psr_trigger_bytes_of(psr_trigger_type type, int n_users)
{
    return USERS_AT + (size_t)(n_users * (USER_BYTES + dependent_bytes((int)type))) + PSR_FCS_BYTES;
}

size_t psr_trigger_bytes(int n_users)
{
    return psr_trigger_bytes_of(PSR_TRIGGER_BASIC, n_users);
}

static uint64_t user_word(const psr_plan *plan)
{
    const psr_txvector *vector = &plan->vector;
    const psr_ru_size size = psr_ru_size_in(vector->ru, vector->width);
    const int n_codes = first_codes[size + 1] - first_codes[size];
    return psr_word_at(0, vector->station) |
           psr_word_at(12, size == PSR_RU_1992 || vector->ru.index >= n_codes) |
           psr_word_at(13, first_codes[size] + vector->ru.index % n_codes) |
           psr_word_at(20, vector->rate.coding) | psr_word_at(21, vector->rate.mcs) |
           psr_word_at(26, plan->first_stream) | psr_word_at(29, vector->rate.extra_streams) |
           psr_word_at(32, FULL_POWER);
}

void psr_trigger_write_body(psr_trigger_type type, const psr_plan *plans, const uint32_t *dependent,
                            int n_users, uint8_t *mpdu)
{
    const psr_txvector *vector = &plans->vector;
    const psr_timing *timing = &plans->timing;
    put_bytes(mpdu + COMMON_AT,
              psr_word_at(0, (int)type) | psr_word_at(4, (int)plans->announced_bytes) |
                  psr_word_at(18, vector->width) |
                  psr_word_at(20, (int)psr_txvector_ltf(vector) - PSR_LTF_1X) |
                  psr_word_at(23, timing->n_training / 2) | psr_word_at(26, vector->stbc) |
                  psr_word_at(27, timing->data.has_extra) | psr_word_at(28, POWER_20_DBM) |
                  psr_word_at(34, psr_he_padding_code(timing->data.n_spare)) |
                  psr_word_at(36, psr_he_is_ambiguous(timing)) | psr_word_at(54, 0x1ff),
              8);
    const int n_dependent = dependent_bytes((int)type);
    for (int i = 0; i < n_users; i++) {
        uint8_t *field = mpdu + USERS_AT + i * (USER_BYTES + n_dependent);
        put_bytes(field, user_word(&plans[i]), USER_BYTES);
        put_bytes(field + USER_BYTES,
                  type == PSR_TRIGGER_BASIC || !dependent ? ONE_TID : dependent[i], n_dependent);
    }
}

void psr_trigger_write(const psr_plan *plans, int n_users,
                       const uint8_t receiver[PSR_TRIGGER_ADDRESS_BYTES],
                       const uint8_t sender[PSR_TRIGGER_ADDRESS_BYTES], uint16_t duration_us,
                       uint8_t *mpdu)
{
    put_bytes(mpdu, FRAME_CONTROL | psr_word_at(16, duration_us), 4);
    memcpy(mpdu + 4, receiver, PSR_TRIGGER_ADDRESS_BYTES);
    memcpy(mpdu + 4 + PSR_TRIGGER_ADDRESS_BYTES, sender, PSR_TRIGGER_ADDRESS_BYTES);
    psr_trigger_write_body(PSR_TRIGGER_BASIC, plans, NULL, n_users, mpdu);
    psr_fcs_write(mpdu, psr_trigger_bytes(n_users));
}

/* What all users share. False for masked training and midambles. */
static bool parse_common(uint64_t word, psr_txvector *vector, psr_timing *timing)
{
    const int ltf = PSR_LTF_1X + psr_word_get(word, 20, 2);
    const int training = psr_word_get(word, 23, 3);
    const size_t announced_bytes = (size_t)psr_word_get(word, 4, 12);
    if (ltf > PSR_LTF_4X || training > 4 || psr_word_get(word, 22, 1) ||
        psr_word_get(word, 53, 1) || announced_bytes % 3 != 1)
        return false;
    *vector = (psr_txvector){.length_bytes = 1,
                             .guard = ltf == PSR_LTF_4X ? PSR_GUARD_3200 : PSR_GUARD_1600,
                             .width = (psr_width)psr_word_get(word, 18, 2),
                             .aggregate = true,
                             .stbc = (uint8_t)psr_word_get(word, 26, 1),
                             .kind = PSR_HE_TRIGGERED,
                             .ltf = (uint8_t)ltf};
    *timing = psr_he_time_header(vector, psr_he_training_of_code(training), 0);
    timing->data.has_extra = psr_word_get(word, 27, 1);
    timing->data.n_spare = psr_he_padding_code(psr_word_get(word, 34, 2));
    return psr_he_fit_length(vector, timing, announced_bytes, psr_word_get(word, 36, 1));
}

static bool parse_user(uint64_t word, psr_txvector vector, const psr_timing *timing, psr_plan *plan)
{
    const int code = psr_word_get(word, 13, 7);
    const bool dcm = psr_word_get(word, 25, 1);
    if (code >= first_codes[PSR_RU_SIZES] || dcm)
        return false;
    int size = PSR_RU_26;
    while (code >= first_codes[size + 1])
        size++;
    const bool is_upper = psr_word_get(word, 12, 1) && size != PSR_RU_1992;
    vector.ru = (psr_ru){(uint8_t)size,
                         (uint8_t)(code - first_codes[size] +
                                   (is_upper ? first_codes[size + 1] - first_codes[size] : 0))};
    vector.station = (uint16_t)psr_word_get(word, 0, 12);
    const bool is_random = vector.station == 0 || vector.station == STATION_UNASSOCIATED;
    const int first_stream = is_random ? 0 : psr_word_get(word, 26, 3);
    vector.rate =
        (psr_rate){PSR_FORMAT_HE, psr_word_get(word, 21, 4), (psr_coding)psr_word_get(word, 20, 1),
                   is_random ? 0 : psr_word_get(word, 29, 3)};
    if (psr_txvector_check(&vector, NULL) != PSR_OK ||
        first_stream + psr_txvector_chains(&vector) > timing->n_training ||
        !psr_extent_fill(&vector, timing->data))
        return false;
    psr_plan_start(plan, &vector, timing);
    plan->first_stream = first_stream;
    psr_he_announce(plan);
    return true;
}

int psr_trigger_parse(const uint8_t *mpdu, size_t n_bytes, psr_plan *plans, int capacity)
{
    if (n_bytes < psr_trigger_bytes(0) || mpdu[0] != FRAME_CONTROL)
        return 0;
    const uint64_t common = get_bytes(mpdu + COMMON_AT, 8);
    const int n_dependent = dependent_bytes(psr_word_get(common, 0, 4));
    psr_txvector vector;
    psr_timing timing;
    if (n_dependent < 0 || !parse_common(common, &vector, &timing))
        return 0;
    const size_t stride = USER_BYTES + (size_t)n_dependent;
    int n_plans = 0;
    for (size_t at = USERS_AT; at + stride + PSR_FCS_BYTES <= n_bytes && n_plans < capacity;
         at += stride) {
        const uint64_t word = get_bytes(mpdu + at, USER_BYTES);
        if (psr_word_get(word, 0, 12) == STATION_PADDING)
            break;
        n_plans += parse_user(word, vector, &timing, &plans[n_plans]);
    }
    return n_plans;
}

bool psr_trigger_match(psr_plan *solicited, const psr_plan *heard)
{
    if (heard->foreign.kind != PSR_FOREIGN_TRIGGERED ||
        heard->announced_bytes != solicited->announced_bytes ||
        heard->foreign.width_mhz != 20 * psr_width_channels(solicited->vector.width))
        return false;
    solicited->signal = heard->signal;
    solicited->was_read = true;
    return true;
}
