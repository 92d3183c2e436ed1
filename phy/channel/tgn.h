/* The power delay profiles and angles of arrival of IEEE 802.11-03/940r4, "TGn Channel Models",
 * appendix C. */
#ifndef PSR_CHANNEL_TGN_H
#define PSR_CHANNEL_TGN_H

enum { PSR_TGN_MAX_RAYS = 18, PSR_TGN_MAX_CLUSTERS = 6 };

typedef struct {
    int first_ray;
    int n_rays;
    double power_db[PSR_TGN_MAX_RAYS];
    double arrival_deg; /* the mean angle, from broadside */
    double spread_deg;  /* of a Laplacian around it */
} psr_tgn_cluster;

typedef struct {
    int n_rays;
    double delay_ns[PSR_TGN_MAX_RAYS];
    psr_tgn_cluster clusters[PSR_TGN_MAX_CLUSTERS]; /* those not used have no rays */
    double breakpoint_m;   /* up to which there is a line of sight: table I */
    double first_ray_k_db; /* its power over the first ray's scattered power: table II */
} psr_tgn_model;

extern const psr_tgn_model psr_tgn_b, psr_tgn_c, psr_tgn_d, psr_tgn_e, psr_tgn_f;

/* The relative mean power of one cluster at one delay. */
double psr_tgn_cluster_power(const psr_tgn_cluster *cluster, int ray);

/* The relative mean power at one delay, summed over the clusters. */
double psr_tgn_ray_power(const psr_tgn_model *model, int ray);

#endif
