#include "sim/fidelity/model/codes.h"

#include "phy/wifi/format.h"

/* The SNR on a carrier at which each code loses a tenth of all 1458-byte frames in white noise,
 * with ideal estimation: the figures of ns-3's error tables, by modulation and code rate. Pairs
 * that no MCS has are filled in from their neighbours. */
static const float thresholds_db[PSR_CODING_COUNT][PSR_MODULATIONS][4] = {
    {{0.86F, 2.5F, 3.36F, 4.4F},
     {3.89F, 5.5F, 6.37F, 7.4F},
     {9.63F, 11.6F, 12.72F, 13.9F},
     {14.6F, 17.02F, 18.31F, 19.58F},
     {19.3F, 22.1F, 23.65F, 25.10F},
     {23.9F, 27.2F, 28.9F, 30.6F}},
    {{-0.67F, 0.9F, 1.8F, 2.9F},
     {2.34F, 3.9F, 4.81F, 5.9F},
     {7.87F, 9.8F, 10.89F, 12.2F},
     {12.6F, 15.08F, 16.46F, 17.99F},
     {17.0F, 20.0F, 21.64F, 23.47F},
     {21.4F, 24.9F, 26.78F, 28.86F}}};

static const float errors_a_bit = 0.10536F / (8 * 1458);

/* What data and header both lose where each path is weak, and so is estimated badly. */
static float estimation_db(const psr_link_losses *losses, const psr_model_frame *frame,
                           const psr_footprint *footprint, bool he)
{
    const psr_link_view *link = frame->link;
    const float echoes = PSR_MIN(link->spread_ns, 150.0F) / 100;
    const float faint = losses->faint + (he ? losses->faint_he : 0) + losses->faint_echoes * echoes;
    return losses->antennas * psr_doublings(link->n_antennas) + losses->multipath * echoes +
           faint * 2 / (1 + footprint->level * link->gains[0]);
}

static float format_db(const psr_link_losses *losses, const psr_txvector *vector)
{
    const float guards_db[PSR_GUARD_KINDS] = {0, losses->short_guard, losses->long_guard,
                                              2 * losses->long_guard};
    if (psr_rate_is_legacy(vector->rate))
        return losses->duplicate * (float)vector->width;
    return (vector->rate.format == PSR_FORMAT_HE ? losses->he : losses->ht) +
           guards_db[vector->guard] + losses->width * (float)vector->width +
           losses->streams * psr_doublings(psr_rate_streams(vector->rate));
}

static void add_words(const psr_link_losses *losses, const psr_txvector *vector,
                      const psr_timing *timing, float bits_a_ns, psr_demand *demand)
{
    const psr_code_frame code = psr_code_frame_of(vector, timing->data);
    const float n_sent = (float)psr_code_offset(&code, code.n_symbols);
    const float lowered = (float)psr_code_fraction(code.rate) * n_sent / (float)code.n_field_bits;
    const float shortness = (float)(1944 - code.word_bits) / (1944 - 648);
    demand->threshold_db +=
        losses->ldpc + losses->short_words * shortness - losses->shortening * psr_decibels(lowered);
    demand->slope = losses->slope_ldpc * (1 - 0.42F * shortness);
    demand->uneven = losses->uneven_ldpc;
    demand->word_ns = (float)code.n_field_bits / (float)code.n_words / bits_a_ns;
}

psr_demand psr_demand_of(const psr_model *model, const psr_model_frame *frame,
                         const psr_footprint *footprint, psr_information *information)
{
    const psr_link_losses *losses = model->link;
    const psr_receiver_losses *own = &model->receiver->losses;
    const psr_txvector *vector = &frame->vector;
    const psr_link_view *link = frame->link;
    const psr_rate_info *rate = psr_rate_describe(vector->rate);
    const psr_timing timing = psr_format_of(vector->rate.format)->time(vector);
    const int modulation = psr_modulation_index(rate->carrier_bits);
    const bool he = vector->rate.format == PSR_FORMAT_HE;
    const float modulations_db[PSR_MODULATIONS] = {losses->bpsk,  losses->qpsk,   losses->qam16,
                                                   losses->qam64, losses->qam256, losses->qam1024};
    const float bits_a_ns =
        (float)psr_symbol_size_of(vector).n_bits / (float)(timing.symbol_samples * PSR_SAMPLE_NS);
    const float array_gain = (float)link->n_antennas / (float)footprint->n_streams;
    const float impaired = psr_linear(losses->impairments);
    psr_demand demand = {
        .curve = psr_information_curve(information, rate->carrier_bits, vector->rate.coding),
        .threshold_db = thresholds_db[vector->rate.coding][modulation][rate->code] +
                        modulations_db[modulation] +
                        losses->punctured * (4 * (float)psr_code_fraction(rate->code) - 2) +
                        format_db(losses, vector) + own->lone +
                        own->lone_bits * (float)rate->carrier_bits +
                        (vector->rate.coding == PSR_CODING_LDPC ? own->lone_ldpc : 0) +
                        estimation_db(losses, frame, footprint, he),
        .header_db = losses->header + estimation_db(losses, frame, footprint, false) +
                     (psr_rate_is_legacy(vector->rate) ? 0 : losses->header_ht) +
                     losses->duplicate * (float)vector->width,
        .uneven = rate->code == PSR_CODE_1_2 ? losses->uneven_bcc : losses->uneven_punctured,
        .slope = modulation < 2 ? losses->slope_bcc : losses->slope_qam,
        .own_error = impaired * link->sent_error,
        .white_error = (psr_linear(losses->ceiling) +
                        psr_linear(losses->ceiling_echoes) * link->spread_ns / 100 +
                        impaired * link->heard_error +
                        psr_linear(losses->late_echoes) * link->late_share[vector->guard] /
                            (he ? 4.0F : 1.0F)) /
                       array_gain,
        .drift =
            link->motion > 0 ? psr_linear(own->motion) * link->motion * 1e-18F / array_gain : 0,
        .carrier_bits = rate->carrier_bits,
        .data_bits = (float)(rate->carrier_bits * psr_code_fraction(rate->code)),
        .data_ns = frame->start_ns + (int64_t)timing.header_samples * PSR_SAMPLE_NS,
        .errors_a_ns = errors_a_bit * bits_a_ns};
    if (vector->rate.coding == PSR_CODING_LDPC)
        add_words(losses, vector, &timing, bits_a_ns, &demand);
    if (vector->cut_samples) {
        const float tenths = 10.0F * (float)vector->cut_samples / PSR_LEGACY_BINS;
        demand.threshold_db +=
            tenths * (losses->truncation + losses->truncation_bits * demand.data_bits);
        demand.own_error += psr_linear(losses->truncation_floor) * tenths * tenths;
    }
    return demand;
}

psr_margin psr_margin_of(const psr_demand *demand, psr_sinr sinr, float error)
{
    const float effective = PSR_MAX(sinr.effective, 1e-9F);
    const float unevenness = PSR_CLAMP(sinr.mean / effective, 1.0F, 8.0F);
    const float left =
        effective /
        (1 + effective * (demand->own_error + unevenness * (demand->white_error + error)));
    const float uneven_db = unevenness > 1 ? demand->uneven * psr_decibels(unevenness) : 0;
    return (psr_margin){psr_decibels(left) - demand->threshold_db - uneven_db, left * unevenness};
}

float psr_margin_mix_db(const psr_demand *demand, float own_db, float other_db, float share)
{
    const float doubt =
        share * psr_doubt_at(demand->curve, psr_linear(own_db + demand->threshold_db)) +
        (1 - share) * psr_doubt_at(demand->curve, psr_linear(other_db + demand->threshold_db));
    return psr_decibels(psr_snr_of_doubt(demand->curve, doubt)) - demand->threshold_db;
}

/* The convolutional code's error events fall as exp(-distance SNR). LDPC's words fall off a cliff,
 * past which any part of one is lost. */
float psr_errors_a_ns(const psr_demand *demand, float margin_db)
{
    if (margin_db > psr_sure_margin_db(demand))
        return 0;
    const float exponent = demand->word_ns > 0
                               ? -demand->slope * margin_db
                               : demand->slope * 4.3429448F * (1 - psr_linear(margin_db));
    return demand->errors_a_ns * psr_fast_exp(PSR_CLAMP(exponent, -60.0F, 12.0F));
}
