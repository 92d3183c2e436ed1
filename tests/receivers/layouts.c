/* The transmitter and the receiver on a layout that no format has: a legacy preamble, then symbols
 * of 256 points. */
#include <stdlib.h>
#include <string.h>

#include "phy/channel/noise.h"
#include "phy/collision/soft_pass.h"
#include "phy/receiver/demodulator.h"
#include "phy/receiver/header.h"
#include "phy/wifi/fields.h"
#include "phy/wifi/format.h"
#include "tests/receivers/air.h"
#include "tests/support/check.h"

enum { BINS = 256, EDGE = 106, N_DATA = 20, START = 500 };

/* 208 data carriers, which the interleaver of 52 divides. */
static const psr_tone_map tones = {.n_blocks = 4,
                                   .inner = 1,
                                   .edge = EDGE,
                                   .n_pilots = 4,
                                   .pilot_bins = {44, 100, 156, 212},
                                   .is_pilot = {[44] = 1, [100] = 1, [156] = 1, [212] = 1}};

static const psr_rate_info qam16 = {"wide", 4, PSR_CODE_1_2, 416, 0xb, 8};

static float chip(int k)
{
    return (k * k * 7 + k * 3) % 11 < 5 ? -1.0F : 1.0F;
}

static void known_training(int index, psr_cf *bins)
{
    for (int k = 0; k < BINS; k++)
        bins[k] = k != BINS / 2 && abs(k - BINS / 2) <= EDGE ? chip(k + index) : 0;
}

static void known_pilots(int index, psr_cf *bins)
{
    for (int k = 0; k < BINS; k++)
        bins[k] = tones.is_pilot[k] * chip(k + index);
}

typedef struct {
    psr_layout layout;
    psr_mapping mapping;
    psr_txvector vector;
    psr_workshop *shop;
    psr_scene *scene;
} rig;

static void set_up(rig *r)
{
    *r = (rig){.vector = {.rate = PSR_RATE_6, .length_bytes = N_DATA * 416 / 8 - 3}};
    psr_legacy_lay_out_preamble(&r->layout);
    r->layout.second_part = r->layout.n_symbols;
    psr_layout_add(&r->layout, (psr_frame_field){.tones = &psr_legacy_tones,
                                                 .guard = PSR_GUARD,
                                                 .n_symbols = 1,
                                                 .is_training = true,
                                                 .known = psr_legacy_short_training});
    psr_layout_add(&r->layout, (psr_frame_field){.tones = &tones,
                                                 .guard = 32,
                                                 .n_symbols = 1,
                                                 .is_training = true,
                                                 .known = known_training});
    psr_layout_add(&r->layout,
                   (psr_frame_field){
                       .tones = &tones, .guard = 32, .n_symbols = N_DATA, .known = known_pilots});
    psr_mapping_init(&r->mapping, &tones, &qam16, PSR_CODING_BCC);
    assert_int_equal(psr_workshop_create(1, &r->shop, NULL), PSR_OK);
    assert_int_equal(psr_scene_create(r->shop, 1, &r->scene, NULL), PSR_OK);
}

/* Sends it through two paths, and opens it as a header would. */
static psr_model *send_and_open(air *a, rig *r, const uint8_t *psdu)
{
    psr_cf header[PSR_MAX_HEADER_BINS];
    for (int s = 0; s < r->layout.first_data; s++)
        psr_layout_known(&r->layout, s, header + psr_layout_first_bin(&r->layout, s));
    psr_signals_write(psr_scene_bpsk(r->scene), &r->vector, &r->vector, header);
    psr_data_pack(&r->vector, psdu, 93, r->shop->bits);
    psr_transmitter_send(&r->shop->tables, &r->layout, &r->mapping, header, r->shop->bits,
                         a->waveform);
    const size_t n_sent = (size_t)psr_layout_start(&r->layout, r->layout.n_symbols) + 1;
    psr_path path = path_at(START + 0.3, 22, 71e3);
    path.taps[3] = psr_complex(0.2F, -0.4F);
    path.n_taps = 4;
    psr_path_add(&path, a->waveform, n_sent, a->samples, LONGEST);
    psr_scene_append(r->scene, (const psr_cf *[]){a->samples}, 1, n_sent + 2 * START);

    psr_preamble found;
    assert_true(psr_search_plain(r->scene, 0, 2 * START, &found));
    psr_model *model = psr_demodulator_acquire(r->scene, &found);
    assert_true(
        psr_header_impose(r->scene, model, &r->vector, &r->vector, &r->layout, &r->mapping));
    return model;
}

static void long_symbols_are_decoded_and_cancelled(void **state)
{
    for (int softly = 0; softly < 2; softly++) {
        air *a = *state;
        rig r;
        set_up(&r);
        memset(a->samples, 0, sizeof a->samples);
        psr_noise_add(a->random, 1, a->samples, 20000);
        const uint8_t *psdu = compose(a, r.vector.length_bytes);
        psr_model *model = send_and_open(a, &r, psdu);
        if (softly) {
            psr_demodulator_follow(r.scene, model, PSR_NOISE_VARYING);
            psr_scene_rebuild(r.scene, model, model->n_symbols);
            assert_int_equal(psr_soft_pass(r.scene, model, (psr_pass_options){.everywhere = true}),
                             N_DATA);
            assert_true(psr_decoder_verify(model));
        } else {
            assert_true(psr_demodulator_decode(r.scene, model, PSR_NOISE_STEADY));
        }
        assert_memory_equal(model->psdu, psdu, r.vector.length_bytes);
        psr_demodulator_cancel(r.scene, model, PSR_NOISE_VARYING);
        assert_true(psr_scene_power(r.scene, START, psr_model_end(model)) < 1.3F);
        psr_scene_destroy(r.scene);
        psr_workshop_destroy(r.shop);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {AIR_TEST(long_symbols_are_decoded_and_cancelled)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
