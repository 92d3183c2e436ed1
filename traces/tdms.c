/* National Instruments' TDMS files. An antenna is a complex channel, one of I and Q in turn as the
 * RF toolkits write it, or two real channels named for I and Q. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "traces/format.h"
#include "traces/headings.h"
#include "traces/tdms_index.h"

enum { BUFFER_BYTES = 1 << 16 };

typedef struct {
    const psr_tdms_channel *channel;
    size_t run;
    int64_t value; /* of that run */
} cursor;

typedef struct {
    psr_tdms_index index;
    cursor antennas[PSR_MAX_CHANNELS_READ][2]; /* the second is Q's, if that has its own channel */
    size_t n_antennas;
    int64_t n_left;
    uint8_t bytes[BUFFER_BYTES];
} tdms_state;

typedef struct {
    char text[256];
} channel_name;

static psr_match recognise_tdms(const uint8_t *head, size_t n_bytes)
{
    return n_bytes >= 4 && memcmp(head, "TDSm", 4) == 0 ? PSR_MATCH_SURE : PSR_MATCH_NONE;
}

/* Without the quotes, as "group/channel" or "channel". */
static channel_name name_of(const psr_tdms_channel *channel, bool with_group)
{
    const char *parting = with_group ? NULL : strstr(channel->path, "'/'");
    channel_name name = {""};
    size_t n = 0;
    for (const char *c = parting ? parting + 2 : channel->path + (*channel->path == '/'); *c; c++)
        if (*c != '\'')
            name.text[n++] = *c >= ' ' ? *c : '?';
    return name;
}

static void add_antenna(tdms_state *tdms, const psr_tdms_channel *first, const psr_tdms_channel *q)
{
    if (tdms->n_antennas == PSR_MAX_CHANNELS_READ)
        return;
    tdms->antennas[tdms->n_antennas][0].channel = first;
    tdms->antennas[tdms->n_antennas++][1].channel = q;
}

static const psr_tdms_channel *find_channel(const tdms_state *tdms, const char *name, size_t length)
{
    for (size_t i = 0; i < 2 * tdms->index.n_channels; i++) {
        const psr_tdms_channel *channel = &tdms->index.channels[i / 2];
        const channel_name own = name_of(channel, i % 2);
        if (channel->n_values > 0 && strlen(own.text) == length && !memcmp(own.text, name, length))
            return channel;
    }
    return NULL;
}

static void choose_named(tdms_state *tdms, const char *variable)
{
    const psr_tdms_channel *whole = find_channel(tdms, variable, strlen(variable));
    const char *plus = strchr(variable, '+');
    if (whole)
        add_antenna(tdms, whole, NULL);
    if (whole || !plus)
        return;
    const psr_tdms_channel *i = find_channel(tdms, variable, (size_t)(plus - variable));
    const psr_tdms_channel *q = find_channel(tdms, plus + 1, strlen(plus + 1));
    if (i && q && !i->is_complex && !q->is_complex)
        add_antenna(tdms, i, q);
}

static void choose_samples(tdms_state *tdms)
{
    const psr_tdms_channel *unpaired = NULL;
    for (size_t c = 0; c < tdms->index.n_channels; c++) {
        const psr_tdms_channel *channel = &tdms->index.channels[c];
        if (channel->n_values == 0)
            continue;
        if (channel->is_complex || channel->marked_iq) {
            add_antenna(tdms, channel, NULL);
            continue;
        }
        char line[2 * sizeof(channel_name) + 1];
        (void)snprintf(line, sizeof line, "%s,%s", name_of(unpaired ? unpaired : channel, 0).text,
                       name_of(channel, false).text);
        const psr_headings pair = psr_headings_parse(line);
        const bool paired = unpaired && pair.n_pairs == 1;
        if (paired)
            add_antenna(tdms, pair.columns[0][0] ? channel : unpaired,
                        pair.columns[0][0] ? unpaired : channel);
        unpaired = paired ? NULL : channel;
    }
}

static psr_status refuse_choice(const psr_trace_source *source, const tdms_state *tdms,
                                psr_error *err)
{
    psr_name_list names = {""};
    for (size_t c = 0; c < tdms->index.n_channels; c++)
        if (tdms->index.channels[c].n_values > 0)
            psr_name_list_add(&names, name_of(&tdms->index.channels[c], true).text);
    if (!*names.text)
        return PSR_FAIL(err, PSR_ERR_INPUT, "holds no samples: none of its channels has numbers");
    return PSR_FAIL(err, PSR_ERR_INPUT,
                    "has no channel %s%.60s; give --variable with one of I and Q in turn, or with "
                    "two as a+b, from %s",
                    source->variable ? "named " : "that is marked as I and Q",
                    source->variable ? source->variable : "", names.text);
}

static int64_t count_samples(const cursor antenna[2])
{
    const psr_tdms_channel *first = antenna[0].channel;
    if (antenna[1].channel)
        return PSR_MIN(first->n_values, antenna[1].channel->n_values);
    return first->is_complex ? first->n_values : first->n_values / 2;
}

static psr_status open_tdms(psr_trace_source *source, psr_error *err)
{
    tdms_state *tdms = source->state = calloc(1, sizeof *tdms);
    if (!tdms)
        return PSR_FAIL_MEMORY(err);
    psr_status status = psr_tdms_index_read(source->file, source->size_bytes, &tdms->index, err);
    if (status != PSR_OK)
        return status;
    if (source->variable)
        choose_named(tdms, source->variable);
    else
        choose_samples(tdms);
    if (tdms->n_antennas == 0)
        return refuse_choice(source, tdms, err);
    if ((status = psr_source_choose_channels(source, tdms->n_antennas, err)) != PSR_OK)
        return status;
    cursor(*chosen)[2] = tdms->antennas + source->first_channel;
    source->sample_rate_hz = chosen[0][0].channel->sample_rate_hz;
    tdms->n_left = count_samples(chosen[0]);
    for (size_t c = 1; c < source->n_chosen; c++) {
        if ((count_samples(chosen[c]) != tdms->n_left && !tdms->index.cut_short) ||
            chosen[c][0].channel->sample_rate_hz != source->sample_rate_hz)
            return PSR_FAIL(err, PSR_ERR_INPUT,
                            "its %zu waveforms differ in length or rate, so they are not antennas; "
                            "choose one with --channel",
                            tdms->n_antennas);
        tdms->n_left = PSR_MIN(tdms->n_left, count_samples(chosen[c]));
    }
    if (tdms->index.cut_short)
        psr_source_note(source, "its last segment is unfinished; going by the file");
    return PSR_OK;
}

/* The channel's next `n_parts` real numbers, into every `step`th float. */
static bool read_parts(tdms_state *tdms, int descriptor, cursor *at, size_t n_parts, size_t step,
                       float *out)
{
    const psr_tdms_channel *channel = at->channel;
    const int64_t value_parts = channel->is_complex ? 2 : 1;
    const int64_t value_bytes = value_parts * (int64_t)channel->type.part_bytes;
    for (int64_t left = (int64_t)n_parts / value_parts; left > 0;) {
        while (at->value == channel->runs[at->run].n_values)
            *at = (cursor){channel, at->run + 1, 0};
        const psr_tdms_run *run = &channel->runs[at->run];
        const int64_t in_chunk = at->value % run->chunk_values;
        const int64_t stride = run->chunk_values == 1 ? run->chunk_bytes : value_bytes;
        int64_t n = PSR_MIN(PSR_MIN(left, run->n_values - at->value),
                            1 + (BUFFER_BYTES - value_bytes) / stride);
        if (run->chunk_values > 1)
            n = PSR_MIN(n, run->chunk_values - in_chunk);
        const int64_t n_bytes = (n - 1) * stride + value_bytes;
        if (pread(descriptor, tdms->bytes, (size_t)n_bytes,
                  run->first_byte + at->value / run->chunk_values * run->chunk_bytes +
                      in_chunk * value_bytes) != n_bytes)
            return false;
        const psr_datatype type = {channel->type.kind, channel->type.part_bytes, run->big_endian};
        for (int64_t i = 0; i < n; i++)
            for (int64_t part = 0; part < value_parts; part++, out += step)
                *out = psr_datatype_part(type, tdms->bytes + i * stride + part * type.part_bytes);
        at->value += n;
        left -= n;
    }
    return true;
}

static psr_status read_tdms(psr_trace_source *source, psr_cf *const *out, size_t capacity,
                            size_t *n, psr_error *err)
{
    tdms_state *tdms = source->state;
    const int descriptor = fileno(source->file);
    *n = (size_t)PSR_MIN((int64_t)capacity, tdms->n_left);
    tdms->n_left -= (int64_t)*n;
    for (size_t c = 0; c < source->n_chosen; c++) {
        cursor *antenna = tdms->antennas[source->first_channel + c];
        float *parts = (float *)out[c];
        const bool read = antenna[1].channel
                              ? read_parts(tdms, descriptor, &antenna[0], *n, 2, parts) &&
                                    read_parts(tdms, descriptor, &antenna[1], *n, 2, parts + 1)
                              : read_parts(tdms, descriptor, &antenna[0], 2 * *n, 1, parts);
        if (!read)
            return PSR_FAIL(err, PSR_ERR_IO, "cannot read: it changed or ended early");
    }
    return PSR_OK;
}

static void close_tdms(void *state)
{
    psr_tdms_index_free(&((tdms_state *)state)->index);
    free(state);
}

const psr_trace_format psr_format_tdms = {
    .name = "tdms",
    .endings = {".tdms"},
    .access = PSR_ACCESS_SEEK,
    .recognise = recognise_tdms,
    .open = open_tdms,
    .read = read_tdms,
    .close = close_tdms,
};
