/* The links of a scenario as the model sees them, made when they are first needed. */
#ifndef PSR_SIM_FIDELITY_MODEL_LINKS_H
#define PSR_SIM_FIDELITY_MODEL_LINKS_H

#include "sim/fidelity/model/link.h"

enum { PSR_SURE_SLOTS = 4 };

/* A frame like this one comes out if it is alone and at least this strong. */
typedef struct {
    uint32_t kind; /* 0 if the slot is empty */
    float snr;
} psr_sure_level;

typedef struct {
    psr_link_view *view;
    psr_link_waves *waves;
    int64_t drawn_ns;                    /* the time that the waves were made for */
    int64_t valid_ns;                    /* until which they hold */
    int64_t moved_ns;                    /* the time of the view */
    psr_sure_level sure[PSR_SURE_SLOTS]; /* the caller's notes, wiped when the view changes */
} psr_known_link;

typedef struct psr_links psr_links;

psr_status psr_links_create(const psr_scenario *scenario, psr_links **out, psr_error *err);

/* With at least that many chains, as it is at about that time. *out lives until psr_links_trim, and
 * its view until the link is asked for again. */
psr_status psr_links_get(psr_links *links, size_t sender, size_t node, int n_chains,
                         int64_t time_ns, psr_known_link **out, psr_error *err);

/* Forgets all links if they take too much memory. */
void psr_links_trim(psr_links *links);

/* Accepts NULL. */
void psr_links_destroy(psr_links *links);

#endif
