#include "psr/version.h"

const char *psr_version(void)
{
    return PSR_VERSION;
}
