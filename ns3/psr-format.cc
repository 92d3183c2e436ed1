#include "psr-format.h"

#include <array>
#include <string>

#include "psr-air.h"
#include "psr-compat.h"

namespace ns3
{

namespace
{

const char *NameLegacyRate(WifiMode mode)
{
    static const std::pair<uint16_t, const char *> lower[] = {
        {2, "6Mbps"}, {4, "12Mbps"}, {16, "24Mbps"}, {64, "48Mbps"}};
    static const char *const higher[] = {"9Mbps", "18Mbps", "36Mbps", "54Mbps"};
    const uint16_t nPoints = mode.GetConstellationSize();
    size_t row = 0;
    while (row < 3 && lower[row].first != nPoints)
        row++;
    return mode.GetCodeRate() == WIFI_CODE_RATE_3_4 ? higher[row] : lower[row].second;
}

const char *NameMcs(uint8_t mcs)
{
    static const auto names = [] {
        std::array<std::string, 32> all;
        for (size_t i = 0; i < all.size(); i++)
            all[i] = "mcs" + std::to_string(i);
        return all;
    }();
    return names.at(mcs).c_str();
}

/* Null for the default, 20 MHz. */
const char *NameWidth(int widthMhz)
{
    if (widthMhz <= 40)
        return widthMhz == 40 ? "40MHz" : nullptr;
    return widthMhz == 80 ? "80MHz" : "160MHz";
}

} // namespace

psr_signal PsrDescribeFormat(const WifiTxVector &txVector)
{
    PsrRequire(!txVector.IsMu(), "The psr module takes no OFDMA or MU-MIMO frames; leave out "
                                 "WifiMacHelper::SetMultiUserScheduler");
    const WifiMode mode = txVector.GetMode();
    const WifiModulationClass modulation = mode.GetModulationClass();
    psr_signal signal = {};
    signal.size = sizeof signal;
    signal.width = NameWidth(static_cast<int>(txVector.GetChannelWidth()));
    if (modulation == WIFI_MOD_CLASS_OFDM || modulation == WIFI_MOD_CLASS_ERP_OFDM)
        signal.rate = NameLegacyRate(mode);
    if (modulation < WIFI_MOD_CLASS_HT)
        return signal;

    const int64_t guardNs = psr_compat::GetGuardNs(txVector);
    const bool isHe = modulation == WIFI_MOD_CLASS_HE;
    signal.rate = NameMcs(mode.GetMcsValue());
    signal.n_streams = txVector.GetNss();
    signal.short_gi = guardNs == 400;
    if (guardNs > 800)
        signal.guard_interval = guardNs == 1600 ? "1.6us" : "3.2us";
    if (modulation > WIFI_MOD_CLASS_HT)
        signal.standard = isHe ? "802.11ax" : "802.11ac";
    /* ns-3 leaves LDPC off even where 802.11ax has no other code. */
    const bool needsLdpc = isHe && (signal.width || mode.GetMcsValue() >= 10);
    signal.coding = txVector.IsLdpc() || needsLdpc ? "ldpc" : "bcc";
    return signal;
}

} // namespace ns3
