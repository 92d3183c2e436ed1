#include "sim/fidelity/table_file.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"

/* Format 1 has its weights as whole numbers of this, in one block of text. */
static const float weight_unit = 1e-3F;

enum { MAX_WEIGHT_UNITS = 1000000 };

static const char *rate_at(size_t index, const void *unused)
{
    (void)unused;
    return index < psr_rate_count() ? psr_rate_describe(psr_rate_at(index))->name : NULL;
}

static psr_status read_rates(psr_config_node *node, void *member, psr_error *err)
{
    if (node->kind != PSR_CONFIG_LIST)
        return PSR_CONFIG_FAIL(node, err, "expected a list such as [6Mbps, mcs0]");
    psr_table_range *range = member;
    range->has_rates = true;
    psr_status status = PSR_OK;
    for (psr_config_node *item = node->first; item && status == PSR_OK; item = item->next) {
        size_t rate = 0;
        status = psr_config_choice(item, "rate", rate_at, NULL, &rate, err);
        psr_rate_set_add(&range->rates, psr_rate_at(rate));
    }
    return status;
}

#define RANGE(member) offsetof(psr_table_range, member)

static psr_status read_range(psr_config_node *node, void *member, psr_error *err)
{
    static const psr_field fields[] = {
        {"rates", 0, PSR_FIELD_CUSTOM, .read = read_rates},
        {"max_length", RANGE(max_mpdu_bytes), PSR_FIELD_INTEGER, PSR_SIZE, .high = PSR_MAX_HT_BYTES,
         .required = true},
        {"max_frames", RANGE(max_frames), PSR_FIELD_INTEGER, .high = 1000, .required = true},
        {"max_snr", RANGE(max_snr_db), PSR_FIELD_QUANTITY, PSR_RATIO, .low = -100, .high = 300,
         .required = true},
        {"max_cfo", RANGE(max_cfo_hz), PSR_FIELD_QUANTITY, PSR_FREQUENCY, .high = 1e7,
         .required = true},
        {0},
    };
    return psr_config_read(node, fields, member, err);
}

/* `member` is a perceptron whose number of inputs is set. */
static psr_status read_weights(psr_config_node *node, void *member, psr_error *err)
{
    psr_perceptron *perceptron = member;
    const char *text = node->text ? node->text : "";
    size_t count = 0;
    for (char *end = NULL; count < psr_perceptron_size(perceptron); text = end) {
        const long units = strtol(text, &end, 10);
        if (end == text || units < -MAX_WEIGHT_UNITS || units > MAX_WEIGHT_UNITS)
            break;
        perceptron->weights[count++] = (float)units * weight_unit;
    }
    if (count < psr_perceptron_size(perceptron) || text[strspn(text, " \n")])
        return PSR_CONFIG_FAIL(node, err,
                               "expected %zu weights, whole numbers between -%d and %d; make the "
                               "table again with 'psrsim calibrate'",
                               psr_perceptron_size(perceptron), MAX_WEIGHT_UNITS, MAX_WEIGHT_UNITS);
    return PSR_OK;
}

static psr_status read_losses(psr_config_node *map, psr_loss_list list, void *losses,
                              psr_error *err)
{
    psr_field fields[PSR_MOST_LOSSES + 1] = {{0}};
    double values[PSR_MOST_LOSSES] = {0};
    for (size_t i = 0; i < list.count; i++)
        fields[i] = (psr_field){
            list.items[i].name,         i * sizeof *values,         PSR_FIELD_QUANTITY, PSR_NUMBER,
            .low = list.items[i].least, .high = list.items[i].most, .required = true};
    const psr_status status = psr_config_read(map, fields, values, err);
    for (size_t i = 0; i < list.count; i++)
        *psr_loss_in(&list.items[i], losses) = (float)values[i];
    return status;
}

static psr_status read_link(psr_config_node *map, void *member, psr_error *err)
{
    return read_losses(map, psr_link_loss_list(), member, err);
}

/* `member` is the entry, whose receiver has been read. */
static psr_status read_own_losses(psr_config_node *map, void *member, psr_error *err)
{
    psr_table_entry *entry = member;
    entry->model.cancels = entry->receiver->cancels;
    return read_losses(map, psr_receiver_loss_list(entry->model.cancels), &entry->model.losses,
                       err);
}

#define ENTRY(member) offsetof(psr_table_entry, member)

static psr_status read_entries(psr_config_node *node, void *member, psr_error *err)
{
    static const psr_field common[] = {
        {"name", ENTRY(receiver), PSR_FIELD_CUSTOM, .read = psr_settings_read_receiver,
         .required = true},
        {"trials", ENTRY(n_trials), PSR_FIELD_INTEGER, .high = 1e9, .required = true},
        {0},
    };
    static const psr_field of_format_1[] = {
        {"capture_margin", ENTRY(capture_margin_db), PSR_FIELD_QUANTITY, PSR_RATIO, .high = 60,
         .required = true},
        {"lone", ENTRY(perceptrons.cases[PSR_CASE_LONE]), PSR_FIELD_CUSTOM, .read = read_weights,
         .required = true},
        {"overlap", ENTRY(perceptrons.cases[PSR_CASE_OVERLAP]), PSR_FIELD_CUSTOM,
         .read = read_weights, .required = true},
        {0},
    };
    static const psr_field of_format_2[] = {
        {"captures", ENTRY(model.captures), PSR_FIELD_CUSTOM, .fallback = "no",
         .read = psr_config_switch},
        {"nulls", ENTRY(model.nulls), PSR_FIELD_CUSTOM, .fallback = "no",
         .read = psr_config_switch},
        {"plain_only", ENTRY(model.plain_only), PSR_FIELD_CUSTOM, .fallback = "no",
         .read = psr_config_switch},
        {"passes", ENTRY(model.passes), PSR_FIELD_INTEGER, .fallback = "0", .high = 100},
        {"losses", 0, PSR_FIELD_CUSTOM, .read = read_own_losses, .required = true},
        {0},
    };
    psr_table *table = member;
    if (node->kind != PSR_CONFIG_LIST || node->n_children > PSR_TABLE_MAX_RECEIVERS)
        return PSR_CONFIG_FAIL(node, err, "expected a list of up to %d receivers",
                               PSR_TABLE_MAX_RECEIVERS);
    for (psr_config_node *item = node->first; item; item = item->next) {
        psr_table_entry *entry = &table->entries[table->n_entries];
        entry->perceptrons.cases[PSR_CASE_LONE].n_inputs = PSR_LONE_FEATURES;
        entry->perceptrons.cases[PSR_CASE_OVERLAP].n_inputs = PSR_OVERLAP_FEATURES;
        const psr_field *own = table->format == 1 ? of_format_1 : of_format_2;
        psr_status status =
            psr_config_check_keys(item, (const psr_field *[]){common, own, NULL}, err);
        if (status == PSR_OK)
            status = psr_config_complete(item, common, entry, err);
        if (status == PSR_OK)
            status = psr_config_complete(item, own, entry, err);
        if (status != PSR_OK)
            return status;
        if (psr_table_find(table, entry->receiver))
            return PSR_CONFIG_FAIL(item, err, "'%s' is listed twice; keep one",
                                   entry->receiver->name);
        table->n_entries++;
    }
    return PSR_OK;
}

static psr_status read_note(psr_config_node *node, void *member, psr_error *err)
{
    (void)member;
    const char *text = NULL;
    return psr_config_text(node, &text, err);
}

static psr_status read_table(psr_config_node *root, psr_table *table, psr_error *err)
{
    static const psr_field fields[] = {
        {"psrsim_table", 0, PSR_FIELD_CUSTOM, .read = read_note},
        {"program_version", 0, PSR_FIELD_CUSTOM, .read = read_note},
        {"source", 0, PSR_FIELD_CUSTOM, .read = read_note},
        {"command", 0, PSR_FIELD_CUSTOM, .read = read_note},
        {"range", offsetof(psr_table, range), PSR_FIELD_CUSTOM, .read = read_range,
         .required = true},
        {"link", offsetof(psr_table, link), PSR_FIELD_CUSTOM, .read = read_link},
        {"receivers", 0, PSR_FIELD_CUSTOM, .read = read_entries, .required = true},
        {0},
    };
    const psr_config_node *format = psr_config_find(root, "psrsim_table");
    int64_t version = 0;
    if (!format)
        return PSR_CONFIG_FAIL(root, err, "not a table; 'psrsim calibrate' makes one");
    if (!format->text || psr_integer_parse(format->text, &version, NULL) != PSR_OK || version < 1 ||
        version > PSR_TABLE_FORMAT)
        return PSR_CONFIG_FAIL(format, err,
                               "this psrsim reads formats 1 to %d; use the version that made the "
                               "table, or calibrate again",
                               PSR_TABLE_FORMAT);
    table->format = (int)version;
    if (version > 1 && !psr_config_find(root, "link"))
        return PSR_CONFIG_FAIL(root, err,
                               "'link' is missing; make the table again with 'psrsim calibrate'");
    return psr_config_read(root, fields, table, err);
}

psr_status psr_table_load(const char *path, psr_table **out, psr_error *err)
{
    *out = NULL;
    psr_table *table = calloc(1, sizeof *table);
    if (!table)
        return PSR_FAIL_MEMORY(err);
    psr_config *config = NULL;
    psr_status status = path ? psr_config_load(path, &config, err)
                             : psr_config_parse(psr_default_table, strlen(psr_default_table),
                                                "the built-in table", &config, err);
    if (status == PSR_OK)
        status = read_table(psr_config_root(config), table, err);
    psr_config_destroy(config);
    if (status == PSR_OK)
        *out = table;
    else
        free(table);
    return status;
}

static void write_note(const char *key, const char *text, FILE *file)
{
    fprintf(file, "%s: \"", key);
    for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
        if (*c < ' ' || *c > '~' || *c == '"' || *c == '\\')
            fprintf(file, "\\x%02x", *c);
        else
            fputc(*c, file);
    }
    fputs("\"\n", file);
}

/* To two decimals, whatever the locale. */
static void write_losses(psr_loss_list list, const void *losses, int indent, FILE *file)
{
    for (size_t i = 0; i < list.count; i++) {
        const long hundredths = lroundf(100 * psr_loss_of(&list.items[i], losses));
        fprintf(file, "%*s%s: %s%ld.%02ld\n", indent, "", list.items[i].name,
                hundredths < 0 ? "-" : "", labs(hundredths) / 100, labs(hundredths) % 100);
    }
}

static void write_entry(const psr_table_entry *entry, FILE *file)
{
    const psr_receiver_model *model = &entry->model;
    fprintf(file, "  - name: %s\n    trials: %d\n", entry->receiver->name, entry->n_trials);
    fputs(model->captures ? "    captures: yes\n" : "", file);
    fputs(model->nulls ? "    nulls: yes\n" : "", file);
    fputs(model->plain_only ? "    plain_only: yes\n" : "", file);
    if (model->passes)
        fprintf(file, "    passes: %d\n", model->passes);
    fputs("    losses:\n", file);
    write_losses(psr_receiver_loss_list(model->cancels), &model->losses, 6, file);
}

static void write_range(const psr_table_range *range, FILE *file)
{
    fputs(range->has_rates ? "range:\n  rates: [" : "range:\n", file);
    const char *separator = "";
    for (size_t i = 0; i < psr_rate_count() && range->has_rates; i++) {
        if (psr_rate_set_has(&range->rates, psr_rate_at(i))) {
            fprintf(file, "%s%s", separator, rate_at(i, NULL));
            separator = ", ";
        }
    }
    fputs(range->has_rates ? "]\n" : "", file);
    fprintf(file, "  max_length: %d\n  max_frames: %d\n  max_snr: %lddB\n  max_cfo: %ldHz\n",
            range->max_mpdu_bytes, range->max_frames, lround(ceil(range->max_snr_db)),
            lround(ceil(range->max_cfo_hz)));
}

void psr_table_write(const psr_table *table, const char *source, const char *command, FILE *file)
{
    fprintf(file, "psrsim_table: %d\n", PSR_TABLE_FORMAT);
    write_note("program_version", PSR_VERSION, file);
    write_note("source", source, file);
    write_note("command", command, file);
    write_range(&table->range, file);
    fputs("link:\n", file);
    write_losses(psr_link_loss_list(), &table->link, 2, file);
    fputs("receivers:\n", file);
    for (size_t i = 0; i < table->n_entries; i++)
        write_entry(&table->entries[i], file);
}

const psr_table_entry *psr_table_find(const psr_table *table, const psr_receiver_info *receiver)
{
    for (size_t i = 0; i < table->n_entries; i++)
        if (table->entries[i].receiver == receiver)
            return &table->entries[i];
    return NULL;
}

bool psr_table_range_has(const psr_table_range *range, const psr_transmission *frame, double cfo_hz)
{
    return (!range->has_rates || psr_rate_set_has(&range->rates, frame->vector.rate)) &&
           psr_transmission_mpdu_bytes(frame, 0) <= (size_t)range->max_mpdu_bytes &&
           fabs(cfo_hz) <= range->max_cfo_hz;
}
