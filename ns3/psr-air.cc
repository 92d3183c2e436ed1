#include "psr-air.h"

#include <algorithm>

#include "ns3/abort.h"
#include "ns3/channel.h"

namespace ns3
{

NS_OBJECT_ENSURE_REGISTERED(PsrAir);

void PsrCheck(psr_status status, const psr_error &error)
{
    if (status != PSR_OK)
        NS_FATAL_ERROR("libpsr: " << error.message);
}

void PsrRequire(bool condition, const char *message)
{
    if (!condition)
        NS_FATAL_ERROR(message);
}

TypeId PsrAir::GetTypeId()
{
    static const TypeId id = TypeId("ns3::PsrAir").SetParent<Object>().SetGroupName("Psr");
    return id;
}

size_t PsrAir::Join(bool cancels, size_t nAntennas)
{
    m_hasCanceller |= cancels;
    m_antennas.push_back(nAntennas);
    return m_antennas.size() - 1;
}

bool PsrAir::HasCanceller() const
{
    return m_hasCanceller;
}

PsrJudge &PsrAir::GetJudge(const std::vector<std::string> &settings, uint64_t seed)
{
    Judge &judge = m_judges[settings];
    const auto newcomers = m_antennas.begin() + static_cast<ptrdiff_t>(judge.nEquipped);
    const bool anyArray = std::any_of(newcomers, m_antennas.end(), [](size_t n) { return n > 1; });
    if (judge.nRadios < m_antennas.size() || (anyArray && judge.handle->HasBegun())) {
        judge.nRadios =
            std::max({GetObject<Channel>()->GetNDevices(), m_antennas.size(), size_t{2}});
        judge.handle = std::make_unique<PsrJudge>(settings, judge.nRadios, seed);
        judge.nEquipped = 0;
    }
    /* A radio with one antenna keeps those of the settings. */
    for (; judge.nEquipped < m_antennas.size(); judge.nEquipped++)
        if (m_antennas[judge.nEquipped] > 1)
            judge.handle->SetAntennas(judge.nEquipped, m_antennas[judge.nEquipped]);
    return *judge.handle;
}

void PsrAir::Add(Ptr<PsrTransmission> transmission, Time duration)
{
    /* A frame is looked up when it arrives, and this allows for 3000 km. */
    const int64_t longestFlightNs = 10000000;
    while (!m_recent.empty() && m_recent.front()->startNs + longestFlightNs < transmission->startNs)
        m_recent.pop_front();
    m_recent.push_back(transmission);
    m_longestFrame = Max(m_longestFrame, duration);
}

Ptr<PsrTransmission> PsrAir::Find(uint64_t uid) const
{
    for (auto known = m_recent.rbegin(); known != m_recent.rend(); ++known)
        if ((*known)->uid == uid)
            return *known;
    NS_FATAL_ERROR("A frame came from another kind of PHY, or took over 10 ms to arrive. Install "
                   "every device of the channel with PsrWifiPhyHelper; Receiver=legacy gives an "
                   "ordinary one.");
}

Time PsrAir::GetLongestFrame() const
{
    return m_longestFrame;
}

void PsrAir::DoDispose()
{
    m_judges.clear();
    m_recent.clear();
    Object::DoDispose();
}

} // namespace ns3
