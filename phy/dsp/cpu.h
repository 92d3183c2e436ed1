/* Which instruction sets the kernels may use. */
#ifndef PSR_DSP_CPU_H
#define PSR_DSP_CPU_H

/* A kernel uses the best set that is both in the mask and in the processor. */
typedef enum {
    PSR_CPU_PLAIN = 0,
    PSR_CPU_AVX2 = 1, /* with FMA */
    PSR_CPU_AVX512 = 2,
    PSR_CPU_ANY = 3
} psr_cpu_mask;

/* The part of `wanted` that this processor has. */
psr_cpu_mask psr_cpu_available(psr_cpu_mask wanted);

/* Mark the functions that a kernel may call only when the mask allows it. */
#ifdef __x86_64__
#define PSR_TARGET_AVX2 __attribute__((target("avx2,fma")))
#define PSR_TARGET_AVX512 __attribute__((target("avx2,fma,avx512f,avx512dq,avx512bw,avx512vl")))
#endif

/* Compiles a plain loop also for AVX2 and AVX-512; the loader picks one. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12 && \
    !defined(__SANITIZE_THREAD__)
#define PSR_VECTORISED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define PSR_VECTORISED
#endif

/* Unrolls the loop that follows. With ASan's checks in each copy, that takes GCC a minute a file.
 */
#ifdef __SANITIZE_ADDRESS__
#define PSR_UNROLLED
#else
#define PSR_UNROLLED _Pragma("GCC unroll 32")
#endif

/* For the helpers of such a loop, which must be compiled with it. */
#define PSR_INLINE static inline __attribute__((always_inline))

#endif
