#include "cli/options.h"

#include <getopt.h>
#include <stdio.h>

#include "base/error.h"

/* getopt_long reports a long option as FIRST_LONG plus its row. */
enum { MAX_OPTIONS = 48, FIRST_LONG = 256, OPERAND = 1 };

static void print_help(const cli_syntax *syntax)
{
    printf("Usage: %s %s [OPTION]...\n\n%s\n\nOptions:\n", syntax->command, syntax->operands,
           syntax->about);
    for (const cli_option *option = syntax->options; option->name; option++) {
        char form[64];
        const char letter[] = {'-', option->letter, ',', ' ', '\0'};
        (void)snprintf(form, sizeof form, "%s--%s %s", option->letter ? letter : "", option->name,
                       option->value ? option->value : "");
        printf("  %-23s  %s\n", form, option->help);
    }
    printf("  %-24s %s\n", "-h, --help", "show this help");
    if (syntax->examples)
        printf("\nExamples:\n%s", syntax->examples);
}

static psr_status append(cli_list *list, const char *item, psr_error *err)
{
    if (list->count == CLI_MAX_ITEMS)
        return PSR_FAIL(err, PSR_ERR_INPUT, "more than %d arguments of one kind", CLI_MAX_ITEMS);
    list->items[list->count++] = item;
    return PSR_OK;
}

static psr_status store(const cli_option *option, const char *value, psr_error *err)
{
    psr_error cause;
    psr_status status = PSR_OK;
    if (option->flag)
        *option->flag = true;
    else if (!value || !*value)
        status = PSR_FAIL(&cause, PSR_ERR_INPUT, "the value is empty");
    else if (option->text)
        *option->text = value;
    else if (option->list)
        status = append(option->list, value, &cause);
    else if (option->integer)
        status = psr_integer_parse(value, option->integer, &cause);
    else
        status = psr_quantity_parse(value, option->kind, option->quantity, &cause);
    return status ? PSR_FAIL(err, status, "--%s: %s", option->name, cause.message) : PSR_OK;
}

static const cli_option *find(const cli_syntax *syntax, int code)
{
    for (int row = 0; syntax->options[row].name; row++)
        if (code == FIRST_LONG + row || code == syntax->options[row].letter)
            return &syntax->options[row];
    return NULL;
}

static psr_status check_operands(const cli_syntax *syntax, const cli_list *operands, psr_error *err)
{
    if (operands->count < syntax->min_operands)
        return PSR_FAIL(err, PSR_ERR_INPUT, "too few arguments; usage: %s %s [OPTION]...",
                        syntax->command, syntax->operands);
    if (operands->count > syntax->max_operands)
        return PSR_FAIL(err, PSR_ERR_INPUT, "unexpected argument '%s'; usage: %s %s [OPTION]...",
                        operands->items[syntax->max_operands], syntax->command, syntax->operands);
    return PSR_OK;
}

psr_status cli_parse(const cli_syntax *syntax, int argc, char **argv, cli_arguments *out,
                     psr_error *err)
{
    struct option long_options[MAX_OPTIONS + 2] = {{"help", no_argument, NULL, 'h'}};
    char letters[2 * MAX_OPTIONS + 4] = "-:h";
    size_t n_letters = 3;
    for (int row = 0; row < MAX_OPTIONS && syntax->options[row].name; row++) {
        const cli_option *option = &syntax->options[row];
        long_options[row + 1] = (struct option){
            option->name, option->flag ? no_argument : required_argument, NULL, FIRST_LONG + row};
        if (option->letter)
            letters[n_letters++] = option->letter;
        if (option->letter && !option->flag)
            letters[n_letters++] = ':';
    }

    *out = (cli_arguments){0};
    psr_status status = PSR_OK;
    optind = 0;
    while (status == PSR_OK) {
        const char *word = argv[optind ? optind : 1];
        const int code = getopt_long(argc, argv, letters, long_options, NULL);
        if (code == -1)
            break;
        if (code == 'h') {
            print_help(syntax);
            out->helped = true;
            return PSR_OK;
        }
        const cli_option *option = find(syntax, code);
        if (option)
            status = store(option, optarg, err);
        else if (code == OPERAND)
            status = append(&out->operands, optarg, err);
        else if (code == ':')
            status = PSR_FAIL(err, PSR_ERR_INPUT, "%s needs a value", word);
        else
            status = PSR_FAIL(err, PSR_ERR_INPUT, "unknown option '%s'; '%s --help' lists them",
                              word, syntax->command);
    }
    for (int i = optind; i < argc && status == PSR_OK; i++)
        status = append(&out->operands, argv[i], err);
    return status ? status : check_operands(syntax, &out->operands, err);
}
