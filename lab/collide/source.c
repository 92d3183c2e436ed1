#include "lab/collide/source.h"

#include <stdio.h>
#include <string.h>

psr_status psr_read_range(psr_config_node *node, psr_quantity kind, psr_range bounds,
                          psr_range *out, psr_error *err)
{
    const char *text = NULL;
    psr_status status = psr_config_text(node, &text, err);
    if (status != PSR_OK)
        return status;
    const char *dots = strstr(text, "..");
    char first[64];
    (void)snprintf(first, sizeof first, "%.*s", (int)(dots ? (size_t)(dots - text) : strlen(text)),
                   text);
    /* "0...5" could end at 0.5 or at 5. */
    if (strlen(text) >= sizeof first || (dots && dots[2] == '.') ||
        psr_quantity_parse(first, kind, &out->low, NULL) != PSR_OK ||
        psr_quantity_parse(dots ? dots + 2 : text, kind, &out->high, NULL) != PSR_OK)
        return PSR_CONFIG_FAIL(node, err, "'%.60s' is neither a number nor a range such as %g..%g",
                               text, bounds.low, bounds.high);
    if (!dots)
        psr_config_echo(node, out->low);
    if (out->low < bounds.low || out->low > out->high || out->high > bounds.high)
        return PSR_CONFIG_FAIL(node, err, "'%s' must lie within %g..%g, the lower end first", text,
                               bounds.low, bounds.high);
    return PSR_OK;
}

psr_status psr_read_snr_range(psr_config_node *node, void *member, psr_error *err)
{
    return psr_read_range(node, PSR_RATIO, (psr_range){-30, 100}, member, err);
}

psr_status psr_read_share_range(psr_config_node *node, void *member, psr_error *err)
{
    return psr_read_range(node, PSR_NUMBER, (psr_range){0, 1}, member, err);
}

static const char *fading_at(size_t index, const void *unused)
{
    (void)unused;
    return psr_fading_list(index);
}

psr_status psr_read_fading_model(psr_config_node *node, void *member, psr_error *err)
{
    size_t index = 0;
    const psr_status status = psr_config_choice(node, "fading model", fading_at, NULL, &index, err);
    return status == PSR_OK ? psr_fading_init(psr_fading_list(index), member, err) : status;
}

psr_fading psr_fading_of_keys(const psr_fading_keys *keys)
{
    psr_fading fading = keys->model;
    fading.n_taps = keys->n_taps;
    fading.decay_ns = (double)keys->decay_ns;
    fading.unit_energy = true;
    return fading;
}
