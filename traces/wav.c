/* WAV files with I and Q as their two channels, through libsndfile. */
#include <string.h>

#include <sndfile.h>

#include "base/error.h"
#include "traces/format.h"

static psr_match recognise_wav(const uint8_t *head, size_t n_bytes)
{
    const bool is_wav = n_bytes >= 12 &&
                        (memcmp(head, "RIFF", 4) == 0 || memcmp(head, "RF64", 4) == 0) &&
                        memcmp(head + 8, "WAVE", 4) == 0;
    return is_wav ? PSR_MATCH_SURE : PSR_MATCH_NONE;
}

/* Of I and Q together; 0 for a compressed encoding. */
static int64_t sample_bytes(int format)
{
    switch (format & SF_FORMAT_SUBMASK) {
    case SF_FORMAT_PCM_U8:
        return 2;
    case SF_FORMAT_PCM_16:
        return 4;
    case SF_FORMAT_PCM_24:
        return 6;
    case SF_FORMAT_PCM_32:
    case SF_FORMAT_FLOAT:
        return 8;
    case SF_FORMAT_DOUBLE:
        return 16;
    default:
        return 0;
    }
}

/* libsndfile shortens a truncated file in silence, so ask what its header announced. Programs that
 * record to a pipe announce 2 GB or more in place of a length. */
static psr_status check_length(SNDFILE *file, const SF_INFO *info, psr_error *err)
{
    const unsigned unknown_from = 0x7fff0000;
    SF_CHUNK_INFO chunk = {.id = "data", .id_size = 4};
    SF_CHUNK_ITERATOR *data = sf_get_chunk_iterator(file, &chunk);
    const int64_t size = sample_bytes(info->format);
    if (size == 0 || !data || sf_get_chunk_size(data, &chunk) != SF_ERR_NO_ERROR ||
        chunk.datalen >= unknown_from || chunk.datalen / size <= info->frames)
        return PSR_OK;
    return PSR_FAIL(err, PSR_ERR_INPUT,
                    "is truncated: its header announces %lld samples, but it holds %lld",
                    (long long)(chunk.datalen / size), (long long)info->frames);
}

static psr_status open_wav(psr_trace_source *source, psr_error *err)
{
    SF_INFO info = {0};
    SNDFILE *file = source->state = sf_open(source->path, SFM_READ, &info);
    if (!file)
        return PSR_FAIL(err, PSR_ERR_INPUT, "is truncated or not a WAV file: %s",
                        sf_strerror(NULL));
    if (info.channels != 2)
        return PSR_FAIL(err, PSR_ERR_INPUT, "needs two channels, I and Q, but has %d",
                        info.channels);
    source->sample_rate_hz = info.samplerate;
    return check_length(file, &info, err);
}

static psr_status read_wav(psr_trace_source *source, psr_cf *out, size_t capacity, size_t *n,
                           psr_error *err)
{
    *n = (size_t)sf_readf_float(source->state, (float *)out, (sf_count_t)capacity);
    if (sf_error(source->state) != SF_ERR_NO_ERROR)
        return PSR_FAIL(err, PSR_ERR_IO, "cannot read: %s", sf_strerror(source->state));
    return PSR_OK;
}

static int64_t skip_wav(psr_trace_source *source, int64_t n_samples)
{
    SF_INFO info = {0};
    (void)sf_command(source->state, SFC_GET_CURRENT_SF_INFO, &info, sizeof info);
    if (!info.seekable)
        return 0;
    const sf_count_t reached = sf_seek(source->state, PSR_MIN(n_samples, info.frames), SEEK_SET);
    return PSR_MAX(reached, 0);
}

static void close_wav(void *state)
{
    (void)sf_close(state);
}

const psr_trace_format psr_format_wav = {
    .name = "wav",
    .endings = {".wav"},
    .recognise = recognise_wav,
    .open = open_wav,
    .read = read_wav,
    .skip = skip_wav,
    .close = close_wav,
};
