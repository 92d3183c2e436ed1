/* Whole commands, run in a scratch folder with their output discarded. */
#ifndef PSR_BENCH_PROGRAM_H
#define PSR_BENCH_PROGRAM_H

typedef struct {
    double cpu_s, clock_s;
    double peak_mb;
} bench_cost;

typedef struct {
    char path[32];
} bench_folder;

/* Makes a new folder the working directory. Leaving removes it and its files. */
bench_folder bench_enter(void);
void bench_leave(const bench_folder *folder);

/* The program of the last release, from $PSRSIM_RELEASED, or NULL. */
const char *bench_released(void);

/* `arguments` ends with NULL. The median by processor time of an odd number of runs, each without
 * an earlier database; all NAN if `program` is NULL. */
bench_cost bench_run(const char *program, int n_runs, const char *const *arguments);

#define BENCH_WORDS(...) ((const char *const[]){"psrsim", __VA_ARGS__, NULL})

#endif
