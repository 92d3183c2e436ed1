/* A YansWifiPhy and a SpectrumWifiPhy whose collisions are settled by libpsr. */
#ifndef PSR_NS3_WIFI_PHY_H
#define PSR_NS3_WIFI_PHY_H

#include <bitset>
#include <memory>
#include <string>
#include <vector>

#include "ns3/mac48-address.h"
#include "ns3/spectrum-wifi-phy.h"
#include "ns3/wifi-psdu.h"
#include "ns3/yans-wifi-phy.h"

#include "psr-compat.h"

namespace ns3
{

class ChannelAccessManager;
class FrameExchangeManager;
class PsrAir;
class PsrJudge;
class PsrListener;
struct PsrTransmission;

/** A bit for each MAC frame of a PSDU. */
using PsrFrameSet = std::bitset<256>;

/** A frame that another overlapped at its addressee. Its pointers last for the trace's call. */
struct PsrCollision {
    Ptr<const WifiPsdu> psdu;
    uint32_t node = 0; ///< the ids of the addressee, the sender and the strongest other sender
    uint32_t source = 0;
    uint32_t interferer = 0; ///< the addressee, if all that overlapped was its own sending
    uint32_t nDecoded = 0;   ///< MAC frames that reached the MAC
    int64_t startNs = 0;
    int64_t interfererStartNs = 0;
    double snrDb = 0;
    double sirDb = 0;
    const char *reason = nullptr; ///< "bad_fcs", "undetected", "transmitting", "late" or null
    const char *recording = nullptr;
    bool outOfRange = false; ///< of the table or the recordings
};

/**
 * What both PHYs add to ns-3's. Its attributes, RxNoiseFigure, CcaSensitivity, the antennas and the
 * width are read when the simulation starts.
 */
class PsrPhy
{
  public:
    enum AckPolicy { ACK_AUTO, ACK_IMMEDIATE, ACK_DEFERRED };

    typedef void (*CollisionCallback)(const PsrCollision &collision);
    typedef void (*DeliveryCallback)(Ptr<const WifiPsdu> psdu, uint32_t nDecoded);

    /** Whether this station lets its addressees answer late. Known once the simulation runs. */
    bool DefersAcks() const;

  protected:
    explicit PsrPhy(WifiPhy &wifi);
    virtual ~PsrPhy();

    static TypeId AddAttributes(TypeId id);
    void InstallTaps(WifiStandard standard);
    void Start();
    void NoteSending(Ptr<const WifiPpdu> ppdu, const WifiTxVector &txVector);
    void Finish();

  private:
    friend class PsrListener;
    template <class Entity> class Tap;

    template <class Entity> void InstallTap(WifiModulationClass modulation);
    std::vector<std::string> ListSettings() const;

    void AwaitLateAnswer(PsrTransmission &transmission, Time duration);
    void KeepWaiting();
    void Receive(Ptr<const WifiPsdu> psdu, RxSignalInfo signal, WifiTxVector txVector,
                 std::vector<bool> statuses);

    /* What the listener needs of ns-3. */
    PsrJudge &GetJudge();
    bool IsForThisStation(Mac48Address addressee) const;
    bool IsAwake() const;
    void HoldAccess(Time duration);
    void HandUpSubframes(Ptr<Event> event, const PsrFrameSet &set, double disturbanceW);
    void HandUp(Ptr<Event> event, const PsrFrameSet &set, double disturbanceW);

    WifiPhy &m_wifi;
    std::string m_receiver;
    std::string m_fidelity;
    std::string m_traceFolder;
    std::string m_table;
    std::string m_otherSettings;
    AckPolicy m_ackPolicy = ACK_AUTO;
    Time m_ackTimeout;
    TracedCallback<const PsrCollision &> m_collisionTrace;
    TracedCallback<const PsrCollision &> m_recoveryTrace;
    TracedCallback<Ptr<const WifiPsdu>, uint32_t> m_deliveryTrace;

    std::vector<std::string> m_settings;
    std::unique_ptr<PsrListener> m_listener;
    Ptr<PsrAir> m_air;
    Ptr<FrameExchangeManager> m_exchanges;
    Ptr<ChannelAccessManager> m_access;
    Ptr<PsrTransmission> m_awaited; ///< the last frame whose answer may come late
    Time m_waitUntil;
    Mac48Address m_address;
    double m_carrierSenseW = 0;
    double m_noiseW = 0; ///< in 20 MHz
    uint64_t m_seed = 0;
    uint64_t m_nSent = 0;
    size_t m_radio = 0;
    uint32_t m_node = 0;
    int m_widthMhz = 20;
};

/** One of ns-3's PHYs with a PsrPhy. */
template <class Phy> class PsrPhyOver : public psr_compat::SendingPhy<Phy>, public PsrPhy
{
  public:
    PsrPhyOver() : PsrPhy(static_cast<WifiPhy &>(*this))
    {
    }

    void ConfigureStandard(WifiStandard standard) override
    {
        Phy::ConfigureStandard(standard);
        InstallTaps(standard);
    }

  protected:
    void DoInitialize() override
    {
        Start();
        Phy::DoInitialize();
    }

    void DoDispose() override
    {
        Finish();
        Phy::DoDispose();
    }

  private:
    void NotifySending(Ptr<const WifiPpdu> ppdu, const WifiTxVector &txVector) override
    {
        NoteSending(ppdu, txVector);
    }
};

class PsrWifiPhy : public PsrPhyOver<YansWifiPhy>
{
  public:
    static TypeId GetTypeId();
};

class PsrSpectrumWifiPhy : public PsrPhyOver<SpectrumWifiPhy>
{
  public:
    static TypeId GetTypeId();
};

} // namespace ns3

#endif
