#include "traces/output.h"

#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"

static FILE *create_temporary(psr_output *output)
{
    enum { MAX_ATTEMPTS = 1000 };
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        (void)snprintf(output->temporary, sizeof output->temporary, "%s.%d.partial", output->path,
                       attempt);
        FILE *file = fopen(output->temporary, "wbx");
        if (file)
            return file;
        if (errno != EEXIST)
            break;
    }
    output->temporary[0] = '\0';
    return NULL;
}

bool psr_is_same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

psr_status psr_output_open(psr_output *output, const char *path, psr_error *err)
{
    *output = (psr_output){0};
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    if (strlen(path) >= sizeof output->path)
        return PSR_FAIL(err, PSR_ERR_INPUT, "the output's path is too long");
    /* A symbolic link stays, and its target is replaced. */
    if (!exists || !S_ISREG(old.st_mode) || !realpath(path, output->path))
        memcpy(output->path, path, strlen(path) + 1);
    if (exists && !S_ISREG(old.st_mode))
        output->file = fopen(path, "wb");
    else if (!exists || access(path, W_OK) == 0)
        output->file = create_temporary(output);
    if (!output->file)
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s: cannot create: %s", path, strerror(errno));
    if (exists && *output->temporary)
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

psr_status psr_output_commit(psr_output *output, psr_error *err)
{
    const psr_status status = psr_output_flush(output, err);
    if (status != PSR_OK || !*output->temporary)
        return status;
    if (fsync(fileno(output->file)) != 0 || rename(output->temporary, output->path) != 0)
        return fail_to_write(output, err);
    output->temporary[0] = '\0';
    return PSR_OK;
}

void psr_output_close(psr_output *output)
{
    if (output->file)
        (void)fclose(output->file);
    if (*output->temporary)
        (void)unlink(output->temporary);
    *output = (psr_output){0};
}
