/* The release of the library that is loaded. */
#ifndef PSR_VERSION_H
#define PSR_VERSION_H

#ifdef __cplusplus
extern "C" {
#endif

/* Such as "0.1.0". */
const char *psr_version(void);

#ifdef __cplusplus
}
#endif
#endif
