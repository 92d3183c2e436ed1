/* Runs the psrsim program as a user would, in a scratch folder. */
#ifndef PSR_TESTS_PROGRAM_H
#define PSR_TESTS_PROGRAM_H

#include <stddef.h>
#include <sys/types.h>

typedef struct {
    int exit_code; /* 128 + the signal, if one ended it */
    const char *out;
    const char *err;
} program_result;

/* cmocka fixtures: make a new folder the working directory, and remove it. */
int scratch_enter(void **state);
int scratch_leave(void **state);

/* Runs $PSRSIM with the arguments up to a NULL. The texts are valid until the next run. */
program_result program_run(const char *const *arguments);

#define PSRSIM(...) program_run((const char *const[]){__VA_ARGS__, NULL})

/* A shell command: started, awaited for its exit code as above, or both. */
pid_t shell_start(const char *command);
int shell_finish(pid_t child);
int shell_run(const char *command);

/* Asserts exit code 0 and returns the standard output. */
const char *assert_succeeds(program_result result);

/* Asserts exit code 2 and a message of one line that contains `cause`. */
void assert_refused(program_result result, const char *cause);

void assert_contains(const char *text, const char *part);

void file_write(const char *path, const void *bytes, size_t n_bytes);
void file_write_text(const char *path, const char *text);

/* The contents with a NUL after them, for the caller to free. n_bytes may be NULL. */
char *file_read(const char *path, size_t *n_bytes);

/* The path of a file under $PSRSIM_CAPTURES, valid until the next call. Skips the test if that
 * variable is not set. */
const char *capture_path(const char *name);

#endif
