/* How every psrsim function reports failure: a status, and a message that names the cause. */
#ifndef PSR_ERROR_H
#define PSR_ERROR_H

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    PSR_OK = 0,
    PSR_ERR_INPUT,   /* the caller's arguments or files are at fault */
    PSR_ERR_MEMORY,  /* an allocation failed */
    PSR_ERR_IO,      /* the system could not read or write */
    PSR_ERR_STOPPED, /* the caller asked to stop */
    PSR_ERR_INTERNAL /* a fault in psrsim or a library under it */
} psr_status;

/* Filled in on failure only. Every function accepts NULL in its place. */
typedef struct {
    psr_status status;
    char message[512];
} psr_error;

#ifdef __cplusplus
}
#endif
#endif
