#include "base/names.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

static int by_text(const void *a, const void *b)
{
    return strcmp(a, b);
}

bool psr_names_keep(psr_names *names, const char **text)
{
    if (!*text)
        return true;
    char *const *known = tfind(*text, &names->tree, by_text);
    char *copy = known ? *known : strdup(*text);
    if (!known && !(copy && tsearch(copy, &names->tree, by_text))) {
        free(copy);
        return false;
    }
    *text = copy;
    return true;
}

bool psr_names_has(const psr_names *names, const char *text)
{
    return tfind(text, &names->tree, by_text) != NULL;
}

void psr_names_free(psr_names *names)
{
    while (names->tree) {
        char *text = *(char **)names->tree;
        tdelete(text, &names->tree, by_text);
        free(text);
    }
}
