/* Every hook into ns-3's PHY and MAC, which is what changes between its releases, is here. */
#include "psr-wifi-phy.h"

#include <sstream>

#include "ns3/channel-access-manager.h"
#include "ns3/channel.h"
#include "ns3/dsss-phy.h"
#include "ns3/enum.h"
#include "ns3/erp-ofdm-phy.h"
#include "ns3/frame-exchange-manager.h"
#include "ns3/ht-phy.h"
#include "ns3/node.h"
#include "ns3/random-variable-stream.h"
#include "ns3/simulator.h"
#include "ns3/string.h"
#include "ns3/wifi-net-device.h"
#include "ns3/wifi-utils.h"

#include "psr-listener.h"
#include "psr/rx.h"

namespace ns3
{

NS_OBJECT_ENSURE_REGISTERED(PsrWifiPhy);

/** One of ns-3's PHY entities, which also tells the listener what it sees. */
template <class Entity> class PsrWifiPhy::Tap : public Entity
{
  public:
    using Entity::Entity;

  private:
    PsrWifiPhy &GetPhy() const
    {
        return static_cast<PsrWifiPhy &>(*this->m_wifiPhy);
    }

    /* Called for each frame that arrives, with the power that the channel drew for it. */
    Ptr<Event> DoGetEvent(Ptr<const WifiPpdu> ppdu, RxPowerWattPerChannelBand &powers) override
    {
        Ptr<Event> event = Entity::DoGetEvent(ppdu, powers);
        GetPhy().m_listener->NotifyArrival(event, GetPhy().m_air->Find(ppdu->GetUid()));
        return event;
    }

    Time DoStartReceivePayload(Ptr<Event> event) override
    {
        Time duration = Entity::DoStartReceivePayload(event);
        PsrWifiPhy &phy = GetPhy();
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
    bool EndIfTaken(Ptr<const WifiPsdu> psdu, double snr, uint64_t decoded)
    {
        PsrWifiPhy &phy = GetPhy();
        const auto ending =
            phy.m_listener->NotifyEnd(phy.m_currentEvent->GetPpdu()->GetUid(), decoded);
        if (ending == PsrListener::Ending::TAKEN_AND_DECODED) {
            phy.m_state->SwitchFromRxEndOk();
        } else if (ending == PsrListener::Ending::TAKEN) {
            phy.m_state->NotifyRxPsduFailed(psdu, snr);
            phy.m_state->SwitchFromRxEndError();
        }
        return ending != PsrListener::Ending::AS_NS3_SAYS;
    }

    void RxPayloadSucceeded(Ptr<const WifiPsdu> psdu, RxSignalInfo signal,
                            const WifiTxVector &txVector, uint16_t staId,
                            const std::vector<bool> &statuses) override
    {
        uint64_t decoded = 0;
        for (size_t i = 0; i < statuses.size(); i++)
            decoded |= static_cast<uint64_t>(statuses[i]) << i;
        if (!EndIfTaken(psdu, signal.snr, decoded))
            Entity::RxPayloadSucceeded(psdu, signal, txVector, staId, statuses);
    }

    void RxPayloadFailed(Ptr<const WifiPsdu> psdu, double snr,
                         const WifiTxVector &txVector) override
    {
        if (!EndIfTaken(psdu, snr, 0))
            Entity::RxPayloadFailed(psdu, snr, txVector);
    }

    /* The last hook before a transmission. ns-3 does not expect one while it is receiving a
     * payload, as it is when a frame that it never locked on gets an answer. */
    Ptr<WifiPpdu> BuildPpdu(const WifiConstPsduMap &psdus, const WifiTxVector &txVector,
                            Time duration) override
    {
        if (GetPhy().IsStateRx()) {
            this->AbortCurrentReception(RECEPTION_ABORTED_BY_TX);
            GetPhy().m_access->NotifyRxEndErrorNow();
        }
        return Entity::BuildPpdu(psdus, txVector, duration);
    }
};

namespace
{

/* ns-3 has no getter for the noise, only this protected function. */
struct NoiseProbe : InterferenceHelper {
    static double GetNoiseW(const InterferenceHelper &helper)
    {
        double (InterferenceHelper::*snr)(double, double, uint16_t, uint8_t) const =
            &NoiseProbe::CalculateSnr;
        return 1 / (helper.*snr)(1, 0, 20, 1);
    }
};

const char *NameRate(WifiMode mode)
{
    static const char *const schemes[] = {"mcs0", "mcs1", "mcs2", "mcs3",
                                          "mcs4", "mcs5", "mcs6", "mcs7"};
    static const std::pair<uint16_t, const char *> lower[] = {
        {2, "6Mbps"}, {4, "12Mbps"}, {16, "24Mbps"}, {64, "48Mbps"}};
    static const char *const higher[] = {"9Mbps", "18Mbps", "36Mbps", "54Mbps"};
    const WifiModulationClass modulation = mode.GetModulationClass();
    if (modulation == WIFI_MOD_CLASS_HT)
        return schemes[mode.GetMcsValue()];
    if (modulation != WIFI_MOD_CLASS_OFDM && modulation != WIFI_MOD_CLASS_ERP_OFDM)
        return nullptr;
    const uint16_t nPoints = mode.GetConstellationSize();
    size_t row = 0;
    while (row < 3 && lower[row].first != nPoints)
        row++;
    return mode.GetCodeRate() == WIFI_CODE_RATE_3_4 ? higher[row] : lower[row].second;
}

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
    return {event.GetRxPowerW() / disturbanceW, WToDbm(event.GetRxPowerW())};
}

} // namespace

TypeId PsrWifiPhy::GetTypeId()
{
    static const TypeId id =
        TypeId("ns3::PsrWifiPhy")
            .SetParent<YansWifiPhy>()
            .SetGroupName("Psr")
            .AddConstructor<PsrWifiPhy>()
            .AddAttribute("Receiver", "legacy, capture, sic, psr or joint.", StringValue("joint"),
                          MakeStringAccessor(&PsrWifiPhy::m_receiver), MakeStringChecker())
            .AddAttribute("Fidelity", "What settles an overlap: symbol, trace or table.",
                          StringValue("symbol"), MakeStringAccessor(&PsrWifiPhy::m_fidelity),
                          MakeStringChecker())
            .AddAttribute("TraceFolder", "The recordings for trace fidelity.", StringValue(""),
                          MakeStringAccessor(&PsrWifiPhy::m_traceFolder), MakeStringChecker())
            .AddAttribute("Table", "A file from 'psrsim calibrate'; empty for the built-in table.",
                          StringValue(""), MakeStringAccessor(&PsrWifiPhy::m_table),
                          MakeStringChecker())
            .AddAttribute("Settings", "More phy keys of a scenario: 'fading=tgn-b;memory=on'.",
                          StringValue(""), MakeStringAccessor(&PsrWifiPhy::m_otherSettings),
                          MakeStringChecker())
            .AddAttribute("AckPolicy",
                          "Whether this station's frames may be acknowledged once an overlap is "
                          "over. Auto defers if any receiver on the channel cancels.",
                          EnumValue(ACK_AUTO), MakeEnumAccessor(&PsrWifiPhy::m_ackPolicy),
                          MakeEnumChecker(ACK_AUTO, "Auto", ACK_IMMEDIATE, "Immediate",
                                          ACK_DEFERRED, "Deferred"))
            .AddAttribute("AckTimeout",
                          "The wait for a deferred answer. Zero stands for the channel's longest "
                          "frame so far and 400 us.",
                          TimeValue(Time(0)), MakeTimeAccessor(&PsrWifiPhy::m_ackTimeout),
                          MakeTimeChecker(Time(0), MilliSeconds(30)))
            .AddTraceSource("Collision", "The fate of an overlapped frame for this station.",
                            MakeTraceSourceAccessor(&PsrWifiPhy::m_collisionTrace),
                            "ns3::PsrWifiPhy::CollisionCallback")
            .AddTraceSource("Recovery", "A collision of which something reached the MAC.",
                            MakeTraceSourceAccessor(&PsrWifiPhy::m_recoveryTrace),
                            "ns3::PsrWifiPhy::CollisionCallback")
            .AddTraceSource("Delivery", "A frame for this station, alone or not, reached the MAC.",
                            MakeTraceSourceAccessor(&PsrWifiPhy::m_deliveryTrace),
                            "ns3::PsrWifiPhy::DeliveryCallback");
    return id;
}

PsrWifiPhy::PsrWifiPhy() = default;

PsrWifiPhy::~PsrWifiPhy() = default;

template <class Entity, class... Arguments>
void PsrWifiPhy::InstallTap(WifiModulationClass modulation, Arguments... arguments)
{
    if (m_phyEntities.erase(modulation) > 0)
        AddPhyEntity(modulation, Create<Tap<Entity>>(arguments...));
}

void PsrWifiPhy::ConfigureStandard(WifiStandard standard)
{
    PsrRequire(standard == WIFI_STANDARD_80211a || standard == WIFI_STANDARD_80211g ||
                   standard == WIFI_STANDARD_80211n,
               "PsrWifiPhy models 802.11a, g and n; choose one with "
               "WifiHelper::SetStandard");
    YansWifiPhy::ConfigureStandard(standard);
    PsrRequire(GetChannelWidth() == 20 && GetNumberOfAntennas() == 1,
               "PsrWifiPhy models one antenna and a channel of 20 MHz");
    InstallTap<DsssPhy>(WIFI_MOD_CLASS_HR_DSSS);
    if (m_phyEntities.count(WIFI_MOD_CLASS_DSSS) > 0)
        m_phyEntities[WIFI_MOD_CLASS_DSSS] = m_phyEntities[WIFI_MOD_CLASS_HR_DSSS];
    InstallTap<OfdmPhy>(WIFI_MOD_CLASS_OFDM);
    InstallTap<ErpOfdmPhy>(WIFI_MOD_CLASS_ERP_OFDM);
    InstallTap<HtPhy>(WIFI_MOD_CLASS_HT);
}

std::vector<std::string> PsrWifiPhy::ListSettings() const
{
    std::vector<std::string> settings = {"receiver=" + QuoteYaml(m_receiver),
                                         "fidelity=" + QuoteYaml(m_fidelity)};
    if (GetPhyBand() == WIFI_PHY_BAND_2_4GHZ)
        settings.emplace_back("standard=802.11g");
    if (!m_traceFolder.empty())
        settings.push_back("traces=" + QuoteYaml(m_traceFolder));
    if (!m_table.empty())
        settings.push_back("table=" + QuoteYaml(m_table));
    std::istringstream others(m_otherSettings);
    for (std::string setting; std::getline(others >> std::ws, setting, ';');)
        settings.push_back(setting);
    return settings;
}

void PsrWifiPhy::DoInitialize()
{
    const Ptr<Channel> channel = GetChannel();
    m_air = channel->GetObject<PsrAir>();
    if (!m_air) {
        m_air = CreateObject<PsrAir>();
        channel->AggregateObject(m_air);
    }
    const bool cancels = psr_rx_cancels(m_receiver.c_str());
    m_radio = m_air->Join(cancels);
    m_node = GetDevice()->GetNode()->GetId();
    m_exchanges = GetDevice()->GetMac()->GetFrameExchangeManager();
    m_access = GetDevice()->GetMac()->GetChannelAccessManager();
    m_address = m_exchanges->GetAddress();
    m_carrierSenseW = DbmToW(GetCcaSensitivityThreshold());
    m_noiseW = NoiseProbe::GetNoiseW(*m_interference);
    SetReceiveOkCallback(MakeCallback(&PsrWifiPhy::Receive, this));

    /* From the PHY's own stream, so that AssignStreams numbers all streams as for YansWifiPhy. */
    m_seed = static_cast<uint64_t>(m_random->GetValue(0, 0x1p53));
    m_settings = ListSettings();
    const bool learns = psr_judge_reads_bytes(GetJudge()) && cancels && m_fidelity != "trace";
    m_listener = std::make_unique<PsrListener>(*this, cancels, learns);
    YansWifiPhy::DoInitialize();
}

void PsrWifiPhy::DoDispose()
{
    m_listener.reset();
    m_air = nullptr;
    m_exchanges = nullptr;
    m_access = nullptr;
    m_awaited = nullptr;
    YansWifiPhy::DoDispose();
}

bool PsrWifiPhy::DefersAcks() const
{
    return m_ackPolicy == ACK_AUTO ? m_air && m_air->HasCanceller() : m_ackPolicy == ACK_DEFERRED;
}

void PsrWifiPhy::StartTx(Ptr<const WifiPpdu> ppdu, const WifiTxVector &txVector)
{
    const auto transmission = Create<PsrTransmission>();
    const Time duration = m_state->GetDelayUntilIdle();
    transmission->uid = ppdu->GetUid();
    transmission->id = m_seed + m_nSent++;
    transmission->radio = m_radio;
    transmission->node = m_node;
    transmission->psdu = ppdu->GetPsdu();
    if (const WifiMode mode = txVector.GetMode(); !(mode == m_lastMode)) {
        m_lastMode = mode;
        m_lastRate = NameRate(mode);
    }
    transmission->rate = m_lastRate;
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
    YansWifiPhy::StartTx(ppdu, txVector);
}

void PsrWifiPhy::AwaitLateAnswer(PsrTransmission &transmission, Time duration)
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
void PsrWifiPhy::KeepWaiting()
{
    const Time left = m_waitUntil - Simulator::Now();
    auto &timer = const_cast<WifiTxTimer &>(m_exchanges->GetWifiTxTimer());
    if (!m_awaited || !timer.IsRunning() || !left.IsStrictlyPositive())
        return;
    timer.Reschedule(left);
    /* Keeps the station's other queues off the air. The hold for an ACK cannot be prolonged. */
    m_access->NotifyCtsTimeoutStartNow(left);
}

void PsrWifiPhy::Receive(Ptr<const WifiPsdu> psdu, RxSignalInfo signal, WifiTxVector txVector,
                         std::vector<bool> statuses)
{
    if (statuses.empty() &&
        !m_listener->NotifySubframe(m_currentEvent->GetPpdu()->GetUid(), *psdu->begin()))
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

psr_judge *PsrWifiPhy::GetJudge()
{
    return m_air->GetJudge(m_settings, m_seed);
}

bool PsrWifiPhy::IsForThisStation(Mac48Address addressee) const
{
    return addressee == m_address || addressee.IsGroup();
}

bool PsrWifiPhy::IsAwake() const
{
    const WifiPhyState state = m_state->GetState();
    return state != WifiPhyState::SLEEP && state != WifiPhyState::OFF &&
           state != WifiPhyState::SWITCHING;
}

void PsrWifiPhy::HoldAccess(Time duration)
{
    m_access->NotifyNavStartNow(duration);
}

void PsrWifiPhy::HandUpSubframes(Ptr<Event> event, uint64_t set, double disturbanceW)
{
    for (const auto &mpdu : *event->GetPpdu()->GetPsdu()) {
        if (set & 1)
            m_exchanges->Receive(Create<WifiPsdu>(mpdu, false), MeasureSignal(*event, disturbanceW),
                                 event->GetTxVector(), {});
        set >>= 1;
    }
}

void PsrWifiPhy::HandUp(Ptr<Event> event, uint64_t set, double disturbanceW)
{
    const Ptr<const WifiPsdu> psdu = event->GetPpdu()->GetPsdu();
    const RxSignalInfo signal = MeasureSignal(*event, disturbanceW);
    std::vector<bool> statuses(psdu->GetNMpdus());
    for (size_t i = 0; i < statuses.size(); i++)
        statuses[i] = set >> i & 1;
    NotifyMonitorSniffRx(psdu, GetFrequency(), event->GetTxVector(),
                         {signal.rssi, WToDbm(disturbanceW)}, statuses);
    m_state->NotifyRxPsduSucceeded(psdu, signal, event->GetTxVector(), SU_STA_ID, statuses);
}

} // namespace ns3
