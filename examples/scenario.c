/* Runs a scenario file: scenario FILE [KEY=VALUE]... */
#include <stdio.h>
#include <stdlib.h>

#include <psr/psr.h>

static bool show(const psr_summary *run, void *stream)
{
    fprintf(stream, "%-11s %6.2f Mb/s, %lld retransmissions\n", run->receiver, run->throughput_mbps,
            (long long)run->retransmissions);
    return true;
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        fprintf(stderr, "usage: scenario FILE [KEY=VALUE]...\n");
        return EXIT_FAILURE;
    }
    psr_error err;
    psr_simulation *simulation = NULL;
    const bool failed =
        psr_simulation_create(argv[1], (const char *const *)argv + 2, &simulation, &err) ||
        psr_simulation_run(simulation, NULL, 1, show, stdout, &err);
    if (failed)
        fprintf(stderr, "%s\n", err.message);
    psr_simulation_destroy(simulation);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
