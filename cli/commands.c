#include "cli/commands.h"

#include <stdio.h>
#include <string.h>

#include "base/error.h"

psr_status cli_dispatch(const char *program, const char *about, const cli_command *commands,
                        int argc, char **argv, psr_error *err)
{
    if (argc < 2)
        return PSR_FAIL(err, PSR_ERR_INPUT, "no command given; '%s --help' lists them", program);
    const char *name = argv[1];
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
        printf("Usage: %s COMMAND [ARGUMENT]...\n\n%s\n\nCommands:\n", program, about);
        for (const cli_command *command = commands; command->name; command++)
            printf("  %-10s %s\n", command->name, command->summary);
        printf("\n'%s COMMAND --help' gives a command's options and examples.\n", program);
        return PSR_OK;
    }
    for (const cli_command *command = commands; command->name; command++)
        if (strcmp(name, command->name) == 0)
            return command->run(argc - 1, argv + 1, err);
    return PSR_FAIL(err, PSR_ERR_INPUT, "unknown command '%s'; '%s --help' lists them", name,
                    program);
}
