#include "traces/index.h"

#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <sha2.h>

#include "base/array.h"
#include "base/error.h"
#include "base/units.h"
#include "phy/wifi/rates.h"

enum { MAX_CELLS = 64, MAX_LINE_BYTES = 8192 };

#define MAX_START_SAMPLE (INT64_C(1) << 50)

/* The required ones come first. */
typedef enum {
    FILE_NAME,
    START,
    LENGTH,
    SHA256,
    FORMAT,
    SAMPLE_RATE,
    KIND,
    SNR,
    CFO,
    RATE,
    MCS,
    AGGREGATE,
    ANTENNAS,
    N_COLUMNS
} column;

static const char *const headings[N_COLUMNS] = {
    "file",   "start_sample", "length",    "psdu_sha256", "format",    "sample_rate", "kind",
    "snr_db", "cfo_hz",       "rate_mbps", "mcs",         "aggregate", "antennas"};

typedef struct {
    char separator; /* 0 until the headings are found */
    size_t n_cells;
    size_t places[N_COLUMNS]; /* MAX_CELLS for a column that is absent */
} layout;

static char *trim(char *text)
{
    text += strspn(text, " \t");
    for (size_t n = strlen(text); n > 0 && strchr(" \t\r\n", text[n - 1]); n--)
        text[n - 1] = '\0';
    return text;
}

/* Splits in place, with RFC 4180's quotes. The cells past the last are empty. */
static size_t split(char *line, char separator, const char *cells[MAX_CELLS + 1])
{
    for (size_t i = 0; i <= MAX_CELLS; i++)
        cells[i] = "";
    size_t n = 0;
    for (bool more = true; more && n < MAX_CELLS; line++) {
        char *start = line;
        char *end = line;
        for (bool quoted = false; *line && (quoted || *line != separator); line++) {
            if (*line == '"' && !(quoted && line[1] == '"'))
                quoted = !quoted;
            else
                *end++ = *line == '"' ? *++line : *line;
        }
        more = *line != '\0';
        *end = '\0';
        cells[n++] = trim(start);
    }
    return n;
}

/* Any line before the one with the required headings is a title. */
static void seek_headings(const char *line, layout *out)
{
    for (const char *separator = ",;\t|"; *separator && !out->separator; separator++) {
        char copy[MAX_LINE_BYTES];
        (void)snprintf(copy, sizeof copy, "%s", line);
        const char *cells[MAX_CELLS + 1];
        out->n_cells = split(copy, *separator, cells);
        out->separator = *separator;
        for (size_t c = 0; c < N_COLUMNS; c++) {
            size_t place = 0;
            while (place < MAX_CELLS && strcasecmp(cells[place], headings[c]) != 0)
                place++;
            out->places[c] = place;
            if (place == MAX_CELLS && c <= SHA256)
                out->separator = 0;
        }
    }
}

/* An 802.11n frame's rate in Mb/s tells its guard interval. */
static psr_status read_vector(const char *const cell[N_COLUMNS], psr_index_row *row, psr_error *err)
{
    double mbps = 0;
    int64_t mcs = -1;
    if (!*cell[RATE])
        return PSR_OK;
    if (psr_quantity_parse(cell[RATE], PSR_NUMBER, &mbps, err) ||
        (*cell[MCS] && psr_integer_parse(cell[MCS], &mcs, err)))
        return PSR_ERR_INPUT;
    int64_t aggregate = 0;
    if (*cell[AGGREGATE] && (psr_integer_parse(cell[AGGREGATE], &aggregate, NULL) != PSR_OK ||
                             aggregate < 0 || aggregate > 1))
        return PSR_FAIL(err, PSR_ERR_INPUT, "aggregate is 0 or 1, not '%.40s'", cell[AGGREGATE]);
    for (size_t i = 0; i < 2 * psr_rate_count(); i++) {
        const psr_txvector vector = {psr_rate_at(i / 2), (size_t)row->length_bytes,
                                     psr_guard_if_short(i % 2), .aggregate = aggregate == 1};
        const bool ht = !psr_rate_is_legacy(vector.rate);
        if ((ht ? vector.rate.mcs == mcs : !*cell[MCS] && vector.guard == PSR_GUARD_LONG) &&
            fabs(psr_txvector_mbps(&vector) - mbps) < 0.1) {
            row->vector = vector;
            return psr_txvector_check(&vector, err);
        }
    }
    return PSR_FAIL(err, PSR_ERR_INPUT,
                    "rate_mbps '%.20s' with mcs '%.20s' is no supported rate; 802.11n needs both, "
                    "802.11a/g no mcs",
                    cell[RATE], cell[MCS]);
}

static psr_status read_row(const char *const cell[N_COLUMNS], psr_index_row *row, psr_error *err)
{
    *row = (psr_index_row){.snr_db = NAN, .ht = strcasecmp(cell[KIND], "ht") == 0};
    if (!*cell[FILE_NAME])
        return PSR_FAIL(err, PSR_ERR_INPUT, "the file's name is missing");
    if (*cell[KIND] && !row->ht && strcasecmp(cell[KIND], "legacy") != 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "kind is 'legacy' or 'ht', not '%.40s'", cell[KIND]);
    const bool known = strcasecmp(cell[SHA256], "unknown") != 0;
    if (known && (strlen(cell[SHA256]) != PSR_SHA256_DIGITS ||
                  strspn(cell[SHA256], "0123456789abcdefABCDEF") != PSR_SHA256_DIGITS))
        return PSR_FAIL(err, PSR_ERR_INPUT, "psdu_sha256 is not %d hexadecimal digits or 'unknown'",
                        PSR_SHA256_DIGITS);
    if (psr_integer_parse(cell[START], &row->start_sample, err) ||
        psr_integer_parse(cell[LENGTH], &row->length_bytes, err) ||
        (*cell[SNR] && psr_quantity_parse(cell[SNR], PSR_RATIO, &row->snr_db, err)) ||
        (*cell[CFO] && psr_quantity_parse(cell[CFO], PSR_FREQUENCY, &row->cfo_hz, err)) ||
        (*cell[SAMPLE_RATE] &&
         psr_quantity_parse(cell[SAMPLE_RATE], PSR_FREQUENCY, &row->sample_rate_hz, err)))
        return PSR_ERR_INPUT;
    if (row->length_bytes < 1 || row->length_bytes > PSR_MAX_HT_BYTES)
        return PSR_FAIL(err, PSR_ERR_INPUT, "no frame has a length of %.40s", cell[LENGTH]);
    if (row->start_sample < -MAX_START_SAMPLE || row->start_sample > MAX_START_SAMPLE)
        return PSR_FAIL(err, PSR_ERR_INPUT, "no frame starts at sample %.40s", cell[START]);
    int64_t n_antennas = 0;
    if (*cell[ANTENNAS] && (psr_integer_parse(cell[ANTENNAS], &n_antennas, NULL) != PSR_OK ||
                            n_antennas < 1 || n_antennas > PSR_MAX_ANTENNAS))
        return PSR_FAIL(err, PSR_ERR_INPUT, "antennas is 1 to %d, not '%.40s'", PSR_MAX_ANTENNAS,
                        cell[ANTENNAS]);
    row->n_antennas = (int)n_antennas;
    if (read_vector(cell, row, err) != PSR_OK)
        return PSR_ERR_INPUT;
    (void)snprintf(row->format, sizeof row->format, "%s", cell[FORMAT]);
    if (known)
        memcpy(row->sha256, cell[SHA256], sizeof row->sha256);
    row->file = strdup(cell[FILE_NAME]);
    return row->file ? PSR_OK : PSR_FAIL_MEMORY(err);
}

static psr_status add_line(char *line, const layout *columns, psr_index *index, size_t *capacity,
                           psr_error *err)
{
    if (!line[strspn(line, ",;| \t\r\n\"")] || line[0] == '#')
        return PSR_OK;
    const char *cells[MAX_CELLS + 1];
    const size_t n_cells = split(line, columns->separator, cells);
    if (n_cells > columns->n_cells && *cells[columns->n_cells])
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "%zu cells under %zu headings; quote a cell with a '%c'", n_cells,
                        columns->n_cells, columns->separator);
    const char *chosen[N_COLUMNS];
    for (size_t c = 0; c < N_COLUMNS; c++)
        chosen[c] = cells[columns->places[c]];
    psr_index_row *rows = psr_array_reserve(index->rows, capacity, index->n_rows + 1, sizeof *rows);
    if (!rows)
        return PSR_FAIL_MEMORY(err);
    index->rows = rows;
    const psr_status status = read_row(chosen, &rows[index->n_rows], err);
    index->n_rows += status == PSR_OK;
    return status;
}

/* Any line ending becomes LF. False at the end of the file; a line that is no text lacks its LF. */
static bool next_line(FILE *file, char line[MAX_LINE_BYTES])
{
    size_t length = 0;
    int c = getc(file);
    if (c == EOF)
        return false;
    for (; c != EOF && c != '\n' && c != '\r' && length + 2 < MAX_LINE_BYTES; c = getc(file))
        line[length++] = (char)c;
    if (c == '\r' && (c = getc(file)) != '\n' && c != EOF) {
        (void)ungetc(c, file);
        c = '\n';
    }
    line[length] = c == '\n' || c == EOF ? '\n' : '\0';
    line[length + 1] = '\0';
    return true;
}

static psr_status read_lines(FILE *file, const char *path, psr_index *index, psr_error *err)
{
    static const char byte_order_mark[] = "\xef\xbb\xbf";
    layout columns = {0};
    size_t capacity = 0;
    char buffer[MAX_LINE_BYTES];
    for (size_t number = 1; next_line(file, buffer); number++) {
        char *line = buffer + (strncmp(buffer, byte_order_mark, 3) == 0 ? 3 : 0);
        if (!strchr(line, '\n'))
            return PSR_FAIL(err, PSR_ERR_INPUT,
                            "%s:%zu: not a line of text; save it as CSV in UTF-8", path, number);
        psr_error cause;
        psr_status status = PSR_OK;
        if (columns.separator)
            status = add_line(line, &columns, index, &capacity, &cause);
        else
            seek_headings(line, &columns);
        if (status != PSR_OK)
            return PSR_FAIL(err, status, "%s:%zu: %s", path, number, cause.message);
    }
    if (ferror(file))
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s: %s", path, strerror(errno));
    if (index->n_rows == 0)
        return PSR_FAIL(err, PSR_ERR_INPUT,
                        "%s lists no frames under the headings file, start_sample, length and "
                        "psdu_sha256",
                        path);
    return PSR_OK;
}

static int by_place(const void *left, const void *right)
{
    const psr_index_row *a = left;
    const psr_index_row *b = right;
    const int order = strcmp(a->file, b->file);
    return order ? order
                 : (a->start_sample > b->start_sample) - (a->start_sample < b->start_sample);
}

static psr_status join(const char *folder, const char *name, char path[PATH_MAX], psr_error *err)
{
    const bool absolute = name[0] == '/';
    if (snprintf(path, PATH_MAX, "%s%s%s", absolute ? "" : folder, absolute ? "" : "/", name) >=
        PATH_MAX)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%.100s: the path is too long", name);
    return PSR_OK;
}

psr_status psr_index_of_files(const char *folder, const char *pattern, psr_index *out,
                              psr_error *err)
{
    *out = (psr_index){0};
    /* The folder's name is no pattern. */
    char literal[PATH_MAX] = "";
    for (size_t i = 0, n = 0; folder[i] && n + 2 < sizeof literal; i++) {
        if (strchr("*?[\\", folder[i]))
            literal[n++] = '\\';
        literal[n++] = folder[i];
    }
    char path[PATH_MAX];
    if (join(literal, pattern, path, err) != PSR_OK)
        return PSR_ERR_INPUT;
    glob_t found;
    if (pattern[0] == '/' || glob(path, GLOB_MARK, NULL, &found) != 0)
        return PSR_FAIL(err, PSR_ERR_INPUT, "no file in %s matches '%s'", folder, pattern);
    out->rows = calloc(found.gl_pathc, sizeof *out->rows);
    bool good = out->rows != NULL;
    for (size_t i = 0; i < found.gl_pathc && good; i++) {
        const char *name = found.gl_pathv[i] + strlen(folder) + 1;
        if (*name && name[strlen(name) - 1] != '/') {
            out->rows[out->n_rows].file = strdup(name);
            good = out->rows[out->n_rows++].file != NULL;
        }
    }
    globfree(&found);
    if (!good)
        psr_index_free(out);
    return good ? PSR_OK : PSR_FAIL_MEMORY(err);
}

psr_status psr_index_load(const char *folder, const char *name, psr_index *out, psr_error *err)
{
    *out = (psr_index){0};
    char path[PATH_MAX];
    if (join(folder, name, path, err) != PSR_OK)
        return PSR_ERR_INPUT;
    FILE *file = fopen(path, "r");
    if (!file)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s: %s", path, strerror(errno));
    const psr_status status = read_lines(file, path, out, err);
    (void)fclose(file);
    if (status == PSR_OK)
        qsort(out->rows, out->n_rows, sizeof *out->rows, by_place);
    else
        psr_index_free(out);
    return status;
}

psr_status psr_index_open(const char *folder, const psr_index_row *row, psr_trace **out,
                          psr_error *err)
{
    return psr_index_open_part(folder, row, 0, 0, out, err);
}

psr_status psr_index_open_part(const char *folder, const psr_index_row *row, int64_t first_sample,
                               int64_t end_sample, psr_trace **out, psr_error *err)
{
    *out = NULL;
    char path[PATH_MAX];
    if (join(folder, row->file, path, err) != PSR_OK)
        return PSR_ERR_INPUT;
    const psr_trace_options options = {.format = *row->format ? row->format : NULL,
                                       .sample_rate_hz = row->sample_rate_hz,
                                       .n_antennas = row->n_antennas,
                                       .first_sample = first_sample,
                                       .end_sample = end_sample,
                                       .remove_dc = true,
                                       .output_rate_hz = PSR_SAMPLE_RATE_HZ};
    return psr_trace_open(path, &options, out, err);
}

static void write_row(const psr_index_row *row, FILE *file)
{
    fputc('"', file);
    for (const char *c = row->file; *c; c++) {
        if (*c == '"')
            fputc('"', file);
        fputc(*c, file);
    }
    /* In tenths, so that the locale has no say. */
    const long mbps = lround(10 * psr_txvector_mbps(&row->vector));
    const long snr = lround(10 * row->snr_db);
    fprintf(file, "\",%s,%lld,%lld,%s,%ld.%ld,", row->format, llround(row->sample_rate_hz),
            (long long)row->start_sample, row->ht ? "ht" : "legacy", mbps / 10, mbps % 10);
    if (row->ht)
        fprintf(file, "%d", row->vector.rate.mcs);
    fprintf(file, ",%d,%lld,%s%ld.%ld,%ld,%s,%d\n", row->vector.aggregate,
            (long long)row->length_bytes, snr < 0 ? "-" : "", labs(snr) / 10, labs(snr) % 10,
            lround(row->cfo_hz), *row->sha256 ? row->sha256 : "unknown",
            PSR_MAX(row->n_antennas, 1));
}

void psr_index_write(const psr_index *index, FILE *file)
{
    fputs("file,format,sample_rate,start_sample,kind,rate_mbps,mcs,aggregate,length,snr_db,cfo_hz,"
          "psdu_sha256,antennas\n",
          file);
    for (size_t i = 0; i < index->n_rows; i++)
        write_row(&index->rows[i], file);
}

bool psr_index_matches(const psr_index_row *row, const uint8_t *psdu, size_t length_bytes)
{
    char digest[SHA256_DIGEST_STRING_LENGTH];
    return (int64_t)length_bytes == row->length_bytes &&
           strcasecmp(SHA256Data(psdu, length_bytes, digest), row->sha256) == 0;
}

void psr_index_free(psr_index *index)
{
    for (size_t i = 0; i < index->n_rows; i++)
        free(index->rows[i].file);
    free(index->rows);
    *index = (psr_index){0};
}
