#include "phy/waveform/modem.h"

#include "base/error.h"

/* NULL if all is well. */
static const char *conflict(const psr_modem_spec *spec)
{
    const bool coded = spec->code.type != PSR_UNCODED;
    const bool wifi = spec->frame == PSR_FRAME_WIFI;
    const psr_estimator estimator = spec->pilot.estimator;
    bool turbo = false;
    for (size_t i = 0; psr_turbo_list(i); i++)
        turbo |= spec->detector == psr_turbo_list(i);
    if (coded != turbo)
        return coded ? "a code needs the detector 'turbo', 'turbo-hard' or 'turbo-ep'"
                     : "a turbo detector needs a `code`";
    if (coded && (spec->precoding.on || psr_peaks_turn(&spec->peaks) ||
                  spec->equaliser == PSR_EQUALISE_MATCHED))
        return "a code does not go with precoding, the matched equaliser, or peak reduction other "
               "than clipping";
    if (wifi && (!coded || estimator > PSR_ESTIMATE_PREAMBLE ||
                 spec->equaliser != PSR_EQUALISE_ONE_TAP || spec->basis != PSR_BASIS_NONE ||
                 spec->peaks.method != PSR_PEAKS_NONE || spec->shape.guard == PSR_GUARD_NONE))
        return "the 802.11 frame takes a code, a guard, the estimator 'genie' or 'preamble', the "
               "one-tap equaliser and no peak reduction";
    if (!wifi && estimator == PSR_ESTIMATE_PREAMBLE)
        return "the estimator 'preamble' needs `frame: 802.11`";
    if (spec->timing != PSR_TIMING_GENIE && estimator == PSR_ESTIMATE_GENIE)
        return "a receiver that finds the timing must also estimate the channel; give an "
               "`estimator`";
    if (spec->shape.guard == PSR_GUARD_NONE &&
        (spec->timing != PSR_TIMING_GENIE || estimator == PSR_ESTIMATE_OFDM))
        return "finding the timing and the OFDM pilot need a `guard`";
    if (spec->equaliser != PSR_EQUALISE_ONE_TAP && !psr_estimator_gives_taps(estimator) &&
        (spec->equaliser != PSR_EQUALISE_MATCHED || spec->shape.guard != PSR_GUARD_CONTINUOUS))
        return "this equaliser needs the channel's taps: use the estimator 'genie', 'time-full' or "
               "'time-partial'";
    if (spec->precoding.on && (spec->equaliser != PSR_EQUALISE_MATCHED ||
                               estimator != PSR_ESTIMATE_GENIE || psr_peaks_turn(&spec->peaks)))
        return "precoding takes the matched equaliser, the estimator 'genie' and no peak reduction "
               "but clipping";
    if (spec->shape.form == PSR_FORM_COSINE &&
        (estimator != PSR_ESTIMATE_GENIE || psr_peaks_turn(&spec->peaks)))
        return "the cosine form takes the estimator 'genie' and no peak reduction but clipping";
    return NULL;
}

psr_status psr_modem_create(const psr_modem_spec *spec, psr_modem **out, psr_error *err)
{
    *out = NULL;
    if (conflict(spec))
        return PSR_FAIL(err, PSR_ERR_INPUT, "%s", conflict(spec));
    psr_modem *modem = NULL;
    const psr_status status = spec->frame == PSR_FRAME_WIFI
                                  ? psr_wifi_modem_create(spec, &modem, err)
                                  : psr_plain_modem_create(spec, &modem, err);
    if (status == PSR_OK)
        *out = modem;
    else
        psr_modem_destroy(modem);
    return status;
}

double psr_modem_bit_energy(const psr_modem *modem, const psr_modem_spec *spec)
{
    return (spec->shape.paired ? 2.0 : 1.0) * (double)modem->n_data_carriers * spec->n_symbols /
           (double)modem->n_bits;
}

void psr_modem_destroy(psr_modem *modem)
{
    if (modem)
        modem->destroy(modem);
}
