/* The subcommands of psrsim trace. */
#ifndef PSR_CLI_TRACE_H
#define PSR_CLI_TRACE_H

#include "cli/commands.h"

cli_command_fn cli_trace_info;
cli_command_fn cli_trace_convert;
cli_command_fn cli_trace_synth;
cli_command_fn cli_trace_mix;
cli_command_fn cli_trace_index;

#endif
