/* Every hook into ns-3's PHY and MAC is here. */
#include "psr-wifi-phy.h"

#include <sstream>

#include "ns3/channel-access-manager.h"
#include "ns3/channel.h"
#include "ns3/dsss-phy.h"
#include "ns3/erp-ofdm-phy.h"
#include "ns3/frame-exchange-manager.h"
#include "ns3/he-phy.h"
#include "ns3/node.h"
#include "ns3/random-variable-stream.h"
#include "ns3/simulator.h"
#include "ns3/string.h"
#include "ns3/wifi-net-device.h"
#include "ns3/wifi-utils.h"

#include "psr-format.h"
#include "psr-listener.h"
#include "psr/rx.h"

namespace ns3
{

NS_OBJECT_ENSURE_REGISTERED(PsrWifiPhy);
NS_OBJECT_ENSURE_REGISTERED(PsrSpectrumWifiPhy);

namespace
{

/* Names the protected members of a WifiPhy, for use on any. */
struct Inside : WifiPhy {
    static constexpr auto addEntity = &Inside::AddPhyEntity;
    static constexpr auto currentEvent = &Inside::m_currentEvent;
    static constexpr auto entities = &Inside::m_phyEntities;
    static constexpr auto interference = &Inside::m_interference;
    static constexpr auto random = &Inside::m_random;
};

uint64_t GetCurrentUid(const WifiPhy &wifi)
{
    return (wifi.*Inside::currentEvent)->GetPpdu()->GetUid();
}

} // namespace

/** One of ns-3's PHY entities, which also tells the listener what it sees. */
template <class Entity> class PsrPhy::Tap : public Entity
{
  public:
    void Attach(PsrPhy &phy)
    {
        m_phy = &phy;
    }

  private:
    PsrPhy *m_phy = nullptr;

    PsrPhy &GetPhy() const
    {
        return *m_phy;
    }

    /* Called for each frame that arrives, with the power that the channel drew for it. */
    Ptr<Event> DoGetEvent(Ptr<const WifiPpdu> ppdu, RxPowerWattPerChannelBand &powers) override
    {
        Ptr<Event> event = Entity::DoGetEvent(ppdu, powers);
        if (event)
            GetPhy().m_listener->NotifyArrival(event, GetPhy().m_air->Find(ppdu->GetUid()));
        return event;
    }

    Time DoStartReceivePayload(Ptr<Event> event) override
    {
        Time duration = Entity::DoStartReceivePayload(event);
        PsrPhy &phy = GetPhy();
        if (event->GetEndTime() < phy.m_waitUntil)
            phy.KeepWaiting();
        if (phy.m_listener->MayTake(event->GetPpdu()->GetUid())) {
            EventId &end = this->m_endRxPayloadEvents.back();
            end.Cancel();
            end = Simulator::Schedule(duration, &Tap::EndPayload, this, event);
        }
        return duration;
    }

    /* ns-3's own verdict on a frame that the listener has taken must not reach the sniffers. */
    void EndPayload(Ptr<Event> event)
    {
        if (GetPhy().m_listener->HasTaken(event->GetPpdu()->GetUid()))
            for (auto &[frame, statuses] : this->m_statusPerMpduMap)
                statuses.assign(statuses.size(), false);
        this->EndReceivePayload(event);
    }

    /* Returns whether the listener has dealt with the frame. */
    bool EndIfTaken(Ptr<const WifiPsdu> psdu, double snr, const WifiTxVector &txVector,
                    const PsrFrameSet &decoded)
    {
        PsrPhy &phy = GetPhy();
        const auto ending = phy.m_listener->NotifyEnd(GetCurrentUid(phy.m_wifi), decoded);
        if (ending == PsrListener::Ending::TAKEN_AND_DECODED) {
            phy.m_wifi.GetState()->SwitchFromRxEndOk();
        } else if (ending == PsrListener::Ending::TAKEN) {
            phy.m_wifi.GetState()->NotifyRxPsduFailed(psdu, snr);
            psr_compat::EndInError(*phy.m_wifi.GetState(), txVector);
        }
        return ending != PsrListener::Ending::AS_NS3_SAYS;
    }

    void RxPayloadSucceeded(Ptr<const WifiPsdu> psdu, RxSignalInfo signal,
                            const WifiTxVector &txVector, uint16_t staId,
                            const std::vector<bool> &statuses) override
    {
        PsrFrameSet decoded;
        for (size_t i = 0; i < statuses.size(); i++)
            decoded.set(i, statuses[i]);
        if (!EndIfTaken(psdu, signal.snr, txVector, decoded))
            Entity::RxPayloadSucceeded(psdu, signal, txVector, staId, statuses);
    }

    void RxPayloadFailed(Ptr<const WifiPsdu> psdu, double snr,
                         const WifiTxVector &txVector) override
    {
        if (!EndIfTaken(psdu, snr, txVector, {}))
            Entity::RxPayloadFailed(psdu, snr, txVector);
    }

    /* The last hook before a transmission. ns-3 does not expect one while it is receiving a
     * payload, as it is when a frame that it never locked on gets an answer. */
    Ptr<WifiPpdu> BuildPpdu(const WifiConstPsduMap &psdus, const WifiTxVector &txVector,
                            Time duration) override
    {
        if (GetPhy().m_wifi.IsStateRx()) {
            this->AbortCurrentReception(RECEPTION_ABORTED_BY_TX);
            psr_compat::NotifyError(*GetPhy().m_access, txVector);
        }
        return Entity::BuildPpdu(psdus, txVector, duration);
    }
};

namespace
{

bool NeedsAnswer(const WifiMacHeader &header)
{
    if (header.GetAddr1().IsGroup())
        return false;
    if (header.IsCtl())
        return header.IsRts() || header.IsBlockAckReq();
    return !header.IsQosData() || header.IsQosAck();
}

std::string QuoteYaml(const std::string &text)
{
    std::string quoted = "'";
    for (const char letter : text)
        quoted.append(letter == '\'' ? 2 : 1, letter);
    return quoted + "'";
}

RxSignalInfo MeasureSignal(const Event &event, double disturbanceW)
{
    const double powerW = psr_compat::GetPowerW(event);
    return {powerW / disturbanceW, WToDbm(powerW)};
}

} // namespace

TypeId PsrWifiPhy::GetTypeId()
{
    static const TypeId id = AddAttributes(
        TypeId("ns3::PsrWifiPhy").SetParent<YansWifiPhy>().AddConstructor<PsrWifiPhy>());
    return id;
}

TypeId PsrSpectrumWifiPhy::GetTypeId()
{
    static const TypeId id = AddAttributes(TypeId("ns3::PsrSpectrumWifiPhy")
                                               .SetParent<SpectrumWifiPhy>()
                                               .AddConstructor<PsrSpectrumWifiPhy>());
    return id;
}

TypeId PsrPhy::AddAttributes(TypeId id)
{
    return id.SetGroupName("Psr")
        .AddAttribute("Receiver", "legacy, capture, sic, psr or joint.", StringValue("joint"),
                      MakeStringAccessor(&PsrPhy::m_receiver), MakeStringChecker())
        .AddAttribute("Fidelity", "What settles an overlap: symbol, trace or table.",
                      StringValue("symbol"), MakeStringAccessor(&PsrPhy::m_fidelity),
                      MakeStringChecker())
        .AddAttribute("TraceFolder", "The recordings for trace fidelity.", StringValue(""),
                      MakeStringAccessor(&PsrPhy::m_traceFolder), MakeStringChecker())
        .AddAttribute("Table", "A file from 'psrsim calibrate'; empty for the built-in table.",
                      StringValue(""), MakeStringAccessor(&PsrPhy::m_table), MakeStringChecker())
        .AddAttribute("Settings", "More phy keys of a scenario: 'fading=tgn-b;memory=on'.",
                      StringValue(""), MakeStringAccessor(&PsrPhy::m_otherSettings),
                      MakeStringChecker())
        .AddAttribute(
            "AckPolicy",
            "Whether this station's frames may be acknowledged once an overlap is "
            "over. Auto defers if any receiver on the channel cancels.",
            EnumValue(ACK_AUTO), psr_compat::AccessEnum(&PsrPhy::m_ackPolicy),
            MakeEnumChecker(ACK_AUTO, "Auto", ACK_IMMEDIATE, "Immediate", ACK_DEFERRED, "Deferred"))
        .AddAttribute("AckTimeout",
                      "The wait for a deferred answer. Zero stands for the channel's longest "
                      "frame so far and 400 us.",
                      TimeValue(Time(0)), MakeTimeAccessor(&PsrPhy::m_ackTimeout),
                      MakeTimeChecker(Time(0), MilliSeconds(30)))
        .AddTraceSource("Collision", "The fate of an overlapped frame for this station.",
                        MakeTraceSourceAccessor(&PsrPhy::m_collisionTrace),
                        "ns3::PsrWifiPhy::CollisionCallback")
        .AddTraceSource("Recovery", "A collision of which something reached the MAC.",
                        MakeTraceSourceAccessor(&PsrPhy::m_recoveryTrace),
                        "ns3::PsrWifiPhy::CollisionCallback")
        .AddTraceSource("Delivery", "A frame for this station, alone or not, reached the MAC.",
                        MakeTraceSourceAccessor(&PsrPhy::m_deliveryTrace),
                        "ns3::PsrWifiPhy::DeliveryCallback");
}

PsrPhy::PsrPhy(WifiPhy &wifi) : m_wifi(wifi)
{
}

PsrPhy::~PsrPhy() = default;

template <class Entity> void PsrPhy::InstallTap(WifiModulationClass modulation)
{
    auto &entities = m_wifi.*Inside::entities;
    if (entities.erase(modulation) == 0)
        return;
    using Pointer = std::decay_t<decltype(entities)>::mapped_type;
    const Pointer tap = psr_compat::MakeEntity<Pointer, Tap<Entity>>();
    static_cast<Tap<Entity> &>(*tap).Attach(*this);
    (m_wifi.*Inside::addEntity)(modulation, tap);
}

void PsrPhy::InstallTaps(WifiStandard standard)
{
    PsrRequire(standard == WIFI_STANDARD_80211a || standard == WIFI_STANDARD_80211g ||
                   standard == WIFI_STANDARD_80211n || standard == WIFI_STANDARD_80211ac ||
                   standard == WIFI_STANDARD_80211ax,
               "PsrWifiPhy models 802.11a, g, n, ac and ax; choose one with "
               "WifiHelper::SetStandard");
    InstallTap<DsssPhy>(WIFI_MOD_CLASS_HR_DSSS);
    if (auto &entities = m_wifi.*Inside::entities; entities.count(WIFI_MOD_CLASS_DSSS) > 0)
        entities[WIFI_MOD_CLASS_DSSS] = entities[WIFI_MOD_CLASS_HR_DSSS];
    InstallTap<OfdmPhy>(WIFI_MOD_CLASS_OFDM);
    InstallTap<ErpOfdmPhy>(WIFI_MOD_CLASS_ERP_OFDM);
    InstallTap<HtPhy>(WIFI_MOD_CLASS_HT);
    InstallTap<VhtPhy>(WIFI_MOD_CLASS_VHT);
    InstallTap<HePhy>(WIFI_MOD_CLASS_HE);
    /* The new entity of 802.11n knows only the MCSs of one stream. */
    if (auto &entities = m_wifi.*Inside::entities; entities.count(WIFI_MOD_CLASS_HT) > 0)
        static_cast<HtPhy &>(*entities[WIFI_MOD_CLASS_HT])
            .SetMaxSupportedNss(m_wifi.GetMaxSupportedTxSpatialStreams());
}

std::vector<std::string> PsrPhy::ListSettings() const
{
    std::vector<std::string> settings = {"receiver=" + QuoteYaml(m_receiver),
                                         "fidelity=" + QuoteYaml(m_fidelity)};
    const WifiStandard standard = m_wifi.GetStandard();
    if (standard == WIFI_STANDARD_80211ac || standard == WIFI_STANDARD_80211ax)
        settings.emplace_back(standard == WIFI_STANDARD_80211ac ? "standard=802.11ac"
                                                                : "standard=802.11ax");
    else if (m_widthMhz > 20)
        settings.emplace_back("standard=802.11n");
    else if (m_wifi.GetPhyBand() == WIFI_PHY_BAND_2_4GHZ)
        settings.emplace_back("standard=802.11g");
    if (m_widthMhz > 20)
        settings.push_back("width=" + std::to_string(m_widthMhz) + "MHz");
    if (!m_traceFolder.empty())
        settings.push_back("traces=" + QuoteYaml(m_traceFolder));
    if (!m_table.empty())
        settings.push_back("table=" + QuoteYaml(m_table));
    std::istringstream others(m_otherSettings);
    for (std::string setting; std::getline(others >> std::ws, setting, ';');)
        settings.push_back(setting);
    return settings;
}

void PsrPhy::Start()
{
    m_widthMhz = static_cast<int>(m_wifi.GetChannelWidth());
    PsrRequire(m_widthMhz >= 20, "PsrWifiPhy models channels of 20 to 160 MHz");
    const Ptr<Channel> channel = m_wifi.GetChannel();
    m_air = channel->GetObject<PsrAir>();
    if (!m_air) {
        m_air = CreateObject<PsrAir>();
        channel->AggregateObject(m_air);
    }
    const bool cancels = psr_rx_cancels(m_receiver.c_str());
    m_radio = m_air->Join(cancels, m_wifi.GetNumberOfAntennas());
    m_node = m_wifi.GetDevice()->GetNode()->GetId();
    m_exchanges = m_wifi.GetDevice()->GetMac()->GetFrameExchangeManager();
    m_access = m_wifi.GetDevice()->GetMac()->GetChannelAccessManager();
    m_address = m_exchanges->GetAddress();
    m_carrierSenseW = DbmToW(m_wifi.GetCcaSensitivityThreshold());
    m_noiseW = psr_compat::NoiseProbe::GetNoiseW(*(m_wifi.*Inside::interference),
                                                 m_wifi.GetNumberOfAntennas());
    psr_compat::SetReceiver(m_wifi,
                            [this](const auto &...arguments) { this->Receive(arguments...); });

    /* From the PHY's own stream, so that AssignStreams numbers all streams as for YansWifiPhy. */
    m_seed = static_cast<uint64_t>((m_wifi.*Inside::random)->GetValue(0, 0x1p53));
    m_settings = ListSettings();
    const bool learns = GetJudge().ReadsBytes() && cancels && m_fidelity != "trace";
    m_listener = std::make_unique<PsrListener>(*this, cancels, learns);
}

void PsrPhy::Finish()
{
    m_listener.reset();
    m_air = nullptr;
    m_exchanges = nullptr;
    m_access = nullptr;
    m_awaited = nullptr;
}

bool PsrPhy::DefersAcks() const
{
    return m_ackPolicy == ACK_AUTO ? m_air && m_air->HasCanceller() : m_ackPolicy == ACK_DEFERRED;
}

void PsrPhy::NoteSending(Ptr<const WifiPpdu> ppdu, const WifiTxVector &txVector)
{
    const auto transmission = Create<PsrTransmission>();
    const Time duration = m_wifi.GetState()->GetDelayUntilIdle();
    transmission->uid = ppdu->GetUid();
    transmission->id = m_seed + m_nSent++;
    transmission->radio = m_radio;
    transmission->node = m_node;
    transmission->psdu = ppdu->GetPsdu();
    transmission->format = PsrDescribeFormat(txVector);
    transmission->widthMhz = static_cast<int>(txVector.GetChannelWidth());
    PsrRequire(transmission->psdu->GetNMpdus() <= PsrFrameSet().size(),
               "PsrWifiPhy takes A-MPDUs of up to 256 frames; lower MpduBufferSize");
    transmission->startNs = Simulator::Now().GetNanoSeconds();
    const WifiMacHeader &header = transmission->psdu->GetHeader(0);
    transmission->addressee = header.GetAddr1();
    transmission->needsAnswer = NeedsAnswer(header);
    m_air->Add(transmission, duration);

    const bool isAnswer = header.IsAck() || header.IsBlockAck();
    if (m_awaited && !isAnswer && !header.IsCts()) {
        m_awaited->abandoned = true;
        m_awaited = nullptr;
    }
    if (transmission->needsAnswer && !header.IsRts() && DefersAcks())
        AwaitLateAnswer(*transmission, duration);
    m_listener->NotifyTransmission(duration, isAnswer);
}

void PsrPhy::AwaitLateAnswer(PsrTransmission &transmission, Time duration)
{
    const Time timeout = m_ackTimeout.IsZero()
                             ? m_air->GetLongestFrame() + NanoSeconds(PSR_ANSWERS_ALLOWANCE_NS)
                             : m_ackTimeout;
    const WifiTxTimer &timer = m_exchanges->GetWifiTxTimer();
    /* What ns-3 allows from a frame's end to its answer's header must remain at the last chance. */
    const Time slack = timer.IsRunning() ? duration + timeout - timer.GetDelayLeft() : Time(0);
    if (!slack.IsStrictlyPositive())
        return;
    transmission.answerWithinNs = slack.GetNanoSeconds();
    m_awaited = &transmission;
    m_waitUntil = Simulator::Now() + duration + timeout;
    KeepWaiting();
}

/* The MAC ends its wait with the first frame that it hears, so this follows every header. */
void PsrPhy::KeepWaiting()
{
    const Time left = m_waitUntil - Simulator::Now();
    auto &timer = const_cast<WifiTxTimer &>(m_exchanges->GetWifiTxTimer());
    if (!m_awaited || !timer.IsRunning() || !left.IsStrictlyPositive())
        return;
    timer.Reschedule(left);
    /* Keeps the station's other queues off the air. The hold for an ACK cannot be prolonged. */
    m_access->NotifyCtsTimeoutStartNow(left);
}

void PsrPhy::Receive(Ptr<const WifiPsdu> psdu, RxSignalInfo signal, WifiTxVector txVector,
                     std::vector<bool> statuses)
{
    if (statuses.empty() && !m_listener->NotifySubframe(GetCurrentUid(m_wifi), *psdu->begin()))
        return;
    m_exchanges->Receive(psdu, signal, std::move(txVector), std::move(statuses));
    if (!m_awaited || Simulator::Now() >= m_waitUntil)
        return;

    /* Answers go ahead of all else that the addressee sends. And ns-3 cannot wait and keep the
     * reservation of an RTS at once. */
    auto &timer = const_cast<WifiTxTimer &>(m_exchanges->GetWifiTxTimer());
    const WifiMacHeader &header = psdu->GetHeader(0);
    const bool passedOver = !header.IsAck() && !header.IsCts() && !header.IsBlockAck() &&
                            header.GetAddr2() == m_awaited->addressee;
    if (timer.IsRunning() && !passedOver && !header.IsRts())
        return;
    m_awaited->abandoned = true;
    m_awaited = nullptr;
    timer.Reschedule(Time(0));
    m_access->NotifyCtsTimeoutResetNow();
}

PsrJudge &PsrPhy::GetJudge()
{
    return m_air->GetJudge(m_settings, m_seed);
}

bool PsrPhy::IsForThisStation(Mac48Address addressee) const
{
    return addressee == m_address || addressee.IsGroup();
}

bool PsrPhy::IsAwake() const
{
    const WifiPhyState state = m_wifi.GetState()->GetState();
    return state != WifiPhyState::SLEEP && state != WifiPhyState::OFF &&
           state != WifiPhyState::SWITCHING;
}

void PsrPhy::HoldAccess(Time duration)
{
    m_access->NotifyNavStartNow(duration);
}

void PsrPhy::HandUpSubframes(Ptr<Event> event, const PsrFrameSet &set, double disturbanceW)
{
    size_t index = 0;
    for (const auto &mpdu : *event->GetPpdu()->GetPsdu())
        if (set[index++])
            m_exchanges->Receive(Create<WifiPsdu>(mpdu, false), MeasureSignal(*event, disturbanceW),
                                 event->GetPpdu()->GetTxVector(), {});
}

void PsrPhy::HandUp(Ptr<Event> event, const PsrFrameSet &set, double disturbanceW)
{
    const Ptr<const WifiPsdu> psdu = event->GetPpdu()->GetPsdu();
    const RxSignalInfo signal = MeasureSignal(*event, disturbanceW);
    std::vector<bool> statuses(psdu->GetNMpdus());
    for (size_t i = 0; i < statuses.size(); i++)
        statuses[i] = set[i];
    m_wifi.NotifyMonitorSniffRx(psdu, m_wifi.GetFrequency(), event->GetPpdu()->GetTxVector(),
                                {signal.rssi, WToDbm(disturbanceW)}, statuses);
    m_wifi.GetState()->NotifyRxPsduSucceeded(psdu, signal, event->GetPpdu()->GetTxVector(),
                                             SU_STA_ID, statuses);
}

} // namespace ns3
