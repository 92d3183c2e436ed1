#include "traces/survey.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include <sha2.h>

#include "base/array.h"
#include "base/error.h"
#include "phy/collision/receiver.h"
#include "traces/format.h"
#include "traces/sigmf_meta.h"

enum { MAX_DEPTH = 16, MAX_SENT_FRAMES = 64 };

typedef struct {
    psr_index_row row; /* its `file` is borrowed */
    bool fcs_ok;
    bool collided;
} sighting;

typedef struct {
    psr_index_row file; /* what all its rows share */
    sighting *items;
    size_t count;
    size_t capacity;
    size_t n_good;
    bool out_of_memory;
} sightings;

typedef struct {
    const psr_survey *survey;
    psr_receiver *receivers[PSR_MAX_ANTENNAS]; /* by their antennas; made when first needed */
    psr_index *index;
    size_t capacity;
} surveyor;

static void note_frame(const psr_frame *frame, void *user)
{
    sightings *seen = user;
    sighting *items =
        psr_array_reserve(seen->items, &seen->capacity, seen->count + 1, sizeof *items);
    seen->out_of_memory |= !items;
    if (!items)
        return;
    seen->items = items;
    sighting *added = &items[seen->count++];
    *added = (sighting){seen->file, frame->fcs_ok, frame->collided};
    psr_index_row *row = &added->row;
    row->start_sample =
        llround((double)frame->start_sample * row->sample_rate_hz / PSR_SAMPLE_RATE_HZ);
    row->vector = frame->vector;
    row->ht = !psr_rate_is_legacy(frame->vector.rate);
    row->length_bytes = (int64_t)frame->vector.length_bytes;
    row->snr_db = PSR_CLAMP(frame->snr_db, -99, 99);
    row->cfo_hz = frame->cfo_hz;
    SHA256Data(frame->psdu, frame->vector.length_bytes, row->sha256);
    seen->n_good += frame->fcs_ok;
}

/* A rate of 0 in `seen->file` is replaced by the file's own. */
static psr_status decode_file(surveyor *self, sightings *seen, psr_error *err)
{
    psr_trace *trace = NULL;
    psr_status status = psr_index_open(self->survey->folder, &seen->file, &trace, err);
    if (status != PSR_OK)
        return status;
    seen->file.sample_rate_hz = psr_trace_describe(trace)->sample_rate_hz;
    (void)snprintf(seen->file.format, sizeof seen->file.format, "%s",
                   psr_trace_describe(trace)->format);
    psr_receiver_options options = psr_receiver_defaults(NULL);
    options.n_antennas = seen->file.n_antennas = psr_trace_describe(trace)->n_antennas;
    psr_receiver **receiver = &self->receivers[options.n_antennas - 1];
    if (*receiver)
        psr_receiver_reset(*receiver);
    else
        status = psr_receiver_create(&options, receiver, err);
    const psr_cf *samples = NULL;
    size_t n = 0;
    while (status == PSR_OK && (status = psr_trace_next(trace, &samples, &n, err)) == PSR_OK &&
           n > 0)
        status = psr_receiver_push(*receiver, samples, n, note_frame, seen, err);
    if (status == PSR_OK)
        status = psr_receiver_flush(*receiver, note_frame, seen, err);
    psr_trace_close(trace);
    return status == PSR_OK && seen->out_of_memory ? PSR_FAIL_MEMORY(err) : status;
}

/* The caller frees `best->items`, on failure too. */
static psr_status decode_at_best_rate(surveyor *self, char *file, sightings *best, psr_error *err)
{
    static const double usual_rates_hz[] = {20e6, 40e6};
    const psr_survey *survey = self->survey;
    *best = (sightings){.file = {.file = file,
                                 .sample_rate_hz = survey->sample_rate_hz,
                                 .n_antennas = survey->n_antennas}};
    (void)snprintf(best->file.format, sizeof best->file.format, "%s",
                   survey->format ? survey->format : "");
    psr_status status = decode_file(self, best, err);
    for (size_t i = 0; i < PSR_COUNT(usual_rates_hz) && status == PSR_OK; i++) {
        if (survey->sample_rate_hz > 0 || best->n_good > 0 ||
            usual_rates_hz[i] == best->file.sample_rate_hz)
            continue;
        sightings other = {.file = best->file};
        other.file.sample_rate_hz = usual_rates_hz[i];
        status = decode_file(self, &other, err);
        const bool better = other.n_good > 0 || other.count > best->count;
        free(better ? best->items : other.items);
        if (better)
            *best = other;
    }
    return status;
}

static psr_status add_row(surveyor *self, const psr_index_row *row, psr_error *err)
{
    psr_index *index = self->index;
    psr_index_row *rows =
        psr_array_reserve(index->rows, &self->capacity, index->n_rows + 1, sizeof *rows);
    if (!rows)
        return PSR_FAIL_MEMORY(err);
    index->rows = rows;
    rows[index->n_rows] = *row;
    rows[index->n_rows].file = strdup(row->file);
    return rows[index->n_rows++].file ? PSR_OK : PSR_FAIL_MEMORY(err);
}

static bool overlaps_another(const sightings *seen, size_t index)
{
    const psr_index_row *own = &seen->items[index].row;
    const double stretch = own->sample_rate_hz / PSR_SAMPLE_RATE_HZ;
    if (index + 1 < seen->count &&
        seen->items[index + 1].row.start_sample < psr_index_end_sample(own))
        return true;
    for (size_t i = index; i-- > 0;) {
        const psr_index_row *other = &seen->items[i].row;
        if ((double)(own->start_sample - other->start_sample) > stretch * PSR_MAX_FRAME_SAMPLES)
            break;
        if (psr_index_end_sample(other) > own->start_sample)
            return true;
    }
    return false;
}

/* Frames that failed in a collision are listed too, or replay would meet only the easy ones. */
static psr_status add_decoded(surveyor *self, sightings *seen, psr_error *err)
{
    psr_status status = PSR_OK;
    for (size_t i = 0; i < seen->count && status == PSR_OK; i++) {
        sighting *frame = &seen->items[i];
        if (!frame->fcs_ok)
            frame->row.sha256[0] = '\0';
        if (overlaps_another(seen, i) || (frame->fcs_ok && !frame->collided))
            status = add_row(self, &frame->row, err);
    }
    return status;
}

/* The frame found nearest to where `sent` should lie, the one with its bytes first. */
static const psr_index_row *find_received(const sightings *seen, const psr_index_row *sent,
                                          int64_t start_sample, size_t ordinal)
{
    const psr_index_row *best = NULL;
    int64_t least = INT64_MAX;
    for (size_t i = 0; i < seen->count; i++) {
        const psr_index_row *row = &seen->items[i].row;
        const int64_t distance = llabs(row->start_sample - start_sample) / 16 * 4 +
                                 (strcmp(row->sha256, sent->sha256) != 0) * 2 + (i != ordinal);
        if (distance < least) {
            best = row;
            least = distance;
        }
    }
    return best;
}

/* The waveforms were triggered together, so the first frame found places all the others. */
static psr_status add_sent(surveyor *self, const sightings *seen, const psr_index_row *sent,
                           size_t n_sent, psr_error *err)
{
    int64_t first_sent = INT64_MAX;
    for (size_t i = 0; i < n_sent; i++)
        first_sent = PSR_MIN(first_sent, sent[i].start_sample);
    psr_status status = PSR_OK;
    for (size_t i = 0; i < n_sent && seen->count > 0 && status == PSR_OK; i++) {
        const int64_t start_sample =
            seen->items[0].row.start_sample + sent[i].start_sample - first_sent;
        const psr_index_row *found = find_received(seen, &sent[i], start_sample, i);
        psr_index_row row = sent[i];
        row.file = found->file;
        row.n_antennas = found->n_antennas;
        memcpy(row.format, found->format, sizeof row.format);
        row.start_sample = start_sample;
        row.snr_db = found->snr_db;
        row.cfo_hz = found->cfo_hz;
        status = add_row(self, &row, err);
    }
    return status;
}

/* What follows the first '-' after "tx" and a digit, in the name of a sent waveform; else NULL. */
static const char *sent_label(const char *name)
{
    for (const char *tx = strstr(name, "tx"); tx; tx = strstr(tx + 1, "tx"))
        if (isdigit((unsigned char)tx[2]) && (tx == name || !isalpha((unsigned char)tx[-1])))
            return strchr(tx, '-');
    return NULL;
}

static bool was_sent_in(const char *waveform, const char *recording)
{
    return sent_label(waveform) && !sent_label(recording) &&
           psr_path_ends_with(recording, sent_label(waveform));
}

typedef struct {
    const char *prefix; /* its path from the surveyed folder; empty or with a final slash */
    struct dirent **entries;
    int count;
} listing;

static psr_status read_sent(surveyor *self, const listing *folder, const char *name,
                            const sightings *seen, psr_index_row sent[MAX_SENT_FRAMES],
                            size_t *n_sent, psr_error *err)
{
    psr_status status = PSR_OK;
    for (int i = 0; i < folder->count && status == PSR_OK; i++) {
        if (!was_sent_in(folder->entries[i]->d_name, name))
            continue;
        char file[PATH_MAX];
        (void)snprintf(file, sizeof file, "%s%s", folder->prefix, folder->entries[i]->d_name);
        sightings frames = {.file = {.file = file, .sample_rate_hz = seen->file.sample_rate_hz}};
        status = decode_file(self, &frames, err);
        if (status == PSR_OK && *n_sent + frames.count > MAX_SENT_FRAMES)
            status =
                PSR_FAIL(err, PSR_ERR_INPUT, "%s: more than %d frames were sent in one recording",
                         file, MAX_SENT_FRAMES);
        for (size_t k = 0; k < frames.count && status == PSR_OK; k++) {
            sent[*n_sent] = frames.items[k].row;
            sent[(*n_sent)++].file = NULL;
        }
        free(frames.items);
    }
    return status;
}

static psr_status survey_file(surveyor *self, const listing *folder, const char *name, char *file,
                              psr_error *err)
{
    bool accompanies = psr_path_ends_with(name, PSR_SIGMF_DATA) ||
                       strncmp(name, PSR_INDEX_NAME, strlen(PSR_INDEX_NAME)) == 0;
    for (int i = 0; i < folder->count && sent_label(name); i++)
        accompanies |= was_sent_in(name, folder->entries[i]->d_name);
    if (accompanies)
        return PSR_OK;
    const size_t n_before = self->index->n_rows;
    psr_index_row sent[MAX_SENT_FRAMES];
    size_t n_sent = 0;
    sightings seen = {0};
    psr_error cause;
    psr_status status =
        strpbrk(file, "\r\n")
            ? PSR_FAIL(&cause, PSR_ERR_INPUT, "%s: a name of several lines cannot be listed", file)
            : decode_at_best_rate(self, file, &seen, &cause);
    if (status == PSR_OK && seen.count > 0)
        status = read_sent(self, folder, name, &seen, sent, &n_sent, &cause);
    if (status == PSR_OK)
        status =
            n_sent ? add_sent(self, &seen, sent, n_sent, &cause) : add_decoded(self, &seen, &cause);
    free(seen.items);
    if (status == PSR_OK && self->index->n_rows == n_before)
        status = PSR_FAIL(&cause, PSR_ERR_INPUT, "%s/%s: no good frame and no collision",
                          self->survey->folder, file);
    if (status == PSR_ERR_MEMORY)
        return PSR_FAIL_MEMORY(err);
    if (status != PSR_OK)
        self->survey->on_skipped(self->survey->context, cause.message);
    return PSR_OK;
}

static int is_visible(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

static int by_name(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

static psr_status survey_folder(surveyor *self, const char *prefix, int depth, psr_error *err)
{
    char path[2 * PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/%s", self->survey->folder, prefix);
    if (depth > MAX_DEPTH)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "%.200s: folders lie more than %d deep; is a link circular?", path,
                        MAX_DEPTH);
    listing folder = {.prefix = prefix};
    folder.count = scandir(path, &folder.entries, is_visible, by_name);
    if (folder.count < 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%.300s: %s", path, strerror(errno));
    psr_status status = PSR_OK;
    for (int i = 0; i < folder.count && status == PSR_OK; i++) {
        const char *name = folder.entries[i]->d_name;
        (void)snprintf(path, sizeof path, "%s/%s%s", self->survey->folder, prefix, name);
        struct stat info;
        const bool exists = stat(path, &info) == 0;
        char file[PATH_MAX];
        (void)snprintf(file, sizeof file, "%s%s%s", prefix, name,
                       exists && S_ISDIR(info.st_mode) ? "/" : "");
        if (exists && S_ISDIR(info.st_mode))
            status = survey_folder(self, file, depth + 1, err);
        else if (!exists || S_ISREG(info.st_mode))
            status = survey_file(self, &folder, name, file, err);
    }
    for (int i = 0; i < folder.count; i++)
        free(folder.entries[i]);
    free(folder.entries);
    return status;
}

psr_status psr_survey_folder(const psr_survey *survey, psr_index *out, psr_error *err)
{
    *out = (psr_index){0};
    surveyor self = {.survey = survey, .index = out};
    const psr_trace_format *format = NULL;
    psr_status status = survey->format ? psr_format_find(survey->format, &format, err) : PSR_OK;
    if (status == PSR_OK)
        status = survey_folder(&self, "", 0, err);
    if (status == PSR_OK && out->n_rows == 0)
        status = PSR_FAIL(err, PSR_ERR_INPUT,
                          "%s: no recording holds a frame; check --sample-rate and --format",
                          survey->folder);
    for (size_t i = 0; i < PSR_MAX_ANTENNAS; i++)
        psr_receiver_destroy(self.receivers[i]);
    if (status != PSR_OK)
        psr_index_free(out);
    return status;
}
