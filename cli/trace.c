/* psrsim trace */
#include "cli/trace.h"

psr_status cli_trace(int argc, char **argv, psr_error *err)
{
    static const cli_command commands[] = {
        {"info", cli_trace_info, "check a recording and show its format, length and levels"},
        {"convert", cli_trace_convert, "change its format, rate or centre frequency, or cut it"},
        {"synth", cli_trace_synth, "make one of lone or colliding frames, and print the truth"},
        {"mix", cli_trace_mix, "sum recordings into a collision"},
        {"index", cli_trace_index, "list the frames in a folder of recordings, for replay"},
        {NULL, NULL, NULL},
    };
    return cli_dispatch("psrsim trace", "Works with recordings of I/Q samples.", commands, argc,
                        argv, err);
}
