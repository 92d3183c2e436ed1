#include "campaign/inputs.h"

#include <dirent.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/array.h"
#include "base/error.h"
#include "base/numeric.h"

enum { MOST_DEPTH = 8 };

static const char *const file_keys[] = {"table", "traces", "trace_index", "captures"};

static int is_visible(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

static int by_name(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

/* What cannot be read adds nothing here, and fails the run. */
static void hash_path(const char *path, int depth, SHA2_CTX *hash)
{
    struct stat about;
    char digest[SHA256_DIGEST_STRING_LENGTH];
    if (stat(path, &about) == 0 && S_ISREG(about.st_mode) && SHA256File(path, digest))
        SHA256Update(hash, (const uint8_t *)digest, sizeof digest);
    struct dirent **entries = NULL;
    const int n_entries = depth < MOST_DEPTH ? scandir(path, &entries, is_visible, by_name) : 0;
    for (int i = 0; i < n_entries; i++) {
        const char *name = entries[i]->d_name;
        char inner[4096];
        /* Results may be kept beside the recordings. */
        if (!strstr(name, ".sqlite") && !strstr(name, ".html") &&
            snprintf(inner, sizeof inner, "%s/%s", path, name) < (int)sizeof inner) {
            SHA256Update(hash, (const uint8_t *)name, strlen(name) + 1);
            hash_path(inner, depth + 1, hash);
        }
        free(entries[i]);
    }
    free((void *)entries);
}

static const psr_input *look_up(psr_inputs *inputs, const char *path)
{
    for (size_t i = 0; i < inputs->count; i++)
        if (strcmp(inputs->known[i].path, path) == 0)
            return &inputs->known[i];
    psr_input *known =
        psr_array_reserve(inputs->known, &inputs->capacity, inputs->count + 1, sizeof *known);
    if (!known)
        return NULL;
    inputs->known = known;
    psr_input *input = &known[inputs->count];
    input->path = strdup(path);
    if (!input->path)
        return NULL;
    inputs->count++;
    SHA2_CTX hash;
    SHA256Init(&hash);
    hash_path(path, 0, &hash);
    SHA256Final(input->digest, &hash);
    return input;
}

static void hash_text(const char *text, SHA2_CTX *hash)
{
    SHA256Update(hash, (const uint8_t *)(text ? text : ""), text ? strlen(text) + 1 : 1);
}

static bool names_file(const psr_config_node *node)
{
    /* One that is still relative is missing, or is an index within its folder. */
    for (size_t i = 0; i < PSR_COUNT(file_keys) && node->key && node->text; i++)
        if (strcasecmp(node->key, file_keys[i]) == 0)
            return node->text[0] == '/';
    return false;
}

static psr_status hash_tree(psr_inputs *inputs, const psr_config_node *node, SHA2_CTX *hash,
                            psr_error *err)
{
    hash_text(node->key, hash);
    hash_text(names_file(node) ? strrchr(node->text, '/') : node->text, hash);
    if (names_file(node)) {
        const psr_input *input = look_up(inputs, node->text);
        if (!input)
            return PSR_FAIL_MEMORY(err);
        SHA256Update(hash, input->digest, sizeof input->digest);
    }
    psr_status status = PSR_OK;
    for (const psr_config_node *child = node->first; child && status == PSR_OK; child = child->next)
        status = hash_tree(inputs, child, hash, err);
    hash_text("\n", hash);
    return status;
}

psr_status psr_inputs_hash(psr_inputs *inputs, const char *resolved, SHA2_CTX *hash, psr_error *err)
{
    /* Most files name no path, and need not be parsed again. */
    if (!strchr(resolved, '/')) {
        hash_text(resolved, hash);
        return PSR_OK;
    }
    psr_config *config = NULL;
    psr_status status =
        psr_config_parse(resolved, strlen(resolved), "the resolved file", &config, err);
    if (status == PSR_OK)
        status = hash_tree(inputs, psr_config_root(config), hash, err);
    psr_config_destroy(config);
    return status;
}

void psr_inputs_release(psr_inputs *inputs)
{
    for (size_t i = 0; i < inputs->count; i++)
        free(inputs->known[i].path);
    free(inputs->known);
}
