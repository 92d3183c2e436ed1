// Frame durations and resource units against ns-3's.
#include <ns3/he-phy.h>
#include <ns3/he-ru.h>
#include <ns3/ht-phy.h>
#include <ns3/wifi-phy.h>

extern "C" {
#include "phy/wifi/ru.h"
#include "phy/wifi/sizes.h"
#include "tests/support/check.h"
}

namespace
{

// From ns-3 3.43 it is a Time.
template <class Vector> void set_guard(Vector &vector, uint16_t guard_ns)
{
    if constexpr (std::is_same_v<decltype(vector.GetGuardInterval()), ns3::Time>)
        vector.SetGuardInterval(ns3::NanoSeconds(guard_ns));
    else
        vector.SetGuardInterval(guard_ns);
}

int64_t their_airtime_ns(const psr_txvector &v)
{
    using namespace ns3;
    static const uint16_t guards_ns[] = {800, 400, 1600, 3200};
    const auto mcs = static_cast<uint8_t>(v.rate.mcs);
    WifiTxVector vector;
    if (v.rate.format == PSR_FORMAT_HT) {
        vector.SetMode(HtPhy::GetHtMcs(mcs));
        vector.SetPreambleType(WIFI_PREAMBLE_HT_MF);
    } else {
        const bool is_he = v.rate.format == PSR_FORMAT_HE;
        vector.SetMode(is_he ? HePhy::GetHeMcs(mcs) : VhtPhy::GetVhtMcs(mcs));
        vector.SetPreambleType(is_he ? WIFI_PREAMBLE_HE_SU : WIFI_PREAMBLE_VHT_SU);
    }
    vector.SetChannelWidth(static_cast<uint16_t>(20 * psr_width_channels(v.width)));
    set_guard(vector, guards_ns[v.guard]);
    vector.SetNss(static_cast<uint8_t>(psr_rate_streams(v.rate)));
    return WifiPhy::CalculateTxDuration(static_cast<uint32_t>(v.length_bytes), vector,
                                        WIFI_PHY_BAND_5GHZ)
        .GetNanoSeconds();
}

// ns-3 3.37 does not round the short guard's frames up to 4 us, and leaves out VHT-SIG-B. It takes
// each HE-LTF as 8 us, and counts a tail and no extra symbol whatever the code.
int64_t our_airtime_as_ns3_counts(psr_txvector v)
{
    int64_t samples = static_cast<int64_t>(psr_txvector_samples(&v));
    if (v.rate.format == PSR_FORMAT_VHT)
        samples -= 80;
    if (v.rate.format == PSR_FORMAT_HE) {
        const int guard = v.guard == PSR_GUARD_LONG ? 16 : 16 << (v.guard - 1);
        const int n_streams = psr_rate_streams(v.rate);
        const int ltf = guard + (v.guard == PSR_GUARD_3200 ? 256 : 128);
        samples += (160 - ltf) * (n_streams == 3 ? 4 : n_streams);
        samples -= (256 + guard) * (psr_extent_of(&v).n_symbols - psr_extent_least(&v).n_symbols);
        const int n_bits = 16 + 8 * static_cast<int>(v.length_bytes);
        if (v.rate.coding == PSR_CODING_LDPC &&
            (n_bits - 1) % psr_symbol_size_of(&v).n_bits + 7 > psr_symbol_size_of(&v).n_bits)
            samples += 256 + guard;
    }
    return samples * PSR_SAMPLE_NS;
}

void durations_agree(void **state)
{
    const auto format = *static_cast<psr_wifi_format *>(*state);
    int n_compared = 0;
    int n_different = 0;
    for (int choice = 0; choice < 64 * psr_format_mcs_count(format); choice++) {
        psr_txvector v = {};
        v.width = static_cast<psr_width>(choice % 4);
        v.guard = static_cast<psr_guard_interval>(choice / 4 % 4);
        v.rate = {format, choice / 64, PSR_CODING_BCC, choice / 16 % 4};
        v.aggregate = true;
        if (format == PSR_FORMAT_HE && (v.width > PSR_WIDTH_20 || v.rate.mcs > 9))
            v.rate.coding = PSR_CODING_LDPC;
        for (v.length_bytes = 14; psr_txvector_check(&v, nullptr) == PSR_OK;
             v.length_bytes += 1 + v.length_bytes / 7) {
            n_compared++;
            const int64_t ours = our_airtime_as_ns3_counts(v);
            const int64_t theirs = their_airtime_ns(v);
            if (ours != theirs && n_different++ < 8)
                print_message("mcs%d, %d streams, width %d, guard %d, %zu bytes: %ld ns, not %ld\n",
                              v.rate.mcs, psr_rate_streams(v.rate), v.width, v.guard,
                              v.length_bytes, ours, theirs);
        }
    }
    assert_true(n_compared > 5000);
    assert_int_equal(n_different, 0);
}

void resource_units_agree(void **)
{
    for (int width = 0; width < PSR_WIDTH_COUNT; width++) {
        for (int size = PSR_RU_26; size <= PSR_RU_242 + width && size < PSR_RU_1992; size++) {
            const auto mhz = static_cast<uint16_t>(20 << width);
            const auto type = static_cast<ns3::HeRu::RuType>(size - PSR_RU_26);
            const int n =
                psr_ru_count(static_cast<psr_ru_size>(size), static_cast<psr_width>(width));
            assert_int_equal(n, ns3::HeRu::GetNRus(mhz, type));
            for (int index = 0; index < n; index++) {
                const auto theirs =
                    ns3::HeRu::GetSubcarrierGroup(mhz, type, static_cast<size_t>(index) + 1);
                const psr_ru_carriers ours =
                    psr_ru_locate({static_cast<uint8_t>(size), static_cast<uint8_t>(index)},
                                  static_cast<psr_width>(width));
                assert_int_equal(ours.n_runs, theirs.size());
                for (size_t run = 0; run < theirs.size(); run++) {
                    assert_int_equal(ours.runs[run].first, theirs[run].first);
                    assert_int_equal(ours.runs[run].last, theirs[run].second);
                }
            }
        }
    }
}

} // namespace

int main()
{
    psr_wifi_format formats[] = {PSR_FORMAT_HT, PSR_FORMAT_VHT, PSR_FORMAT_HE};
    const CMUnitTest tests[] = {cmocka_unit_test_prestate(durations_agree, &formats[0]),
                                cmocka_unit_test_prestate(durations_agree, &formats[1]),
                                cmocka_unit_test_prestate(durations_agree, &formats[2]),
                                cmocka_unit_test(resource_units_agree)};
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
