/* Finds the file or folder that a value names. */
#include "base/config_fields.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/numeric.h"

/* A pipe such as /dev/stdin has nothing beside it. NULL stands for the working directory. */
static const char *file_of(const psr_config_node *node)
{
    const bool piped =
        strncmp(node->origin, "/dev/fd/", 8) == 0 || strcmp(node->origin, "/dev/stdin") == 0;
    return piped ? NULL : node->origin;
}

static bool find_beside(const char *file, const char *name, char out[PATH_MAX])
{
    const char *slash = file ? strrchr(file, '/') : NULL;
    char path[PATH_MAX];
    return snprintf(path, sizeof path, "%.*s%s", slash ? (int)(slash + 1 - file) : 0,
                    slash ? file : "", name) < PATH_MAX &&
           realpath(path, out);
}

psr_status psr_config_path(psr_config_node *node, void *member, psr_error *err)
{
    const char **name = member;
    const psr_status status = psr_config_text(node, name, err);
    if (status != PSR_OK || **name == '/')
        return status;
    const char *const files[] = {node->line > 0 ? file_of(node) : NULL,
                                 file_of(psr_config_root(node->config)), NULL};
    char taken[PATH_MAX] = "";
    for (size_t i = 0; i < PSR_COUNT(files); i++) {
        char found[PATH_MAX];
        if (!find_beside(files[i], *name, found))
            continue;
        if (!*taken)
            (void)snprintf(taken, sizeof taken, "%s", found);
        else if (strcmp(found, taken) != 0)
            psr_config_remark(node, "took %s, not %s", taken, found);
    }
    if (*taken && !psr_config_assign(node, taken))
        return PSR_FAIL_MEMORY(err);
    *name = node->text;
    return PSR_OK;
}
