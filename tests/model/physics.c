/* The parts of the table's model, against closed forms, brute force and `symbol`. */
#include <stdlib.h>

#include "sim/fidelity/fidelity.h"
#include "sim/fidelity/model/combiner.h"
#include "sim/fidelity/model/links.h"
#include "tests/world/loading.h"

static const char room[] =
    "phy: {standard: 802.11ac, fading: tgn-d, antennas: 3, fidelity: table}\n"
    "nodes: [{name: ap}, {name: a}, {name: b}]\n"
    "flows: [{from: a, to: ap}]\n";

static void the_bhattacharyya_curves_have_their_closed_forms(void **state)
{
    (void)state;
    psr_information information = {0};
    for (int step = 0; step < 12; step++) {
        const float snr = 0.05F * powf(1.5F, (float)step);
        const psr_doubt_curve *bpsk = psr_information_curve(&information, 1, PSR_CODING_BCC);
        const psr_doubt_curve *qpsk = psr_information_curve(&information, 2, PSR_CODING_BCC);
        assert_near(psr_doubt_at(bpsk, snr), expf(-snr), 0.005);
        assert_near(psr_doubt_at(qpsk, snr), expf(-snr / 2), 0.005);
        assert_near(psr_snr_of_doubt(qpsk, psr_doubt_at(qpsk, snr)) / snr, 1, 0.001);
    }
}

/* One axis of 16-QAM, with its labels as the standard lists them. */
static void the_mutual_information_is_that_of_a_simulated_demapper(void **state)
{
    (void)state;
    static const int labels[] = {0, 1, 3, 2};
    enum { SAMPLES = 40000 };
    psr_information information = {0};
    psr_random *random = NULL;
    assert_ok(psr_random_create(1, &random, NULL));
    for (int snr = 2; snr < 40; snr *= 3) {
        double doubt = 0;
        for (int i = 0; i < SAMPLES; i++) {
            const double got =
                (2 * (i % 4) - 3) / sqrt(10) + psr_random_normal(random) / sqrt(2 * snr);
            for (int bit = 0; bit < 2; bit++) {
                double sums[2] = {0};
                for (int level = 0; level < 4; level++)
                    sums[(labels[level] ^ labels[i % 4]) >> bit & 1] +=
                        exp(-snr * pow(got - (2 * level - 3) / sqrt(10), 2));
                doubt += log2(1 + sums[1] / sums[0]) / (2 * SAMPLES);
            }
        }
        assert_near(
            psr_doubt_at(psr_information_curve(&information, 4, PSR_CODING_LDPC), (float)snr),
            doubt, 0.01);
    }
    psr_random_destroy(random);
}

static double complex product_at(const psr_link_view *a, const psr_link_view *b, int point)
{
    double complex sum = 0;
    for (int antenna = 0; antenna < a->n_antennas; antenna++) {
        const psr_points *x = psr_link_response(a, 0, 0) + antenna;
        const psr_points *y = psr_link_response(b, 0, 0) + antenna;
        sum += (x->re[point] - I * x->im[point]) * (y->re[point] + I * y->im[point]);
    }
    return sum;
}

/* Nulling one rival follows from the Sherman-Morrison formula. */
static void combining_has_the_sinr_of_maximum_ratio_and_of_least_squares(void **state)
{
    (void)state;
    psr_scenario *scenario = LOAD(room, "seed=3");
    psr_links *links = NULL;
    psr_known_link *a = NULL;
    psr_known_link *b = NULL;
    assert_ok(psr_links_create(scenario, &links, NULL));
    assert_ok(psr_links_get(links, 1, 0, 1, 0, &a, NULL));
    assert_ok(psr_links_get(links, 2, 0, 1, 0, &b, NULL));
    const psr_footprint own = {a->view, 1, 0, 1, 100, 0, PSR_POINTS};
    const psr_footprint other = {b->view, 1, 0, 1, 300, 0, PSR_POINTS};
    double expected[2] = {0};
    for (int k = 0; k < PSR_POINTS; k++) {
        const double gain = creal(product_at(a->view, a->view, k));
        const double shared = other.level * pow(cabs(product_at(a->view, b->view, k)), 2);
        expected[0] += own.level * gain / (1 + shared / gain) / PSR_POINTS;
        expected[1] +=
            own.level *
            (gain - shared / (1 + other.level * creal(product_at(b->view, b->view, k)))) /
            PSR_POINTS;
    }
    psr_information information = {0};
    for (int nulls = 0; nulls <= 1; nulls++) {
        const psr_rival rival = {&other, (float)nulls, (float)!nulls, 0};
        const psr_sinr sinr = psr_combine(
            &(psr_combination){.own = &own,
                               .curve = psr_information_curve(&information, 6, PSR_CODING_LDPC),
                               .rivals = &rival,
                               .n_rivals = 1,
                               .noise = 1});
        assert_near(sinr.mean / expected[nulls], 1, 0.005);
        assert_between(sinr.effective, 0.1 * sinr.mean, sinr.mean);
    }
    psr_links_destroy(links);
    psr_scenario_destroy(scenario);
}

static void a_kept_link_moves_as_the_channel_does(void **state)
{
    (void)state;
    static const char *const causes[] = {"phy.doppler=20Hz", "environment={speed: 1}"};
    for (size_t i = 0; i < PSR_COUNT(causes); i++) {
        psr_scenario *scenario = LOAD(room, causes[i]);
        psr_links *links[2] = {NULL};
        psr_known_link *paths[2] = {NULL};
        assert_ok(psr_links_create(scenario, &links[0], NULL));
        assert_ok(psr_links_create(scenario, &links[1], NULL));
        assert_ok(psr_links_get(links[0], 1, 0, 1, PSR_SECOND, &paths[0], NULL));
        assert_ok(psr_links_get(links[1], 1, 0, 1, 3 * PSR_SECOND, &paths[1], NULL));
        const psr_link_view *fresh = paths[1]->view;
        const double complex before = product_at(paths[0]->view, fresh, 3);
        assert_ok(psr_links_get(links[0], 1, 0, 1, 3 * PSR_SECOND, &paths[0], NULL));
        assert_between(cabs(before - product_at(fresh, fresh, 3)), 0.1, 100);
        assert_near(cabs(product_at(paths[0]->view, fresh, 3) - product_at(fresh, fresh, 3)), 0,
                    0.01);
        psr_links_destroy(links[0]);
        psr_links_destroy(links[1]);
        psr_scenario_destroy(scenario);
    }
}

/* The SNR at which half of all overheard frames are lost. */
static double overheard_edge_db(const psr_fidelity *fidelity, const psr_scenario *scenario,
                                const psr_transmission *frame)
{
    void *state = NULL;
    assert_ok(fidelity->create(scenario, &state, NULL));
    double edge_db = 10;
    for (int halving = 0; halving < 7; halving++) {
        double lost = 0;
        assert_ok(fidelity->error_rate(state, 0, frame, edge_db, &lost, NULL));
        edge_db += ldexp(lost > 0.5 ? 8 : -8, -halving);
    }
    fidelity->destroy(state);
    return edge_db;
}

static void overheard_frames_fare_as_at_symbol(void **state)
{
    (void)state;
    psr_scenario *scenario = LOAD(room, "phy.receiver=legacy");
    psr_transmission *frame = calloc(1, sizeof *frame);
    frame->sender = frame->n_mpdus = 1;
    frame->mpdus[0].type = PSR_MPDU_RTS;
    frame->vector =
        (psr_txvector){.rate = PSR_RATE_24, .length_bytes = psr_mpdu_length(frame->mpdus)};
    assert_near(overheard_edge_db(&psr_fidelity_table, scenario, frame),
                overheard_edge_db(&psr_fidelity_symbol, scenario, frame), 1);
    free(frame);
    psr_scenario_destroy(scenario);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_bhattacharyya_curves_have_their_closed_forms),
        cmocka_unit_test(the_mutual_information_is_that_of_a_simulated_demapper),
        cmocka_unit_test(combining_has_the_sinr_of_maximum_ratio_and_of_least_squares),
        cmocka_unit_test(a_kept_link_moves_as_the_channel_does),
        cmocka_unit_test(overheard_frames_fare_as_at_symbol),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
