#include "phy/dsp/cpu.h"

psr_cpu_mask psr_cpu_available(psr_cpu_mask wanted)
{
    unsigned present = PSR_CPU_PLAIN;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        present |= PSR_CPU_AVX2;
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
            __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl"))
            present |= PSR_CPU_AVX512;
    }
#endif
    return (psr_cpu_mask)(present & (unsigned)wanted);
}
