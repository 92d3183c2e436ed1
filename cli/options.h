/* Reads a subcommand's arguments from a table, which also gives its --help. */
#ifndef PSR_CLI_OPTIONS_H
#define PSR_CLI_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/units.h"

enum { CLI_MAX_ITEMS = 4096 };

/* The items point into argv. */
typedef struct {
    const char *items[CLI_MAX_ITEMS];
    size_t count;
} cli_list;

/* Exactly one destination is set. It keeps its value when the option is absent. */
typedef struct {
    const char *name;  /* without the dashes */
    const char *value; /* its placeholder in the help, such as "FILE"; NULL for a flag */
    const char *help;
    char letter; /* the short form, if any */
    bool *flag;
    const char **text;
    cli_list *list; /* every occurrence, in order */
    int64_t *integer;
    double *quantity;
    psr_quantity kind; /* of `quantity` */
} cli_option;

typedef struct {
    const char *command;  /* "psrsim decode" */
    const char *operands; /* "TRACE" */
    size_t min_operands;
    size_t max_operands;
    const char *about;
    const char *examples;      /* whole lines, indented by two spaces */
    const cli_option *options; /* ends with a row of zeros */
} cli_syntax;

typedef struct {
    cli_list operands;
    bool helped; /* --help was given and answered: the command has nothing left to do */
} cli_arguments;

/* Options and operands may come in any order, values as `--name value` or `--name=value`. */
psr_status cli_parse(const cli_syntax *syntax, int argc, char **argv, cli_arguments *out,
                     psr_error *err);

#endif
