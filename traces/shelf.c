#include "traces/shelf.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"

/* Read before a take and after it. A lone frame gets just enough for a misplaced start and echoes.
 */
enum { LONE_MARGIN_SAMPLES = 8, COLLISION_MARGIN_SAMPLES = 240 };

static psr_status load_index(psr_shelf *shelf, const char *index_path, psr_error *err)
{
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/" PSR_INDEX_NAME, shelf->folder);
    if (!index_path && access(path, F_OK) != 0)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "%s is missing; 'psrsim trace index' writes it for a folder of recordings",
                        path);
    return index_path ? psr_index_load(".", index_path, &shelf->index, err)
                      : psr_index_load(shelf->folder, PSR_INDEX_NAME, &shelf->index, err);
}

/* A missing file is found now, not when a run first needs it. */
static psr_status complete_rows(psr_shelf *shelf, psr_error *err)
{
    double file_rate_hz = 0;
    int n_antennas = 0;
    for (size_t i = 0; i < shelf->index.n_rows; i++) {
        psr_index_row *row = &shelf->index.rows[i];
        if (row->vector.length_bytes == 0 || isnan(row->snr_db))
            return PSR_FAIL(
                err, PSR_ERR_INPUT,
                "the index gives no rate_mbps or no snr_db for %s at %lld; replay needs both",
                row->file, (long long)row->start_sample);
        if (i == 0 || strcmp(row->file, row[-1].file) != 0) {
            psr_trace *trace = NULL;
            const psr_status status = psr_index_open(shelf->folder, row, &trace, err);
            if (status != PSR_OK)
                return status;
            file_rate_hz = psr_trace_describe(trace)->sample_rate_hz;
            n_antennas = psr_trace_describe(trace)->n_antennas;
            psr_trace_close(trace);
        }
        row->n_antennas = n_antennas;
        row->sample_rate_hz = file_rate_hz;
    }
    return PSR_OK;
}

static psr_status add_take(psr_shelf *shelf, psr_index_row *rows, size_t n_rows, psr_error *err)
{
    /* Starts are found to within a few samples, so closer ones count as together. */
    if (n_rows == 2 && rows[1].start_sample - rows[0].start_sample < LONE_MARGIN_SAMPLES &&
        rows[1].snr_db > rows[0].snr_db) {
        const psr_index_row weaker = rows[0];
        rows[0] = rows[1];
        rows[1] = weaker;
    }
    const size_t size = strlen(rows->file) + 32;
    psr_take *take = &shelf->takes[shelf->n_takes++];
    *take = (psr_take){
        .rows = rows, .n_rows = n_rows, .n_antennas = rows->n_antennas, .name = malloc(size)};
    if (!take->name)
        return PSR_FAIL_MEMORY(err);
    (void)snprintf(take->name, size, "%s@%lld", rows->file, (long long)rows->start_sample);
    shelf->n_lone += n_rows == 1;
    return PSR_OK;
}

static psr_status list_takes(psr_shelf *shelf, psr_error *err)
{
    psr_index_row *rows = shelf->index.rows;
    shelf->takes = calloc(shelf->index.n_rows, sizeof *shelf->takes);
    psr_status status = shelf->takes ? PSR_OK : PSR_FAIL_MEMORY(err);
    for (size_t first = 0, end = 0; first < shelf->index.n_rows && status == PSR_OK; first = end) {
        int64_t end_sample = psr_index_end_sample(&rows[first]);
        for (end = first + 1;
             end < shelf->index.n_rows && strcmp(rows[end].file, rows[first].file) == 0 &&
             rows[end].start_sample < end_sample;
             end++)
            end_sample = PSR_MAX(end_sample, psr_index_end_sample(&rows[end]));
        if (end - first <= 2)
            status = add_take(shelf, &rows[first], end - first, err);
    }
    if (status == PSR_OK && shelf->n_takes == 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s holds neither lone frames nor collisions of two",
                        shelf->folder);
    return status;
}

psr_status psr_shelf_open(psr_shelf *shelf, const char *folder, const char *index_path,
                          psr_error *err)
{
    *shelf = (psr_shelf){.folder = strdup(folder), .most_bytes = PSR_SHELF_BYTES};
    psr_status status = shelf->folder ? load_index(shelf, index_path, err) : PSR_FAIL_MEMORY(err);
    if (status == PSR_OK)
        status = complete_rows(shelf, err);
    return status == PSR_OK ? list_takes(shelf, err) : status;
}

static void make_room(psr_shelf *shelf, size_t n_bytes)
{
    while (shelf->held_bytes + n_bytes > shelf->most_bytes) {
        psr_take *oldest = NULL;
        for (psr_take *take = shelf->takes; take < shelf->takes + shelf->n_takes; take++)
            if (take->clip.samples && (!oldest || take->last_use < oldest->last_use))
                oldest = take;
        if (!oldest)
            return;
        shelf->held_bytes -= psr_clip_bytes(&oldest->clip);
        psr_clip_free(&oldest->clip);
    }
}

static psr_status normalise(const psr_take *take, psr_clip *clip, psr_error *err)
{
    double energy = 0;
    const size_t n_values = clip->n_samples * (size_t)clip->n_antennas;
    for (size_t i = 0; i < n_values; i++)
        energy += psr_norm(clip->samples[i]);
    if (!(energy > 0))
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s is silent; index the folder again", take->name);
    const psr_index_row *row = take->rows;
    const double power = energy / clip->n_antennas / (double)psr_txvector_samples(&row->vector) /
                         (1 + psr_db_to_ratio(-row->snr_db));
    for (size_t i = 0; i < n_values; i++)
        clip->samples[i] *= psr_phasor(-2 * M_PI * row->cfo_hz / PSR_SAMPLE_RATE_HZ *
                                       (double)(i % clip->n_samples)) /
                            (float)sqrt(power);
    return PSR_OK;
}

psr_status psr_shelf_load(psr_shelf *shelf, psr_take *take, psr_error *err)
{
    take->last_use = ++shelf->n_uses;
    if (take->clip.samples)
        return PSR_OK;
    const psr_index_row *rows = take->rows;
    const double stretch = rows->sample_rate_hz / PSR_SAMPLE_RATE_HZ;
    const int64_t margin =
        llround(stretch * (take->n_rows == 1 ? LONE_MARGIN_SAMPLES : COLLISION_MARGIN_SAMPLES));
    const int64_t first = PSR_MAX(rows->start_sample - margin, 0);
    const int64_t end =
        PSR_MAX(psr_index_end_sample(rows), psr_index_end_sample(&rows[take->n_rows - 1])) + margin;
    for (size_t i = 0; i < take->n_rows; i++)
        take->starts[i] = (double)(rows[i].start_sample - first) / stretch;
    psr_trace *trace = NULL;
    psr_clip clip = {0};
    psr_status status =
        psr_index_open_part(shelf->folder, rows, first, PSR_MAX(end, first + 1), &trace, err);
    if (status == PSR_OK)
        status = psr_clip_load(trace, &clip, err);
    psr_trace_close(trace);
    if (status == PSR_OK && take->n_rows == 1)
        status = normalise(take, &clip, err);
    if (status != PSR_OK) {
        psr_clip_free(&clip);
        return status;
    }
    make_room(shelf, psr_clip_bytes(&clip));
    shelf->held_bytes += psr_clip_bytes(&clip);
    take->clip = clip;
    return PSR_OK;
}

bool psr_row_recovered(const psr_index_row *row, const psr_frame *frame)
{
    return *row->sha256 ? psr_index_matches(row, frame->psdu, frame->vector.length_bytes)
                        : frame->fcs_ok;
}

void psr_shelf_close(psr_shelf *shelf)
{
    for (size_t i = 0; i < shelf->n_takes; i++) {
        psr_clip_free(&shelf->takes[i].clip);
        free(shelf->takes[i].name);
    }
    free(shelf->takes);
    free(shelf->folder);
    psr_index_free(&shelf->index);
    *shelf = (psr_shelf){0};
}
