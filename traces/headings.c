#include "traces/headings.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "base/numeric.h"

enum { MAX_COLUMNS = 64, NO_ROLE = -1, MANY_ROLES = -2, FAMILIES = 2 };

/* A role is twice its family, plus 1 for Q. Families keep an index headed "i" from "re" and "im".
 */
static const struct {
    const char *word;
    int role;
} words[] = {{"i", 0},  {"inphase", 0}, {"q", 1},  {"quad", 1}, {"quadrature", 1},
             {"re", 2}, {"real", 2},    {"im", 3}, {"imag", 3}, {"imaginary", 3}};

typedef struct {
    int role;
    bool bare; /* nothing but that word and a unit */
} heading;

/* A word ends before a capital that follows a small letter or begins the next, as in "rxIData". */
static size_t word_length(const char *text)
{
    size_t n = 1;
    while (isalpha(text[n]) &&
           !(isupper(text[n]) && (islower(text[n - 1]) || islower(text[n + 1]))))
        n++;
    return n;
}

static heading classify(const char *text)
{
    heading found = {NO_ROLE, true};
    if (strncasecmp(text + strspn(text, " "), "in-phase", 8) == 0 ||
        strncasecmp(text + strspn(text, " "), "in_phase", 8) == 0 ||
        strncasecmp(text + strspn(text, " "), "in phase", 8) == 0 ||
        strncasecmp(text + strspn(text, " "), "inphase", 7) == 0)
        return (heading){0, false};
    while (*text) {
        const size_t n = isalpha(*text) ? word_length(text) : 1;
        int role = NO_ROLE;
        for (size_t i = 0; i < PSR_COUNT(words); i++)
            if (strlen(words[i].word) == n && strncasecmp(text, words[i].word, n) == 0)
                role = words[i].role;
        if (role != NO_ROLE)
            found.role = found.role == NO_ROLE || found.role % 2 == role % 2 ? role : MANY_ROLES;
        found.bare &= role != NO_ROLE || !isalnum(*text);
        text += n;
    }
    return found;
}

/* Copies a cell without its quotes and what stands in brackets, and returns what follows it. */
static const char *take_cell(const char *at, char separator, char *out, size_t size)
{
    size_t n = 0;
    int depth = 0;
    bool quoted = false;
    for (; *at && *at != '\n' && (*at != separator || depth > 0 || quoted); at++) {
        depth += *at == '(' || *at == '[';
        quoted ^= *at == '"';
        if (depth == 0 && *at != '"' && n + 1 < size)
            out[n++] = *at;
        depth -= depth > 0 && (*at == ')' || *at == ']');
    }
    out[n] = '\0';
    return at + (*at == separator);
}

static void find_pairs(const heading *headings, int family, bool bare, psr_headings *out)
{
    size_t counts[2] = {0};
    for (size_t column = 0; column < out->count; column++) {
        const int role = headings[column].role;
        if (role >= 0 && role / 2 == family && (headings[column].bare || !bare) &&
            counts[role % 2] < PSR_MAX_HEADED_PAIRS)
            out->columns[counts[role % 2]++][role % 2] = column;
    }
    out->n_pairs = counts[0] == counts[1] ? counts[0] : 0;
}

psr_headings psr_headings_parse(const char *line)
{
    const size_t length = strcspn(line, "\n");
    const char *separator = ";\t|, ";
    while (*separator != ' ' && !memchr(line, *separator, length))
        separator++;
    psr_headings out = {.separator = *separator};
    heading headings[MAX_COLUMNS];
    size_t n = 0;
    for (const char *at = line + strspn(line, " #%"); at < line + length && n < MAX_COLUMNS;) {
        char cell[80] = "";
        at = take_cell(at, out.separator, cell, sizeof cell);
        const bool empty = !cell[strspn(cell, " ")];
        if (empty && out.separator == ' ')
            continue;
        out.n_numbers += isdigit(cell[strspn(cell, " +-.")]) != 0;
        headings[n++] = classify(cell);
        out.count = empty ? out.count : n;
    }
    for (int way = 0; way < 2 * FAMILIES && out.n_pairs == 0; way++)
        find_pairs(headings, way % FAMILIES, way < FAMILIES, &out);
    return out;
}
