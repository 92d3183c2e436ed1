/* Writes the tree as YAML through libyaml's emitter. */
#include "base/config.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <yaml.h>

#include "base/error.h"

/* NULL stands for the empty value; text that would read back as that is quoted. */
static bool emit_text(yaml_emitter_t *emitter, const char *text)
{
    const bool quote = text && (!*text || strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0);
    yaml_event_t event;
    return yaml_scalar_event_initialize(
               &event, NULL, NULL, (const yaml_char_t *)(text ? text : "~"), -1, 1, 1,
               quote ? YAML_SINGLE_QUOTED_SCALAR_STYLE : YAML_ANY_SCALAR_STYLE) &&
           yaml_emitter_emit(emitter, &event);
}

/* Whatever lies inside a list's item stays on that item's line. */
static bool emit_start(yaml_emitter_t *emitter, const psr_config_node *node)
{
    const bool one_line = node->parent && node->parent->kind == PSR_CONFIG_LIST;
    yaml_event_t event;
    if (node->kind == PSR_CONFIG_MAP)
        yaml_mapping_start_event_initialize(
            &event, NULL, NULL, 1, one_line ? YAML_FLOW_MAPPING_STYLE : YAML_ANY_MAPPING_STYLE);
    else
        yaml_sequence_start_event_initialize(
            &event, NULL, NULL, 1, one_line ? YAML_FLOW_SEQUENCE_STYLE : YAML_ANY_SEQUENCE_STYLE);
    return yaml_emitter_emit(emitter, &event);
}

// NOLINTNEXTLINE(misc-no-recursion): trees are at most PSR_CONFIG_MAX_DEPTH deep
static bool emit_node(yaml_emitter_t *emitter, const psr_config_node *node)
{
    if (node->key && !emit_text(emitter, node->key))
        return false;
    if (node->kind == PSR_CONFIG_EMPTY || node->kind == PSR_CONFIG_TEXT)
        return emit_text(emitter, node->text);
    if (!emit_start(emitter, node))
        return false;
    for (const psr_config_node *child = node->first; child; child = child->next)
        if (!emit_node(emitter, child))
            return false;
    yaml_event_t event;
    if (node->kind == PSR_CONFIG_MAP)
        yaml_mapping_end_event_initialize(&event);
    else
        yaml_sequence_end_event_initialize(&event);
    return yaml_emitter_emit(emitter, &event);
}

static bool emit_stream(yaml_emitter_t *emitter, const psr_config_node *root)
{
    yaml_event_t event;
    return yaml_stream_start_event_initialize(&event, YAML_UTF8_ENCODING) &&
           yaml_emitter_emit(emitter, &event) &&
           yaml_document_start_event_initialize(&event, NULL, NULL, NULL, 1) &&
           yaml_emitter_emit(emitter, &event) && emit_node(emitter, root) &&
           yaml_document_end_event_initialize(&event, 1) && yaml_emitter_emit(emitter, &event) &&
           yaml_stream_end_event_initialize(&event) && yaml_emitter_emit(emitter, &event);
}

psr_status psr_config_write(const psr_config *config, char **out, psr_error *err)
{
    *out = NULL;
    size_t n_bytes = 0;
    FILE *stream = open_memstream(out, &n_bytes);
    if (!stream)
        return PSR_FAIL_MEMORY(err);
    yaml_emitter_t emitter;
    bool written = yaml_emitter_initialize(&emitter);
    if (written) {
        yaml_emitter_set_output_file(&emitter, stream);
        yaml_emitter_set_unicode(&emitter, 1);
        yaml_emitter_set_width(&emitter, -1);
        written = emit_stream(&emitter, psr_config_root(config));
        yaml_emitter_delete(&emitter);
    }
    if (fclose(stream) == 0 && written)
        return PSR_OK;
    free(*out);
    *out = NULL;
    return PSR_CONFIG_FAIL(psr_config_root(config), err,
                           "cannot be written as YAML; is all its text UTF-8?");
}
