#define _GNU_SOURCE /* NOLINT: for O_TMPFILE */
#include "traces/output.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "traces/signature.h"

enum { NAME_CHARS = PATH_MAX + 32 };

/* Calls `create` with names beside `path` until one is free. Negative on failure. */
static int create_beside(const char *path, int (*create)(const char *name, int file), int file,
                         char name[NAME_CHARS])
{
    enum { MAX_ATTEMPTS = 1000 };
    int outcome = -1;
    errno = EEXIST;
    for (int attempt = 0; attempt < MAX_ATTEMPTS && outcome < 0 && errno == EEXIST; attempt++) {
        (void)snprintf(name, NAME_CHARS, "%s.%d.partial", path, attempt);
        outcome = create(name, file);
    }
    return outcome;
}

static int create_empty(const char *name, int unused)
{
    (void)unused;
    return open(name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
}

static int create_link(const char *name, int file)
{
    char own[32];
    (void)snprintf(own, sizeof own, "/proc/self/fd/%d", file);
    return linkat(AT_FDCWD, own, AT_FDCWD, name, AT_SYMLINK_FOLLOW);
}

/* While a temporary name exists. Returns the mask to restore. */
static sigset_t defer_signals(void)
{
    sigset_t all;
    sigset_t before;
    (void)sigfillset(&all);
    (void)pthread_sigmask(SIG_BLOCK, &all, &before);
    return before;
}

static FILE *stream_of(int descriptor)
{
    FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "w+b");
    if (!file && descriptor >= 0)
        (void)close(descriptor);
    return file;
}

/* Some file systems, such as NFS, can only take a file's name away. */
static FILE *create_nameless(const char *path)
{
    char name[NAME_CHARS];
    (void)snprintf(name, sizeof name, "%s", path);
    int file = open(dirname(name), O_RDWR | O_TMPFILE | O_CLOEXEC, 0666);
    if (file < 0) {
        const sigset_t before = defer_signals();
        file = create_beside(path, create_empty, -1, name);
        if (file >= 0)
            (void)unlink(name);
        (void)pthread_sigmask(SIG_SETMASK, &before, NULL);
    }
    return stream_of(file);
}

static psr_status check_kind(const char *path, const psr_output_kind *kind, psr_error *err)
{
    char *head = calloc(PSR_HEAD_BYTES + 1, 1);
    if (!head)
        return PSR_FAIL_MEMORY(err);
    FILE *file = fopen(path, "rb");
    const size_t n_bytes = file ? fread(head, 1, PSR_HEAD_BYTES, file) : 0;
    if (file)
        (void)fclose(file);
    const bool same = n_bytes > 0 && kind->recognise(path, head, n_bytes);
    const bool database = strcmp(head, "SQLite format 3") == 0;
    free(head);
    if (same)
        return PSR_OK;
    return PSR_FAIL(err, PSR_ERR_INPUT,
                    "%s %s not %s, so it was left as it is; remove it or choose another name", path,
                    database ? "is a database and" : "exists and is", kind->name);
}

bool psr_is_same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

static psr_status open_standard_output(psr_output *output, psr_error *err)
{
    (void)snprintf(output->path, sizeof output->path, "standard output");
    const int descriptor = dup(STDOUT_FILENO);
    output->file = descriptor < 0 ? NULL : fdopen(descriptor, "wb");
    if (output->file)
        return PSR_OK;
    const int cause = errno;
    if (descriptor >= 0)
        (void)close(descriptor);
    return PSR_FAIL(err, PSR_ERR_IO, "%s: cannot write: %s", output->path, strerror(cause));
}

psr_status psr_output_open(psr_output *output, const char *path, const psr_output_kind *kind,
                           psr_error *err)
{
    *output = (psr_output){0};
    if (strcmp(path, PSR_STANDARD_STREAM) == 0)
        return open_standard_output(output, err);
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    if (strlen(path) >= sizeof output->path || (!exists && errno == ENAMETOOLONG))
        return PSR_FAIL(err, PSR_ERR_INPUT, "the output's path is too long");
    if (!*path || (!exists && path[strlen(path) - 1] == '/'))
        return PSR_FAIL(err, PSR_ERR_INPUT, "'%s' is not the name of a file", path);
    output->pending = !exists || S_ISREG(old.st_mode);
    const psr_status status =
        exists && output->pending && old.st_size > 0 ? check_kind(path, kind, err) : PSR_OK;
    if (status != PSR_OK)
        return status;
    /* A symbolic link stays, and its target is replaced. */
    if (!exists || !S_ISREG(old.st_mode) || !realpath(path, output->path))
        memcpy(output->path, path, strlen(path) + 1);
    if (!output->pending)
        output->file = fopen(path, "wb");
    else if (!exists || access(path, W_OK) == 0)
        output->file = create_nameless(output->path);
    if (!output->file)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s: cannot create: %s", path, strerror(errno));
    if (exists && output->pending)
        (void)fchmod(fileno(output->file), old.st_mode & 0777);
    return PSR_OK;
}

static psr_status fail_to_write(const psr_output *output, psr_error *err)
{
    return PSR_FAIL(err, PSR_ERR_IO, "%s: cannot write: %s", output->path, strerror(errno));
}

psr_status psr_output_flush(psr_output *output, psr_error *err)
{
    return fflush(output->file) != 0 || ferror(output->file) ? fail_to_write(output, err) : PSR_OK;
}

bool psr_stream_copy(FILE *from, FILE *to)
{
    char bytes[1 << 16];
    size_t n;
    while ((n = fread(bytes, 1, sizeof bytes, from)) > 0 && fwrite(bytes, 1, n, to) == n)
        continue;
    return fflush(to) == 0 && !ferror(from) && !ferror(to);
}

/* For a file that cannot be linked. */
static bool copy_beside(const psr_output *output, char name[NAME_CHARS])
{
    struct stat about;
    FILE *copy = stream_of(create_beside(output->path, create_empty, -1, name));
    if (!copy)
        return false;
    if (fstat(fileno(output->file), &about) == 0)
        (void)fchmod(fileno(copy), about.st_mode & 0777);
    const bool copied = fseek(output->file, 0, SEEK_SET) == 0 &&
                        psr_stream_copy(output->file, copy) && fsync(fileno(copy)) == 0;
    const int cause = errno;
    (void)fclose(copy);
    if (!copied)
        (void)unlink(name);
    errno = cause;
    return copied;
}

psr_status psr_output_commit(psr_output *output, psr_error *err)
{
    psr_status status = psr_output_flush(output, err);
    if (status != PSR_OK || !output->pending)
        return status;
    const int file = fileno(output->file);
    if (fsync(file) != 0)
        return fail_to_write(output, err);
    output->pending = false;
    if (create_link(output->path, file) == 0)
        return PSR_OK;
    char name[NAME_CHARS];
    const sigset_t before = defer_signals();
    if (create_beside(output->path, create_link, file, name) != 0 && !copy_beside(output, name)) {
        status = fail_to_write(output, err);
    } else if (rename(name, output->path) != 0) {
        status = fail_to_write(output, err);
        (void)unlink(name);
    }
    (void)pthread_sigmask(SIG_SETMASK, &before, NULL);
    return status;
}

void psr_output_close(psr_output *output)
{
    if (output->file)
        (void)fclose(output->file);
    *output = (psr_output){0};
}
