#include "traces/arrays.h"

#include <string.h>
#include <strings.h>

#include "base/error.h"

enum { MAX_CHANNELS = 64 };

/* The ways of holding samples, the most telling first. */
typedef enum { COMPLEX, PAIR, TWO_COLUMNS, INTERLEAVED, LAYOUTS } layout;

typedef struct {
    size_t i, q;
    size_t count;
    psr_name_list names;
} candidates;

bool psr_array_shape(psr_array *array, const size_t *lengths, size_t n_axes)
{
    size_t kept[2] = {1, 1};
    size_t n_kept = 0;
    for (size_t i = 0; i < n_axes; i++) {
        if (lengths[i] == 1)
            continue;
        if (n_kept == 2)
            return false;
        kept[n_kept++] = lengths[i];
    }
    array->rows = kept[0];
    array->columns = kept[1];
    return (double)kept[0] * (double)kept[1] < 0x1p50;
}

static const char *last_name(const psr_array *array)
{
    const char *dot = strrchr(array->name, '.');
    return dot ? dot + 1 : array->name;
}

bool psr_array_is_rate(const psr_array *array)
{
    static const char *const names[] = {"fs", "sample_rate", "samplerate", "samp_rate",
                                        "sampling_rate"};
    for (size_t i = 0; i < PSR_COUNT(names); i++)
        if (strcasecmp(last_name(array), names[i]) == 0)
            return !array->is_complex && array->rows * array->columns == 1;
    return false;
}

/* Whether the names differ only in that one says I where the other says Q. */
static bool name_a_pair(const char *i, const char *q)
{
    static const char *const words[][2] = {{"i", "q"},
                                           {"re", "im"},
                                           {"real", "imag"},
                                           {"real", "imaginary"},
                                           {"inphase", "quadrature"},
                                           {"in_phase", "quadrature"}};
    for (size_t at = 0; i[at] && strncmp(i, q, at) == 0; at++) {
        for (size_t k = 0; k < PSR_COUNT(words); k++) {
            const size_t n_i = strlen(words[k][0]);
            const size_t n_q = strlen(words[k][1]);
            if (strncasecmp(i + at, words[k][0], n_i) == 0 &&
                strncasecmp(q + at, words[k][1], n_q) == 0 &&
                strcmp(i + at + n_i, q + at + n_q) == 0)
                return true;
        }
    }
    return false;
}

/* By its whole name, that of its field or that of a struct around it. */
static bool is_named(const psr_array *array, const char *name, size_t length)
{
    return (strncmp(array->name, name, length) == 0 && strchr(".{(", array->name[length])) ||
           (strncmp(last_name(array), name, length) == 0 && !last_name(array)[length]);
}

static bool is_wanted_pair(const psr_array *i, const psr_array *q, const char *wanted)
{
    const char *plus = wanted ? strchr(wanted, '+') : NULL;
    if (plus)
        return is_named(i, wanted, (size_t)(plus - wanted)) &&
               is_named(q, plus + 1, strlen(plus + 1));
    return name_a_pair(i->name, q->name) && (!wanted || is_named(i, wanted, strlen(wanted)));
}

static bool fits(layout way, const psr_array *i, const psr_array *q, const char *wanted)
{
    if (i->rows * i->columns < 2 || i->is_complex != (way == COMPLEX))
        return false;
    if (way == PAIR)
        return i != q && !q->is_complex && i->rows == q->rows && i->columns == q->columns &&
               is_wanted_pair(i, q, wanted);
    if (wanted && *i->name && !is_named(i, wanted, strlen(wanted)))
        return false;
    if (way == TWO_COLUMNS)
        return PSR_MIN(i->rows, i->columns) == 2;
    return way == COMPLEX || (i->is_integer && i->columns == 1 && i->rows % 2 == 0);
}

static candidates find(layout way, const psr_array *arrays, size_t n_arrays, const char *wanted)
{
    candidates found = {0};
    for (size_t i = 0; i < n_arrays; i++) {
        for (size_t q = way == PAIR ? 0 : i; q < (way == PAIR ? n_arrays : i + 1); q++) {
            if (!fits(way, &arrays[i], &arrays[q], wanted))
                continue;
            char name[2 * sizeof arrays->name];
            (void)snprintf(name, sizeof name, "%s%s%s", arrays[i].name, i == q ? "" : "+",
                           i == q ? "" : arrays[q].name);
            psr_name_list_add(&found.names, name);
            found.i = i;
            found.q = q;
            found.count++;
        }
    }
    return found;
}

/* Time runs along the longer axis. */
static psr_array_part lane(const psr_array *arrays, size_t index, size_t across)
{
    const psr_array *array = &arrays[index];
    const size_t row_step = array->row_major ? array->columns : 1;
    const size_t column_step = array->row_major ? 1 : array->rows;
    return array->columns > array->rows
               ? (psr_array_part){index, across * row_step, column_step, row_step}
               : (psr_array_part){index, across * column_step, row_step, column_step};
}

static psr_status lay_out(psr_trace_source *source, layout way, const psr_array *arrays,
                          const candidates *found, psr_array_choice *out, psr_error *err)
{
    const psr_array *array = &arrays[found->i];
    const size_t width = PSR_MIN(array->rows, array->columns);
    if (width > MAX_CHANNELS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s is %zu by %zu, which is not a recording",
                        *array->name ? array->name : "its array", array->rows, array->columns);
    const psr_status status = psr_source_choose_channels(source, way <= PAIR ? width : 1, err);
    const size_t channel = source->first_channel;
    *out = (psr_array_choice){PSR_MAX(array->rows, array->columns),
                              way == COMPLEX ? 1 : 2,
                              {lane(arrays, found->i, channel),
                               lane(arrays, found->q, way == TWO_COLUMNS ? 1 : channel)}};
    if (way == INTERLEAVED) {
        *out = (psr_array_choice){array->rows / 2, 2, {{found->i, 0, 2, 0}, {found->i, 1, 2, 0}}};
        psr_source_note(source, "its integers were read as I and Q in turn");
    }
    return status;
}

/* The one beside the samples, or else the one outside any struct. */
static void take_rate(psr_trace_source *source, const psr_array *arrays, size_t n_arrays,
                      const psr_array *samples)
{
    const psr_array *rate = NULL;
    for (const psr_array *array = arrays; array < arrays + n_arrays; array++) {
        const size_t depth = (size_t)(last_name(array) - array->name);
        if (psr_array_is_rate(array) && array->value >= 2e5 && array->value <= 2e9 &&
            strncmp(array->name, samples->name, depth) == 0 && (!rate || depth > 0))
            rate = array;
    }
    source->sample_rate_hz = rate ? rate->value : 0;
    if (rate && source->options->sample_rate_hz == 0 && rate->value != 20e6)
        psr_source_note(source, "its variable %s gives the rate, %g MS/s", rate->name,
                        rate->value / 1e6);
}

psr_status psr_arrays_choose(psr_trace_source *source, const psr_array *arrays, size_t n_arrays,
                             psr_array_choice *out, psr_error *err)
{
    candidates found = {0};
    for (layout way = COMPLEX; way < LAYOUTS && found.count == 0; way++) {
        found = find(way, arrays, n_arrays, source->variable);
        if (found.count == 1) {
            take_rate(source, arrays, n_arrays, &arrays[found.i]);
            return lay_out(source, way, arrays, &found, out, err);
        }
    }
    for (layout way = COMPLEX; way < LAYOUTS && found.count == 0; way++)
        found = find(way, arrays, n_arrays, NULL);
    if (found.count > 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "choose one of its variables with --variable: %s",
                        found.names.text);
    for (size_t i = 0; i < n_arrays; i++)
        if (arrays[i].rows * arrays[i].columns > 1)
            psr_name_list_add(&found.names, arrays[i].name);
    if (strchr(found.names.text, ','))
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "holds no complex vector; name two of one size as --variable I+Q, from %s",
                        found.names.text);
    return PSR_FAIL(err, PSR_ERR_INPUT,
                    "holds no complex vector; save one, such as complex(I, Q), or two columns");
}
