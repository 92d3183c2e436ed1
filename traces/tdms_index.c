#include "traces/tdms_index.h"

#include <string.h>

#include "base/array.h"
#include "base/error.h"
#include "traces/signature.h"

enum { LEAD_IN_BYTES = 28, MAX_CHANNELS = 1024 };

/* What a segment's lead-in says of it. */
enum {
    HAS_METADATA = 0x02,
    NEW_LIST = 0x04,
    HAS_VALUES = 0x08,
    INTERLEAVED = 0x20,
    BIG_ENDIAN_NUMBERS = 0x40,
    DAQMX = 0x80
};

enum { TYPE_STRING = 0x20, SAME_INDEX = 0 };
static const uint64_t no_values = 0xffffffff;

typedef struct {
    FILE *file;
    psr_tdms_index *index;
    int64_t position, limit; /* in the metadata */
    bool big_endian;
    bool damaged;
    size_t listed[MAX_CHANNELS]; /* the channels in the order of their values */
    size_t n_listed;
    bool present[MAX_CHANNELS];
} parser;

typedef struct {
    uint32_t code;
    char kind;
    int bytes;
} value_type;

static value_type type_of(uint64_t code)
{
    static const value_type types[] = {
        {1, 'i', 1},   {2, 'i', 2},        {3, 'i', 4},        {4, 'i', 8},    {5, 'u', 1},
        {6, 'u', 2},   {7, 'u', 4},        {8, 'u', 8},        {9, 'f', 4},    {10, 'f', 8},
        {11, 0, 16},   {0x21, 0, 1},       {0x44, 0, 16},      {0x19, 'f', 4}, {0x1a, 'f', 8},
        {0x1b, 0, 16}, {0x08000c, 'c', 8}, {0x10000d, 'c', 16}};
    for (size_t i = 0; i < PSR_COUNT(types); i++)
        if (types[i].code == code)
            return types[i];
    return (value_type){0};
}

/* Keeps the first `room` of the next `n_bytes`. */
static void take(parser *self, uint64_t n_bytes, void *out, size_t room)
{
    memset(out, 0, room);
    const size_t kept = PSR_MIN(n_bytes, room);
    self->damaged = self->damaged || n_bytes > (uint64_t)(self->limit - self->position) ||
                    fread(out, 1, kept, self->file) != kept;
    if (self->damaged)
        return;
    self->position += (int64_t)n_bytes;
    self->damaged = kept < n_bytes && fseeko(self->file, self->position, SEEK_SET) != 0;
}

static uint64_t take_number(parser *self, size_t n_bytes)
{
    uint8_t bytes[8];
    take(self, n_bytes, bytes, sizeof bytes);
    return psr_bytes_number(bytes, n_bytes, self->big_endian);
}

static void take_text(parser *self, char *text, size_t size)
{
    take(self, take_number(self, 4), text, size - 1);
    text[size - 1] = '\0';
}

static void take_property(parser *self, psr_tdms_channel *channel)
{
    char name[64];
    take_text(self, name, sizeof name);
    const uint64_t code = take_number(self, 4);
    if (code == TYPE_STRING) {
        char text[64];
        take_text(self, text, sizeof text);
        channel->marked_iq |= !strcmp(name, "NI_RF_WaveformType") && strstr(text, "Interleaved");
        return;
    }
    const value_type type = type_of(code);
    uint8_t bytes[16];
    self->damaged |= type.bytes == 0;
    take(self, (uint64_t)type.bytes, bytes, sizeof bytes);
    if (type.kind == 0 || type.kind == 'c')
        return;
    const double value =
        psr_datatype_value((psr_datatype){type.kind, (size_t)type.bytes, self->big_endian}, bytes);
    if (!(value > 1e-15 && value < 1e15))
        return;
    if (!strcmp(name, "NI_RF_IQRate")) {
        channel->sample_rate_hz = value;
        channel->marked_iq = true;
    }
    /* LabVIEW gives an increment of 1 to a waveform that has none. */
    if ((!strcmp(name, "dt") || !strcmp(name, "wf_increment")) && value < 1 &&
        channel->sample_rate_hz == 0)
        channel->sample_rate_hz = round(1 / value);
}

static void take_layout(parser *self, psr_tdms_channel *channel)
{
    const uint64_t code = take_number(self, 4);
    const uint64_t dimensions = take_number(self, 4);
    const uint64_t n_values = take_number(self, 8);
    const value_type type = type_of(code);
    const uint64_t n_bytes =
        code == TYPE_STRING ? take_number(self, 8) : n_values * (uint64_t)type.bytes;
    const bool is_complex = type.kind == 'c';
    const psr_datatype parts = {is_complex ? 'f' : type.kind, (size_t)type.bytes >> is_complex,
                                false};
    self->damaged |= dimensions != 1 || (n_values | n_bytes) >> 48 ||
                     (code != TYPE_STRING && type.bytes == 0) ||
                     (channel->n_runs > 0 &&
                      (parts.kind != channel->type.kind || is_complex != channel->is_complex ||
                       parts.part_bytes != channel->type.part_bytes));
    channel->type = parts;
    channel->is_complex = is_complex;
    channel->chunk_values = (int64_t)n_values;
    channel->chunk_bytes = (int64_t)n_bytes;
}

static psr_status take_object(parser *self, psr_error *err)
{
    psr_tdms_index *index = self->index;
    psr_tdms_channel named = {0};
    take_text(self, named.path, sizeof named.path);
    size_t c = 0;
    while (c < index->n_channels && strcmp(index->channels[c].path, named.path) != 0)
        c++;
    if (c == MAX_CHANNELS)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "has more than %d channels and groups; save the waveform alone",
                        MAX_CHANNELS);
    if (c == index->n_channels) {
        psr_tdms_channel *grown =
            psr_array_reserve(index->channels, &index->capacity, c + 1, sizeof named);
        if (!grown)
            return PSR_FAIL_MEMORY(err);
        index->channels = grown;
        grown[index->n_channels++] = named;
    }
    size_t place = 0;
    while (place < self->n_listed && self->listed[place] != c)
        place++;
    self->listed[place] = c;
    self->n_listed += place == self->n_listed;
    const uint64_t layout = take_number(self, 4);
    self->present[c] = layout != no_values;
    if (layout != no_values && layout != SAME_INDEX)
        take_layout(self, &index->channels[c]);
    for (uint64_t n = take_number(self, 4); n > 0 && !self->damaged; n--)
        take_property(self, &index->channels[c]);
    return PSR_OK;
}

/* The values of a segment lie from byte `first` to `end`. */
static psr_status place_values(parser *self, int64_t first, int64_t end, bool interleaved,
                               psr_error *err)
{
    int64_t steps[MAX_CHANNELS];
    int64_t chunk_bytes = 0;
    for (size_t i = 0; i < self->n_listed; i++) {
        const psr_tdms_channel *channel = &self->index->channels[self->listed[i]];
        steps[i] = !self->present[self->listed[i]] || channel->chunk_values == 0 ? 0
                   : interleaved ? channel->chunk_bytes / channel->chunk_values
                                 : channel->chunk_bytes;
        chunk_bytes += steps[i];
    }
    for (size_t i = 0; i < self->n_listed && first < end; first += steps[i++]) {
        psr_tdms_channel *channel = &self->index->channels[self->listed[i]];
        if (steps[i] == 0 || channel->type.kind == 0)
            continue;
        const int64_t value_bytes = channel->chunk_bytes / channel->chunk_values;
        psr_tdms_run run = {first, 0, steps[i] / value_bytes, chunk_bytes, self->big_endian};
        run.n_values = (end - first) / chunk_bytes * run.chunk_values +
                       PSR_MIN((end - first) % chunk_bytes, steps[i]) / value_bytes;
        psr_tdms_run *runs =
            psr_array_reserve(channel->runs, &channel->capacity, channel->n_runs + 1, sizeof run);
        if (!runs)
            return PSR_FAIL_MEMORY(err);
        channel->runs = runs;
        runs[channel->n_runs++] = run;
        channel->n_values += run.n_values;
    }
    return PSR_OK;
}

/* Moves `start` on to the next segment. */
static psr_status take_segment(parser *self, int64_t *start, int64_t size_bytes, psr_error *err)
{
    uint8_t lead[LEAD_IN_BYTES];
    if (fseeko(self->file, *start, SEEK_SET) != 0 ||
        fread(lead, 1, sizeof lead, self->file) != sizeof lead || memcmp(lead, "TDSm", 4) != 0)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "has no TDMS segment at byte %lld; it is damaged or of another format",
                        (long long)*start);
    const uint64_t flags = psr_bytes_number(lead + 4, 4, false);
    if (flags & DAQMX)
        return PSR_FAIL(err, PSR_ERR_INPUT, "holds unscaled DAQmx data; save it as scaled data");
    self->big_endian = flags & BIG_ENDIAN_NUMBERS;
    self->position = *start + LEAD_IN_BYTES;
    const uint64_t left = (uint64_t)(size_bytes - self->position);
    const uint64_t length = psr_bytes_number(lead + 12, 8, self->big_endian);
    const uint64_t metadata_bytes = psr_bytes_number(lead + 20, 8, self->big_endian);
    const int64_t end = self->position + (int64_t)PSR_MIN(length, left);
    self->index->cut_short = length > left;
    self->damaged = metadata_bytes > length;
    psr_status status = PSR_OK;
    if (metadata_bytes <= left && !self->damaged) {
        self->limit = self->position + (int64_t)metadata_bytes;
        if (flags & HAS_METADATA && flags & NEW_LIST)
            self->n_listed = 0;
        for (uint64_t n = flags & HAS_METADATA ? take_number(self, 4) : 0;
             n > 0 && !self->damaged && status == PSR_OK; n--)
            status = take_object(self, err);
        if (status == PSR_OK && !self->damaged && flags & HAS_VALUES)
            status = place_values(self, self->limit, end, flags & INTERLEAVED, err);
    }
    if (self->damaged)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "the metadata of the TDMS segment at byte %lld is damaged; save it again",
                        (long long)*start);
    *start = end;
    return status;
}

psr_status psr_tdms_index_read(FILE *file, int64_t size_bytes, psr_tdms_index *index,
                               psr_error *err)
{
    *index = (psr_tdms_index){0};
    parser self = {.file = file, .index = index};
    int64_t start = 0;
    psr_status status;
    do
        status = take_segment(&self, &start, size_bytes, err);
    while (status == PSR_OK && size_bytes - start >= LEAD_IN_BYTES);
    index->cut_short |= start < size_bytes;
    return status;
}

void psr_tdms_index_free(psr_tdms_index *index)
{
    for (size_t c = 0; c < index->n_channels; c++)
        free(index->channels[c].runs);
    free(index->channels);
    *index = (psr_tdms_index){0};
}
