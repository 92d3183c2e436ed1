/* Builds the tree from libyaml's events, within the limits of config.h. */
#include "base/config_tree.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <yaml.h>

#include "base/error.h"
#include "base/numeric.h"

typedef struct {
    const char *name;
    const psr_config_node *node;
} anchor;

typedef struct {
    yaml_parser_t parser;
    yaml_event_t event; /* the current one */
    const char *text;
    size_t n_bytes;
    const char *origin;
    bool has_lines;
    size_t last_end; /* of the previous event, in characters */
    size_t n_values;
    size_t n_aliased;
    size_t n_anchors;
    anchor anchors[PSR_CONFIG_MAX_KEYS];
    psr_error *err;
} reader;

static psr_status read_value(reader *in, psr_config_node *node, int depth);

static int line_of(const reader *in, yaml_mark_t mark)
{
    return in->has_lines ? (int)mark.line + 1 : 0;
}

static bool holds(const reader *in, const char *part)
{
    const size_t length = strlen(part);
    for (size_t i = 0; i + length <= in->n_bytes; i++)
        if (memcmp(in->text + i, part, length) == 0)
            return true;
    return false;
}

static psr_status syntax_error(const reader *in)
{
    const yaml_parser_t *parser = &in->parser;
    if (parser->error == YAML_MEMORY_ERROR)
        return PSR_FAIL_MEMORY(in->err);
    yaml_mark_t mark = parser->problem_mark;
    char hint[128] = "";
    if (parser->error == YAML_READER_ERROR) {
        for (size_t i = 0; i < parser->problem_offset; i++)
            mark.line += in->text[i] == '\n';
        (void)snprintf(hint, sizeof hint, "; save the file as UTF-8 text");
    } else if (holds(in, "\xc2\xa0")) {
        (void)snprintf(hint, sizeof hint,
                       "; the text has no-break spaces: retype them as plain ones");
    } else if (holds(in, "```")) {
        (void)snprintf(hint, sizeof hint, "; remove the ``` lines that came with copying");
    } else if (strstr(parser->problem, "cannot start any token") ||
               strstr(parser->problem, "tab character")) {
        (void)snprintf(hint, sizeof hint, "; indent with spaces, not tabs, and quote odd text");
    } else if (parser->context && in->has_lines) {
        (void)snprintf(hint, sizeof hint, " %s from line %d", parser->context,
                       line_of(in, parser->context_mark));
    }
    const psr_config_node place = {.origin = in->origin, .line = line_of(in, mark)};
    return PSR_CONFIG_FAIL(&place, in->err, "not valid YAML: %s%s", parser->problem, hint);
}

static psr_status advance(reader *in)
{
    in->last_end = in->event.end_mark.index;
    yaml_event_delete(&in->event);
    return yaml_parser_parse(&in->parser, &in->event) ? PSR_OK : syntax_error(in);
}

/* A fault at the current event. */
static psr_status refuse(const reader *in, const char *cause)
{
    const psr_config_node place = {.origin = in->origin, .line = line_of(in, in->event.start_mark)};
    return PSR_CONFIG_FAIL(&place, in->err, "%s", cause);
}

static psr_status read_scalar(reader *in, psr_config_node *node)
{
    const char *text = (const char *)in->event.data.scalar.value;
    if (strlen(text) != in->event.data.scalar.length)
        return PSR_CONFIG_FAIL(node, in->err, "text cannot hold a NUL character");
    const bool plain = in->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
    if (plain && (!*text || strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0))
        return PSR_OK;
    return psr_config_assign(node, text) ? PSR_OK : PSR_FAIL_MEMORY(in->err);
}

/* Adds the tree's values to *n_values and returns its height. */
// NOLINTNEXTLINE(misc-no-recursion): trees are at most PSR_CONFIG_MAX_DEPTH deep
static int measure(const psr_config_node *node, size_t *n_values)
{
    int height = 0;
    ++*n_values;
    for (const psr_config_node *child = node->first; child; child = child->next) {
        const int below = measure(child, n_values) + 1;
        height = PSR_MAX(height, below);
    }
    return height;
}

static psr_status copy_aliased(reader *in, psr_config_node *node, const psr_config_node *source,
                               int depth)
{
    if (depth + measure(source, &in->n_aliased) > PSR_CONFIG_MAX_DEPTH)
        return PSR_CONFIG_FAIL(node, in->err, "nested deeper than the limit of %d levels",
                               PSR_CONFIG_MAX_DEPTH);
    if (in->n_aliased > PSR_CONFIG_MAX_ALIASED_VALUES)
        return PSR_CONFIG_FAIL(node, in->err, "aliases expand past the limit of %d values",
                               PSR_CONFIG_MAX_ALIASED_VALUES);
    return psr_config_copy(node, source) ? PSR_OK : PSR_FAIL_MEMORY(in->err);
}

static psr_status read_alias(reader *in, psr_config_node *node, int depth)
{
    const char *name = (const char *)in->event.data.alias.anchor;
    for (size_t i = in->n_anchors; i-- > 0;)
        if (strcmp(in->anchors[i].name, name) == 0)
            return copy_aliased(in, node, in->anchors[i].node, depth);
    return PSR_CONFIG_FAIL(node, in->err, "no complete anchor &%s comes before this alias", name);
}

/* Whether the current event is plain text with just a comma between it and the one before. */
static bool follows_tightly(const reader *in)
{
    return in->event.type == YAML_SCALAR_EVENT &&
           in->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
           in->event.start_mark.index == in->last_end + 1;
}

/* Whether YAML may have cut one number in two at its comma. */
static bool are_halves(const char *left, const char *right)
{
    if (!left || !right || !*left)
        return false;
    const char *digits = left + strspn(left, "+-\u2212\u2013");
    return *digits && !digits[strspn(digits, "0123456789")] && isdigit((unsigned char)*right) &&
           !strchr(right, '.');
}

static psr_status refuse_halves(const reader *in, const psr_config_node *left, const char *right)
{
    return PSR_CONFIG_FAIL(left, in->err,
                           "'%.30s,%.30s' looks like a number with a decimal comma; write "
                           "%.30s.%.30s, with no thousands separator%s",
                           left->text, right, left->text, right,
                           left->key ? "" : ", or put a space between two values");
}

/* [1,5, 2,5] and [1,05] hold decimal commas, but [1,5] and [1,2,3, 4,5] are taken as they are. */
typedef struct {
    const psr_config_node *first_halves;
    bool spaced;
    bool chained; /* three items in a row have no spaces */
    bool was_tight;
    bool leading_zero;
} comma_habits;

static void note_comma(comma_habits *habits, const psr_config_node *before, bool tight)
{
    const char *text = before->next->text;
    habits->spaced |= !tight;
    habits->chained |= tight && habits->was_tight;
    habits->was_tight = tight;
    if (!tight || !are_halves(before->text, text))
        return;
    const bool leading_zero = text[0] == '0' && isdigit((unsigned char)text[1]);
    if (!habits->first_halves || (leading_zero && !habits->leading_zero))
        habits->first_halves = before;
    habits->leading_zero |= leading_zero;
}

// NOLINTNEXTLINE(misc-no-recursion): read_value limits the depth
static psr_status read_list(reader *in, psr_config_node *list, int depth)
{
    list->kind = PSR_CONFIG_LIST;
    comma_habits habits = {0};
    psr_status status = advance(in);
    while (status == PSR_OK && in->event.type != YAML_SEQUENCE_END_EVENT) {
        const psr_config_node *before = list->last;
        const bool tight = follows_tightly(in);
        psr_config_node *item = psr_config_append(list, NULL, NULL);
        if (!item)
            return PSR_FAIL_MEMORY(in->err);
        item->line = line_of(in, in->event.start_mark);
        status = read_value(in, item, depth + 1);
        if (before)
            note_comma(&habits, before, tight);
        if (status == PSR_OK)
            status = advance(in);
    }
    if (status == PSR_OK && habits.first_halves &&
        (habits.leading_zero || (habits.spaced && !habits.chained)))
        return refuse_halves(in, habits.first_halves, habits.first_halves->next->text);
    return status;
}

static psr_status add_entry(reader *in, psr_config_node *map, const char *key,
                            psr_config_node **out)
{
    if (map->n_children == PSR_CONFIG_MAX_KEYS)
        return PSR_CONFIG_FAIL(map, in->err, "more than the limit of %d keys", PSR_CONFIG_MAX_KEYS);
    *out = psr_config_append(map, key, NULL);
    return *out ? PSR_OK : PSR_FAIL_MEMORY(in->err);
}

/* Takes over the entries of `source` whose keys the map lacks. */
static psr_status merge_map(reader *in, psr_config_node *map, const psr_config_node *source)
{
    if (source->kind != PSR_CONFIG_MAP)
        return PSR_CONFIG_FAIL(source, in->err, "only maps can be merged, as in <<: *anchor");
    for (const psr_config_node *from = source->first; from; from = from->next) {
        if (psr_config_find(map, from->key))
            continue;
        psr_config_node *entry = NULL;
        const psr_status status = add_entry(in, map, "", &entry);
        if (status != PSR_OK)
            return status;
        entry->key = from->key;
        entry->line = from->line;
        if (!psr_config_copy(entry, from))
            return PSR_FAIL_MEMORY(in->err);
    }
    return PSR_OK;
}

/* YAML 1.1's merge key: the map's own entries win, then those of earlier sources. */
static psr_status expand_merge_key(reader *in, psr_config_node *map)
{
    psr_config_node *merge = psr_config_find(map, "<<");
    if (!merge)
        return PSR_OK;
    psr_status status = PSR_OK;
    if (merge->kind != PSR_CONFIG_LIST)
        status = merge_map(in, map, merge);
    else
        for (const psr_config_node *item = merge->first; item && !status; item = item->next)
            status = merge_map(in, map, item);
    if (status == PSR_OK)
        psr_config_remove(merge);
    return status;
}

// NOLINTNEXTLINE(misc-no-recursion): read_value limits the depth
static psr_status read_entry(reader *in, psr_config_node *map, int depth)
{
    if (in->event.type != YAML_SCALAR_EVENT)
        return refuse(in, "a key must be plain text");
    const char *key = (const char *)in->event.data.scalar.value;
    const psr_config_node *left_half =
        map->last && follows_tightly(in) && are_halves(map->last->text, key) ? map->last : NULL;
    const psr_config_node *earlier = psr_config_find(map, key);
    psr_config_node *entry = NULL;
    psr_status status = add_entry(in, map, key, &entry);
    if (status != PSR_OK)
        return status;
    entry->line = line_of(in, in->event.start_mark);
    if (earlier)
        return PSR_CONFIG_FAIL(entry, in->err, "given twice, first on line %d; keep one",
                               PSR_MAX(earlier->line, 1));
    status = advance(in);
    if (status == PSR_OK)
        status = read_value(in, entry, depth + 1);
    return status == PSR_OK && left_half && entry->kind == PSR_CONFIG_EMPTY
               ? refuse_halves(in, left_half, entry->key)
               : status;
}

// NOLINTNEXTLINE(misc-no-recursion): read_value limits the depth
static psr_status read_map(reader *in, psr_config_node *map, int depth)
{
    map->kind = PSR_CONFIG_MAP;
    psr_status status = advance(in);
    while (status == PSR_OK && in->event.type != YAML_MAPPING_END_EVENT) {
        status = read_entry(in, map, depth);
        if (status == PSR_OK)
            status = advance(in);
    }
    return status == PSR_OK ? expand_merge_key(in, map) : status;
}

static const char *anchor_of(const yaml_event_t *event)
{
    if (event->type == YAML_SCALAR_EVENT)
        return (const char *)event->data.scalar.anchor;
    if (event->type == YAML_SEQUENCE_START_EVENT)
        return (const char *)event->data.sequence_start.anchor;
    return (const char *)event->data.mapping_start.anchor;
}

/* Reads from the value's first event, which is current, to its last. */
// NOLINTNEXTLINE(misc-no-recursion): limited to PSR_CONFIG_MAX_DEPTH
static psr_status read_value(reader *in, psr_config_node *node, int depth)
{
    if (depth > PSR_CONFIG_MAX_DEPTH)
        return PSR_CONFIG_FAIL(node, in->err, "nested deeper than the limit of %d levels",
                               PSR_CONFIG_MAX_DEPTH);
    if (++in->n_values > PSR_CONFIG_MAX_VALUES)
        return PSR_CONFIG_FAIL(node, in->err, "more than the limit of %d values",
                               PSR_CONFIG_MAX_VALUES);
    if (in->event.type == YAML_ALIAS_EVENT)
        return read_alias(in, node, depth);

    const char *name = anchor_of(&in->event);
    if (name) {
        name = psr_config_keep(node->config, name);
        if (!name)
            return PSR_FAIL_MEMORY(in->err);
    }
    psr_status status = PSR_OK;
    if (in->event.type == YAML_SCALAR_EVENT)
        status = read_scalar(in, node);
    else if (in->event.type == YAML_SEQUENCE_START_EVENT)
        status = read_list(in, node, depth);
    else
        status = read_map(in, node, depth);
    if (status != PSR_OK || !name)
        return status;

    /* An anchor counts from its value's end, which rules out cycles. */
    if (in->n_anchors == PSR_COUNT(in->anchors))
        return PSR_CONFIG_FAIL(node, in->err, "more than the limit of %d anchors",
                               PSR_CONFIG_MAX_KEYS);
    in->anchors[in->n_anchors++] = (anchor){name, node};
    return PSR_OK;
}

static psr_status read_stream(reader *in, psr_config_node *node)
{
    int depth = 0;
    for (const psr_config_node *above = node->parent; above; above = above->parent)
        depth++;
    psr_status status = advance(in);
    while (status == PSR_OK && in->event.type != YAML_STREAM_END_EVENT) {
        const yaml_event_type_t type = in->event.type;
        const bool framing = type == YAML_STREAM_START_EVENT || type == YAML_DOCUMENT_START_EVENT ||
                             type == YAML_DOCUMENT_END_EVENT;
        const bool blank = type == YAML_SCALAR_EVENT && in->event.data.scalar.length == 0;
        if (!framing && !blank) {
            if (node->kind != PSR_CONFIG_EMPTY)
                return refuse(in, "a second YAML document starts here; keep one in a file");
            node->line = line_of(in, in->event.start_mark);
            status = read_value(in, node, depth);
        }
        if (status == PSR_OK)
            status = advance(in);
    }
    return status;
}

psr_status psr_config_parse_into(psr_config_node *node, const char *text, size_t n_bytes,
                                 psr_error *err)
{
    reader *in = calloc(1, sizeof *in);
    if (!in || !yaml_parser_initialize(&in->parser)) {
        free(in);
        return PSR_FAIL_MEMORY(err);
    }
    in->text = text;
    in->n_bytes = n_bytes;
    in->origin = node->origin;
    in->has_lines = !node->parent;
    in->err = err;
    yaml_parser_set_input_string(&in->parser, (const unsigned char *)text, n_bytes);
    const psr_status status = read_stream(in, node);
    yaml_event_delete(&in->event);
    yaml_parser_delete(&in->parser);
    free(in);
    return status;
}

psr_status psr_config_parse(const char *text, size_t n_bytes, const char *origin, psr_config **out,
                            psr_error *err)
{
    *out = NULL;
    if (n_bytes > PSR_CONFIG_MAX_BYTES)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s: larger than the limit of %d MiB for a YAML file",
                        origin, PSR_CONFIG_MAX_BYTES >> 20);
    psr_config *config = psr_config_create(origin);
    if (!config)
        return PSR_FAIL_MEMORY(err);
    psr_config_node *root = psr_config_root(config);
    psr_status status = psr_config_parse_into(root, text, n_bytes, err);
    if (status == PSR_OK && root->kind != PSR_CONFIG_MAP)
        status = PSR_CONFIG_FAIL(root, err, "%s; expected lines of the form 'key: value'",
                                 root->kind == PSR_CONFIG_EMPTY ? "the file is empty"
                                                                : "not a map of keys");
    if (status != PSR_OK) {
        psr_config_destroy(config);
        return status;
    }
    for (psr_config_node *entry = root->first; entry; entry = entry->next)
        if (strncasecmp(entry->key, "x-", 2) == 0)
            psr_config_remove(entry);
    *out = config;
    return PSR_OK;
}

psr_status psr_config_load(const char *path, psr_config **out, psr_error *err)
{
    *out = NULL;
    FILE *file = fopen(path, "rb");
    if (!file)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s: %s", path, strerror(errno));
    /* Pipes have no size to ask for, and pages that are never touched cost nothing. */
    const size_t room = (size_t)PSR_CONFIG_MAX_BYTES + 1;
    char *text = malloc(room);
    const size_t n_bytes = text ? fread(text, 1, room, file) : 0;
    psr_status status = PSR_OK;
    if (!text)
        status = PSR_FAIL_MEMORY(err);
    else if (ferror(file))
        status = PSR_FAIL(err, PSR_ERR_INPUT, "%s: %s", path, strerror(errno));
    else
        status = psr_config_parse(text, n_bytes, path, out, err);
    free(text);
    (void)fclose(file);
    return status;
}
