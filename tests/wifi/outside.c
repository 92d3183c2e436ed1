/* Against the waveforms of other people's generators, under $PSRSIM_CAPTURES/modern. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <matio.h>

#include "phy/wifi/ampdu.h"
#include "tests/support/check.h"
#include "tests/wifi/wire.h"

enum { MOST_BYTES = 1 << 16, MOST_SAMPLES = 1 << 19 };

static const char *path_of(const char *name, const char *ending)
{
    static char path[4096];
    const char *root = getenv("PSRSIM_CAPTURES");
    if (!root)
        skip();
    (void)snprintf(path, sizeof path, "%s/modern/%s%s", root, name, ending);
    return path;
}

static size_t load(const char *name, const char *ending, void *to, size_t most)
{
    FILE *file = fopen(path_of(name, ending), "rb");
    assert_non_null(file);
    const size_t n = fread(to, 1, most, file);
    (void)fclose(file);
    return n;
}

static wire load_samples(const char *name, double rate_hz)
{
    static psr_cf samples[MOST_SAMPLES];
    return (wire){
        {samples}, load(name, ".sigmf-data", samples, sizeof samples) / sizeof *samples, rate_hz};
}

/* Every carrier of every symbol, with one gain for the whole frame. Free padding is left out. */
static void assert_same_samples(const char *name, const wire *theirs, const psr_plan *plan,
                                const psr_payload *payload)
{
    wire ours = wire_send(plan, payload, 1);
    psr_layout layout;
    psr_layout_init(&layout, plan, 1);
    psr_cf gain = 0;
    int n_wrong = 0;
    for (int s = 0; s < layout.n_symbols - (plan->timing.data.n_spare > 0); s++) {
        for (int chain = 0; chain < psr_plan_chains(plan); chain++) {
            psr_cf a[PSR_MAX_BINS];
            psr_cf b[PSR_MAX_BINS];
            wire_carriers(theirs, chain, &layout, s, a);
            wire_carriers(&ours, chain, &layout, s, b);
            gain = gain == 0 ? b[8] / a[8] : gain;
            float error = 0;
            float energy = 0;
            for (int k = 0; k < psr_layout_field(&layout, s)->tones.n_bins; k++) {
                error += psr_norm(gain * a[k] - b[k]);
                energy += psr_norm(b[k]);
            }
            if (!(error < 1e-6F * energy) && n_wrong++ < 6)
                print_message("%s: symbol %d of %d, chain %d is off by %g\n", name, s,
                              layout.n_symbols, chain, error / energy);
        }
    }
    wire_release(&ours);
    assert_int_equal(n_wrong, 0);
}

/* Reads and decodes the frame, and then sends it again with the sender's own choices in its signal
 * field. */
static size_t check_frame(const char *name, const wire *theirs, psr_width width, uint8_t *psdu,
                          psr_plan *read)
{
    assert_int_equal(wire_read(theirs, width, read), PSR_READ_PLAN);
    assert_int_equal(read->foreign.kind, PSR_FOREIGN_NONE);
    const unsigned seed = wire_decode(theirs, read, 0, NULL, 1e-3F, psdu);
    psr_txvector vector = read->vector;
    if (vector.rate.format >= PSR_FORMAT_VHT) {
        psr_subframe subframes[PSR_MAX_SUBFRAMES];
        bool intact = false;
        assert_int_equal(psr_ampdu_split(psdu, vector.length_bytes, subframes, &intact), 1);
        assert_true(intact);
        vector.length_bytes = subframes->offset_bytes + subframes->length_bytes;
    }
    psr_plan plan;
    psr_plan_init(&plan, &vector);
    assert_true(psr_plan_equal(&plan, read));
    plan.signal = read->signal;
    assert_same_samples(name, theirs, &plan, &(psr_payload){psdu, seed});
    return read->vector.length_bytes;
}

static void national_instruments_frame(void **state)
{
    const char *name = *state;
    const psr_width width =
        strstr(name, "80M") ? PSR_WIDTH_80 : (psr_width)(strstr(name, "40M") != NULL);
    static uint8_t known[MOST_BYTES];
    static uint8_t psdu[MOST_BYTES];
    wire theirs = load_samples(name, psr_width_hz(width) * (strstr(name, "MHz") ? 1.25 : 2));
    if (strstr(name, "11N")) { /* its window starts 50 ns early */
        theirs.chains[0] += 2;
        theirs.n_samples -= 2;
    }
    psr_plan read;
    const size_t n_bytes = check_frame(name, &theirs, width, psdu, &read);
    if (strstr(name, "11N")) {
        assert_true(read.vector.greenfield);
        return;
    }
    /* The files also hold the bits after the PSDU, rounded up to a byte. */
    assert_in_range(load(name, ".psdu", known, sizeof known), n_bytes, n_bytes + 2);
    assert_memory_equal(psdu, known, n_bytes);
}

static void gr_ieee80211_frame(void **state)
{
    const char *name = *state;
    static uint8_t known[MOST_BYTES];
    static uint8_t psdu[MOST_BYTES];
    const size_t n_known = load("gr-ieee80211/mpdu", ".bin", known, sizeof known);
    mat_t *file = Mat_Open(path_of(name, ".mat"), MAT_ACC_RDONLY);
    assert_non_null(file);
    matvar_t *tx = Mat_VarRead(file, "tx");
    const mat_complex_split_t *parts = tx->data;
    const size_t n = tx->dims[0];
    wire theirs = {.rate_hz = PSR_SAMPLE_RATE_HZ};
    for (size_t chain = 0; chain < tx->dims[1]; chain++) {
        theirs.chains[chain] = calloc(n, sizeof(psr_cf));
        theirs.n_samples = 0;
        for (size_t i = chain * n; i < (chain + 1) * n; i++) {
            const psr_cf value =
                tx->class_type == MAT_C_SINGLE
                    ? psr_complex(((float *)parts->Re)[i], ((float *)parts->Im)[i])
                    : psr_complex((float)((double *)parts->Re)[i], (float)((double *)parts->Im)[i]);
            if (value != 0 || theirs.n_samples > 0)
                theirs.chains[chain][theirs.n_samples++] = value;
        }
    }
    Mat_VarFree(tx);
    Mat_Close(file);
    psr_plan read;
    (void)check_frame(name, &theirs, PSR_WIDTH_20, psdu, &read);
    assert_memory_equal(psdu + (read.vector.aggregate ? PSR_DELIMITER_BYTES : 0), known, n_known);
    wire_release(&theirs);
}

/* clang-format off */
#define FILE_TEST(test, name) {name, test, NULL, NULL, name}
/* clang-format on */

int main(void)
{
    const struct CMUnitTest tests[] = {
        FILE_TEST(national_instruments_frame, "ni/11N_MCS0_20M"),
        FILE_TEST(national_instruments_frame, "ni/802.11ac_20MHz"),
        FILE_TEST(national_instruments_frame, "ni/802.11ac_40MHz"),
        FILE_TEST(national_instruments_frame, "ni/802.11ac_80MHz"),
        FILE_TEST(national_instruments_frame, "ni/802.11ax_20MHz"),
        FILE_TEST(national_instruments_frame, "ni/802.11ax_40MHz"),
        FILE_TEST(national_instruments_frame, "ni/802.11ax_80MHz"),
        FILE_TEST(national_instruments_frame, "ni/11ax_80M_MCS11"),
        FILE_TEST(gr_ieee80211_frame, "gr-ieee80211/ht20_mcs7_1ss"),
        FILE_TEST(gr_ieee80211_frame, "gr-ieee80211/ht20_mcs8_2ss"),
        FILE_TEST(gr_ieee80211_frame, "gr-ieee80211/ht20_mcs15_2ss"),
        FILE_TEST(gr_ieee80211_frame, "gr-ieee80211/ht20_mcs20_3ss"),
        FILE_TEST(gr_ieee80211_frame, "gr-ieee80211/vht20_mcs8_1ss"),
        FILE_TEST(gr_ieee80211_frame, "gr-ieee80211/vht20_mcs4_2ss"),
        FILE_TEST(gr_ieee80211_frame, "gr-ieee80211/vht20_mcs3_4ss"),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
