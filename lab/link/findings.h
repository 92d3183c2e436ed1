/* The figures and series that a curve yields beside its error rates. */
#ifndef PSR_LAB_LINK_FINDINGS_H
#define PSR_LAB_LINK_FINDINGS_H

#include "lab/link/curve.h"

/* All zeros is empty. */
typedef struct {
    psr_finding_record *items; /* their `curve` is not set */
    size_t count;
    size_t capacity;
    bool failed; /* memory ran out */
} psr_findings;

/* `name` is a literal. A single figure has an `x` of NAN. */
void psr_findings_add(psr_findings *findings, const char *name, double x, double value);

/* Sizes and rates, which every curve has. */
void psr_link_measure_layout(const psr_link_curve *curve, const psr_modem *modem,
                             psr_findings *out);

psr_status psr_link_measure_papr(const psr_link_curve *curve, uint64_t seed, psr_findings *out,
                                 psr_error *err);
psr_status psr_link_measure_spectrum(const psr_link_curve *curve, uint64_t seed, psr_findings *out,
                                     psr_error *err);
psr_status psr_link_measure_conditioning(const psr_link_curve *curve, uint64_t seed,
                                         psr_findings *out, psr_error *err);

#endif
