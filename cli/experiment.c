#include "cli/experiment.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/error.h"

enum { MOST_REMARKS = 20 };

/* A file is read once for each of its runs, and each reading has the same to say. */
static void show_remark(const char *remark)
{
    static char shown[MOST_REMARKS][sizeof((psr_error){0}).message];
    static size_t n_shown;
    for (size_t i = 0; i < n_shown; i++)
        if (strcmp(shown[i], remark) == 0)
            return;
    if (n_shown == MOST_REMARKS)
        return;
    (void)snprintf(shown[n_shown++], sizeof shown[0], "%s", remark);
    cli_put_text(remark, stderr);
    fputs(n_shown == MOST_REMARKS ? "\nFurther remarks are left out.\n" : "\n", stderr);
}

psr_status cli_load_config(const char *path, const cli_list *overrides, psr_config **out,
                           psr_error *err)
{
    psr_status status = psr_config_load(path, out, err);
    if (status == PSR_OK)
        psr_config_listen(*out, show_remark);
    for (size_t i = 0; i < overrides->count && status == PSR_OK; i++)
        status = psr_config_set(*out, overrides->items[i], err);
    return status;
}

int64_t cli_core_count(void)
{
    const long n_cores = sysconf(_SC_NPROCESSORS_ONLN);
    return n_cores > 0 ? n_cores : 1;
}

psr_status cli_check_jobs_and_database(int64_t n_threads, const char *database_path, psr_error *err)
{
    if (n_threads < 1)
        return PSR_FAIL(err, PSR_ERR_INPUT, "--jobs must be at least 1");
    return *database_path ? PSR_OK : PSR_FAIL(err, PSR_ERR_INPUT, "--db needs a file name");
}

void cli_put_text(const char *text, FILE *stream)
{
    for (; *text; text++)
        fputc((unsigned char)*text < ' ' ? ' ' : *text, stream);
}

static double now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void cli_progress_tell(double share, const char *detail)
{
    static const char bar[] = "##############################";
    const int width = (int)sizeof bar - 1;
    const double log_interval_s = 30;
    static double began_s, first_share, logged_s;
    const double time_s = now_s();
    if (began_s == 0) {
        began_s = logged_s = time_s;
        first_share = share;
    }
    char left[48] = "";
    if (share > first_share && time_s - began_s >= 1) {
        const long left_s = lround((time_s - began_s) * (1 - share) / (share - first_share));
        (void)snprintf(left, sizeof left, ", %ld:%02ld:%02ld left", left_s / 3600, left_s / 60 % 60,
                       left_s % 60);
    }
    if (isatty(STDERR_FILENO)) {
        fprintf(stderr, "\r[%-*.*s] %3.0f %%%s%s\033[K", width, (int)(share * width), bar,
                100 * share, detail, left);
    } else if (time_s - logged_s >= log_interval_s) {
        logged_s = time_s;
        fprintf(stderr, "%.0f %%%s%s\n", 100 * share, detail, left);
    }
}

void cli_progress_show(void *unused, double share)
{
    (void)unused;
    cli_progress_tell(share, "");
}

void cli_progress_clear(void)
{
    if (isatty(STDERR_FILENO))
        fputs("\r\033[K", stderr);
}
