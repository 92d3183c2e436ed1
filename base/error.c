#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

void psr_error_set(psr_error *err, psr_status status, const char *format, ...)
{
    if (!err)
        return;
    va_list args;
    va_start(args, format);
    err->status = status;
    (void)vsnprintf(err->message, sizeof err->message, format, args);
    va_end(args);
}
