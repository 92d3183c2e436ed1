/* A model's arrays, which grow to the longest frame that it has stood for. */
#include <stdlib.h>
#include <string.h>

#include "phy/receiver/model.h"

enum { MEAN, DRESS, USERS, FIRST_SENT, FIRST_IMAGE = FIRST_SENT + PSR_MAX_COLUMNS };

/* A header is tried on the symbols that follow it, whatever the frame turns out to be. */
static int reserved_symbols(const psr_model *model)
{
    return PSR_MAX(model->layout.n_symbols, PSR_SYMBOL_HT_LTF + 1);
}

static size_t image_bytes(const psr_model *model)
{
    return (size_t)(psr_layout_start(&model->layout, reserved_symbols(model)) +
                    PSR_IMAGE_EXCESS * model->pace) *
           sizeof(psr_cf);
}

static const psr_frame_field *data_field(const psr_model *model)
{
    return psr_model_field(model, model->layout.first_data);
}

static size_t prior_bytes(const psr_addressee *user)
{
    return (size_t)user->mapping.frame.n_symbols * (size_t)user->mapping.n_coded * sizeof(float);
}

bool psr_model_reserve_bins(psr_model *model, int n_symbols)
{
    const bool grown =
        psr_grow(&model->arrays[MEAN],
                 (size_t)psr_layout_first_bin(&model->layout, n_symbols) * sizeof(psr_cf));
    model->mean = model->arrays[MEAN].at;
    return grown;
}

static bool reserve_samples(psr_model *model)
{
    const int n_taps = PSR_TAPS * model->pace;
    for (int c = 0; c < data_field(model)->n_columns; c++) {
        if (!psr_grow(&model->arrays[FIRST_SENT + c],
                      (size_t)n_taps * sizeof(psr_cf) + image_bytes(model)))
            return false;
        model->sent[c] = (psr_cf *)model->arrays[FIRST_SENT + c].at + n_taps;
    }
    for (int a = 0; a < model->response[0].shape.n_antennas; a++) {
        if (!psr_grow(&model->arrays[FIRST_IMAGE + a], image_bytes(model)))
            return false;
        model->image[a] = model->arrays[FIRST_IMAGE + a].at;
    }
    return true;
}

static bool dress_fields(psr_model *model)
{
    int n_bins = 0;
    for (int i = 0; i < model->layout.n_fields; i++) {
        const psr_frame_field *field = &model->layout.fields[i];
        model->dress_at[i] = n_bins;
        n_bins += field->is_dressed ? psr_field_bins(field) : 0;
        if (!psr_grow(&model->arrays[DRESS], (size_t)n_bins * sizeof(psr_cf)))
            return false;
        model->dress = model->arrays[DRESS].at;
        for (int c = 0; c < field->n_columns && field->is_dressed; c++)
            psr_layout_dress(&model->layout, field, c,
                             model->dress + model->dress_at[i] + c * field->tones.n_bins);
    }
    return true;
}

static bool set_users(psr_model *model)
{
    /* The first is kept for headers that are not read, so that its tables need no change. */
    if (!psr_grow(&model->arrays[USERS], (size_t)(1 + model->plan.n_users) * sizeof *model->users))
        return false;
    const bool is_blank =
        psr_rate_equal(model->vector.rate, PSR_RATE_6) && model->vector.length_bytes == 1;
    model->users = (psr_addressee *)model->arrays[USERS].at + !is_blank;
    for (int u = 0; u < model->plan.n_users; u++) {
        psr_addressee *user = &model->users[u];
        user->vector = psr_plan_vector(&model->plan, u);
        user->verified = false;
        if (!psr_mapping_set(&user->mapping, &model->plan, &model->layout, u) ||
            !psr_grow(&user->prior, prior_bytes(user)) ||
            !psr_grow(&user->bits, (size_t)user->mapping.frame.n_field_bits) ||
            !psr_grow(&user->psdu, user->vector.length_bytes + 1))
            return false;
    }
    return true;
}

bool psr_model_lay_out(psr_model *model, const psr_tables *tables)
{
    model->vector = model->plan.vector;
    psr_layout_init(&model->layout, &model->plan,
                    model->pace / psr_width_channels(model->vector.width));
    psr_response *first = &model->response[0];
    psr_response_shape shape = first->shape;
    const bool resized = shape.n_bins != data_field(model)->tones.n_bins ||
                         shape.n_points != data_field(model)->n_points;
    shape.n_bins = data_field(model)->tones.n_bins;
    shape.n_points = data_field(model)->n_points;
    if (!psr_response_reshape(first, shape))
        return false;
    if (resized)
        psr_model_derive(model, tables, first);
    shape.n_columns = data_field(model)->n_columns;
    return psr_response_reshape(&model->response[1], shape) &&
           psr_model_reserve_bins(model, reserved_symbols(model)) && reserve_samples(model) &&
           dress_fields(model) && set_users(model);
}

psr_model *psr_model_create(int n_antennas, int pace)
{
    psr_model *model = calloc(1, sizeof *model);
    if (!model)
        return NULL;
    const int n_bins = PSR_LEGACY_BINS * pace;
    model->pace = pace;
    psr_plan_init(&model->plan, &(psr_txvector){.rate = PSR_RATE_6,
                                                .length_bytes = 1,
                                                .width = (psr_width)__builtin_ctz((unsigned)pace)});
    /* The shape is the layout's already, so nothing is derived. */
    if (psr_response_reshape(
            &model->response[0],
            (psr_response_shape){n_antennas, 1, PSR_TAPS * pace, n_bins, n_bins}) &&
        psr_model_lay_out(model, NULL))
        return model;
    psr_model_destroy(model);
    return NULL;
}

bool psr_model_copy(psr_model *to, const psr_model *from, const psr_tables *tables)
{
    psr_plan_copy(&to->plan, &from->plan);
    if (!psr_response_copy(&to->response[0], &from->response[0]) ||
        !psr_model_lay_out(to, tables) ||
        (from->split && !psr_response_copy(&to->response[1], &from->response[1])))
        return false;
    const uint64_t serial = to->serial + 1;
    memcpy(to, from, offsetof(psr_model, response));
    to->serial = serial;
    memcpy(to->mean, from->mean,
           (size_t)psr_layout_first_bin(&from->layout, reserved_symbols(from)) * sizeof *to->mean);
    for (int c = 0; c < data_field(from)->n_columns; c++)
        memcpy(to->sent[c], from->sent[c], image_bytes(from));
    for (int a = 0; a < from->response[0].shape.n_antennas; a++)
        memcpy(to->image[a], from->image[a], image_bytes(from));
    for (int u = 0; u < from->plan.n_users; u++) {
        const psr_addressee *user = &from->users[u];
        memcpy(to->users[u].prior.at, user->prior.at, prior_bytes(user));
        memcpy(to->users[u].bits.at, user->bits.at, (size_t)user->mapping.frame.n_field_bits);
    }
    return true;
}

void psr_model_destroy(psr_model *model)
{
    if (!model)
        return;
    psr_addressee *users = model->arrays[USERS].at;
    for (size_t u = 0; u < model->arrays[USERS].n_bytes / sizeof *users; u++) {
        psr_mapping_release(&users[u].mapping);
        free(users[u].prior.at);
        free(users[u].bits.at);
        free(users[u].psdu.at);
    }
    for (size_t i = 0; i < PSR_COUNT(model->arrays); i++)
        free(model->arrays[i].at);
    psr_response_release(&model->response[0]);
    psr_response_release(&model->response[1]);
    free(model);
}
