/* What the PsrWifiPhy objects of one channel share: who sent which frame, and libpsr's judges. */
#ifndef PSR_NS3_AIR_H
#define PSR_NS3_AIR_H

#include <deque>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "ns3/nstime.h"
#include "ns3/object.h"
#include "ns3/wifi-psdu.h"

#include "psr-judge.h"

namespace ns3
{

/** Ends the simulation with the error's message unless the status is PSR_OK. */
void PsrCheck(psr_status status, const psr_error &error);

/** Ends the simulation with the message unless the condition holds. */
void PsrRequire(bool condition, const char *message);

/** One frame as it was sent. */
struct PsrTransmission : SimpleRefCount<PsrTransmission> {
    uint64_t uid = 0; ///< of its PPDU
    uint64_t id = 0;  ///< for psr_signal
    size_t radio = 0;
    uint32_t node = 0;
    Ptr<const WifiPsdu> psdu;
    Mac48Address addressee;
    psr_signal format = {}; ///< see PsrDescribeFormat
    int widthMhz = 0;
    int64_t startNs = 0;
    int64_t answerWithinNs = 0; ///< of its end, if its sender waits longer than SIFS; otherwise 0
    bool needsAnswer = false;
    bool abandoned = false;     ///< its sender has gone on to another exchange
    std::vector<uint8_t> bytes; ///< made when a judge first needs them
};

/** Aggregated to the channel. */
class PsrAir : public Object
{
  public:
    static TypeId GetTypeId();

    /** Returns the radio's number. */
    size_t Join(bool cancels, size_t nAntennas);

    /** Whether any radio has a receiver that can decode several frames at once. */
    bool HasCanceller() const;

    /** Radios with the same settings share a judge. `seed` counts only if one has to be made. */
    PsrJudge &GetJudge(const std::vector<std::string> &settings, uint64_t seed);

    void Add(Ptr<PsrTransmission> transmission, Time duration);

    Ptr<PsrTransmission> Find(uint64_t uid) const;

    Time GetLongestFrame() const;

  private:
    struct Judge {
        std::unique_ptr<PsrJudge> handle;
        size_t nRadios = 0;
        size_t nEquipped = 0; ///< of those, with their antennas
    };

    void DoDispose() override;

    std::map<std::vector<std::string>, Judge> m_judges;
    std::deque<Ptr<PsrTransmission>> m_recent;
    Time m_longestFrame;
    std::vector<size_t> m_antennas; ///< by radio
    bool m_hasCanceller = false;
};

} // namespace ns3

#endif
