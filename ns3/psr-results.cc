#include "psr-results.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <iomanip>
#include <numeric>
#include <set>
#include <sstream>

#include "ns3/ampdu-subframe-header.h"
#include "ns3/mobility-model.h"
#include "ns3/names.h"
#include "ns3/rng-seed-manager.h"
#include "ns3/simulator.h"
#include "ns3/string.h"
#include "ns3/wifi-mac.h"
#include "ns3/wifi-net-device.h"

#include "psr-air.h"
#include "psr-wifi-phy.h"
#include "psr/log.h"

namespace ns3
{

namespace
{

/* What a radio draws in each state: the defaults of psrsim and of ns-3's energy model. */
const double TRANSMIT_W = 1.14;
const double RECEIVE_W = 0.94;
const double IDLE_W = 0.82;

/** When a packet's bytes were given to the MAC. */
class PsrQueuedTag : public Tag
{
  public:
    static TypeId GetTypeId()
    {
        static const TypeId id =
            TypeId("ns3::PsrQueuedTag").SetParent<Tag>().AddConstructor<PsrQueuedTag>();
        return id;
    }

    TypeId GetInstanceTypeId() const override
    {
        return GetTypeId();
    }

    uint32_t GetSerializedSize() const override
    {
        return sizeof seconds;
    }

    void Serialize(TagBuffer buffer) const override
    {
        buffer.WriteDouble(seconds);
    }

    void Deserialize(TagBuffer buffer) override
    {
        seconds = buffer.ReadDouble();
    }

    void Print(std::ostream &stream) const override
    {
        stream << "queued at " << seconds << " s";
    }

    double seconds = 0;
};

const char *NameFrame(const WifiMacHeader &header)
{
    if (!header.IsCtl())
        return header.IsData() ? "data" : "management";
    if (header.IsRts() || header.IsCts())
        return header.IsRts() ? "rts" : "cts";
    if (header.IsAck())
        return "ack";
    return header.IsBlockAck() ? "block_ack" : "block_ack_request";
}

std::string ReadAttribute(const Object &object, const std::string &name)
{
    StringValue value;
    object.GetAttribute(name, value);
    return value.Get();
}

/* Null for a stock device. */
const PsrPhy *GetPsrPhy(const WifiNetDevice &device)
{
    return dynamic_cast<const PsrPhy *>(PeekPointer(device.GetPhy()));
}

std::string NameReceiver(const WifiNetDevice &device)
{
    return GetPsrPhy(device) ? ReadAttribute(*device.GetPhy(), "Receiver") : "stock";
}

} // namespace

class PsrResults::Tally
{
  public:
    Tally(const std::string &database, std::string scenario, const NetDeviceContainer &devices,
          Time start);
    void AddFlow(const std::string &type, Ptr<NetDevice> from, Ptr<NetDevice> to,
                 Ptr<Application> sink);
    void SetParameter(const std::string &name, const std::string &value);
    int64_t Store();

  private:
    struct Flow {
        std::string type;
        psr_log_flow counts = {};
        std::vector<double> delaysMs;
    };

    /** A station's last data frame, which counts once its fate is known. */
    struct Attempt {
        Flow *flow = nullptr;
        const WifiPsdu *psdu = nullptr; ///< only to tell it from others
        Time start;
        uint32_t nFrames = 0;
        uint32_t nRetries = 0;
        uint32_t nDecoded = 0;
        bool collided = false;
    };

    struct Station {
        Ptr<WifiNetDevice> device;
        size_t index = 0;
        std::string name;
        std::map<Mac48Address, Flow *> flows; ///< by addressee
        Attempt attempt;
        Time transmitting;
        Time receiving;
    };

    bool IsCounting() const;
    Station &GetStation(Ptr<NetDevice> device);
    Attempt *FindAttempt(const WifiPsdu &psdu);
    void Watch(Station &station);
    void WatchStock(const Station &station);
    void OnSend(Station &station, const WifiPsdu &psdu);
    void OnDrop(Station &station, WifiMacDropReason reason, const WifiMacHeader &header) const;
    void OnCollision(const Station &station, const PsrCollision &collision);
    static void Count(Attempt &attempt);
    void StoreStation(const Station &station, Time duration);
    void StoreFlow(Flow &flow, size_t number);
    std::string DescribeParameters() const;
    std::string Describe() const;

    std::unique_ptr<psr_log, void (*)(psr_log *)> m_log{nullptr, psr_log_destroy};
    std::string m_scenario;
    std::map<std::string, std::string> m_parameters;
    Time m_start;
    std::deque<Station> m_stations;
    std::deque<Flow> m_flows;
    std::map<Mac48Address, Station *> m_byAddress;
    std::map<uint32_t, size_t> m_indexOfNode;
};

PsrResults::Tally::Tally(const std::string &database, std::string scenario,
                         const NetDeviceContainer &devices, Time start)
    : m_scenario(std::move(scenario)), m_start(start)
{
    psr_log *log = nullptr;
    psr_error error;
    PsrCheck(psr_log_create(database.c_str(), &log, &error), error);
    m_log.reset(log);
    for (uint32_t i = 0; i < devices.GetN(); i++) {
        Station &station = m_stations.emplace_back();
        station.device = DynamicCast<WifiNetDevice>(devices.Get(i));
        PsrRequire(PeekPointer(station.device), "PsrResults takes only Wi-Fi devices");
        const Ptr<Node> node = station.device->GetNode();
        station.index = i;
        station.name = Names::FindName(node);
        if (station.name.empty())
            station.name = "node" + std::to_string(node->GetId());
        if (!m_indexOfNode.emplace(node->GetId(), i).second)
            station.name += "-" + std::to_string(station.device->GetIfIndex());
        m_byAddress[station.device->GetMac()->GetAddress()] = &station;
        Watch(station);
        if (!GetPsrPhy(*station.device))
            WatchStock(station);
    }
}

bool PsrResults::Tally::IsCounting() const
{
    return Simulator::Now() >= m_start;
}

PsrResults::Tally::Station &PsrResults::Tally::GetStation(Ptr<NetDevice> device)
{
    for (Station &station : m_stations)
        if (station.device == device)
            return station;
    NS_FATAL_ERROR("A flow's device is not among those given to PsrResults");
}

PsrResults::Tally::Attempt *PsrResults::Tally::FindAttempt(const WifiPsdu &psdu)
{
    if (!psdu.GetHeader(0).IsData())
        return nullptr;
    const auto sender = m_byAddress.find(psdu.GetHeader(0).GetAddr2());
    return sender != m_byAddress.end() && sender->second->attempt.psdu == &psdu
               ? &sender->second->attempt
               : nullptr;
}

void PsrResults::Tally::Watch(Station &station)
{
    const Ptr<WifiPhy> phy = station.device->GetPhy();
    phy->TraceConnectWithoutContext(
        "PhyTxPsduBegin",
        Callback<void, WifiConstPsduMap, WifiTxVector, double>(
            [this, &station](const WifiConstPsduMap &psdus, const WifiTxVector &, double) {
                OnSend(station, *psdus.begin()->second);
            }));
    phy->TraceConnectWithoutContext("Delivery", Callback<void, Ptr<const WifiPsdu>, uint32_t>(
                                                    [this](Ptr<const WifiPsdu> psdu, uint32_t n) {
                                                        if (Attempt *attempt = FindAttempt(*psdu))
                                                            attempt->nDecoded = n;
                                                    }));
    phy->TraceConnectWithoutContext("Collision", Callback<void, const PsrCollision &>(
                                                     [this, &station](const PsrCollision &seen) {
                                                         OnCollision(station, seen);
                                                     }));
    phy->GetState()->TraceConnectWithoutContext(
        "State", Callback<void, Time, Time, WifiPhyState>(
                     [this, &station](Time start, Time duration, WifiPhyState state) {
                         const Time counted = Max(start + duration, m_start) - Max(start, m_start);
                         if (state == WifiPhyState::TX)
                             station.transmitting += counted;
                         else if (state == WifiPhyState::RX || state == WifiPhyState::CCA_BUSY)
                             station.receiving += counted;
                     }));
    const Ptr<WifiMac> mac = station.device->GetMac();
    mac->TraceConnectWithoutContext(
        "DroppedMpdu", Callback<void, WifiMacDropReason, Ptr<const WifiMpdu>>(
                           [this, &station](WifiMacDropReason reason, Ptr<const WifiMpdu> mpdu) {
                               OnDrop(station, reason, mpdu->GetHeader());
                           }));
    mac->TraceConnectWithoutContext("MacTx",
                                    Callback<void, Ptr<const Packet>>([](Ptr<const Packet> packet) {
                                        PsrQueuedTag tag;
                                        tag.seconds = Simulator::Now().GetSeconds();
                                        packet->AddByteTag(tag);
                                    }));
}

/* A stock PHY tells of the MAC frames that it decodes only through its sniffer. */
void PsrResults::Tally::WatchStock(const Station &station)
{
    const Mac48Address own = station.device->GetMac()->GetAddress();
    const auto onSniff = [this, own](Ptr<const Packet> heard, uint16_t, const WifiTxVector &,
                                     MpduInfo place, SignalNoiseDbm, uint16_t) {
        const Ptr<Packet> packet = heard->Copy();
        AmpduSubframeHeader delimiter;
        if (place.type != NORMAL_MPDU)
            packet->RemoveHeader(delimiter);
        WifiMacHeader header;
        packet->PeekHeader(header);
        if (!header.IsData() || header.GetAddr1() != own)
            return;
        if (const auto sender = m_byAddress.find(header.GetAddr2()); sender != m_byAddress.end()) {
            Attempt &attempt = sender->second->attempt;
            attempt.nDecoded = std::min(attempt.nDecoded + 1, attempt.nFrames);
        }
    };
    station.device->GetPhy()->TraceConnectWithoutContext(
        "MonitorSnifferRx", Callback<void, Ptr<const Packet>, uint16_t, WifiTxVector, MpduInfo,
                                     SignalNoiseDbm, uint16_t>(onSniff));
}

void PsrResults::Tally::SetParameter(const std::string &name, const std::string &value)
{
    m_parameters[name] = value;
}

void PsrResults::Tally::AddFlow(const std::string &type, Ptr<NetDevice> from, Ptr<NetDevice> to,
                                Ptr<Application> sink)
{
    Station &source = GetStation(from);
    Station &destination = GetStation(to);
    Flow &flow = m_flows.emplace_back();
    flow.type = type;
    flow.counts.source = source.index;
    flow.counts.destination = destination.index;
    Flow *&forward = source.flows[destination.device->GetMac()->GetAddress()];
    if (!forward || forward->counts.source != source.index)
        forward = &flow;
    destination.flows.emplace(source.device->GetMac()->GetAddress(), &flow);

    const auto onReceive = [this, &flow](Ptr<const Packet> packet, const Address &) {
        if (!IsCounting())
            return;
        flow.counts.delivered_packets++;
        flow.counts.delivered_bytes += packet->GetSize();
        PsrQueuedTag tag;
        if (packet->FindFirstMatchingByteTag(tag))
            flow.delaysMs.push_back(1000 * (Simulator::Now().GetSeconds() - tag.seconds));
    };
    const bool connected = sink->TraceConnectWithoutContext(
        "Rx", Callback<void, Ptr<const Packet>, const Address &>(onReceive));
    PsrRequire(connected, "A flow's sink must be a PacketSink");
}

void PsrResults::Tally::Count(Attempt &attempt)
{
    if (attempt.flow) {
        psr_log_flow &counts = attempt.flow->counts;
        counts.transmissions += attempt.nFrames;
        counts.retransmissions += attempt.nRetries;
        counts.offered_packets += attempt.nFrames - attempt.nRetries;
        counts.lost_frames += attempt.nFrames - attempt.nDecoded;
        counts.collided_frames += attempt.collided ? attempt.nFrames : 0;
        counts.recovered_frames += attempt.collided ? attempt.nDecoded : 0;
    }
    attempt = {};
}

void PsrResults::Tally::OnSend(Station &station, const WifiPsdu &psdu)
{
    const auto flow = station.flows.find(psdu.GetHeader(0).GetAddr1());
    if (!IsCounting() || !psdu.GetHeader(0).IsData() || flow == station.flows.end())
        return;
    Attempt &attempt = station.attempt;
    Count(attempt);
    attempt.flow = flow->second;
    attempt.psdu = &psdu;
    attempt.start = Simulator::Now();
    for (const auto &mpdu : psdu) {
        attempt.nFrames++;
        attempt.nRetries += mpdu->GetHeader().IsRetry();
    }
}

void PsrResults::Tally::OnDrop(Station &station, WifiMacDropReason reason,
                               const WifiMacHeader &header) const
{
    const auto flow = station.flows.find(header.GetAddr1());
    if (!IsCounting() || !header.IsData() || flow == station.flows.end())
        return;
    psr_log_flow &counts = flow->second->counts;
    const bool outOfTries = reason == WIFI_MAC_DROP_REACHED_RETRY_LIMIT;
    counts.offered_packets += !outOfTries && !header.IsRetry();
    if (outOfTries)
        counts.retry_drops++;
    else if (reason == WIFI_MAC_DROP_FAILED_ENQUEUE)
        counts.queue_drops++;
    else
        counts.lifetime_drops++;
}

void PsrResults::Tally::OnCollision(const Station &station, const PsrCollision &collision)
{
    if (!IsCounting())
        return;
    if (Attempt *attempt = FindAttempt(*collision.psdu))
        attempt->collided = true;
    const auto source = m_indexOfNode.find(collision.source);
    const auto interferer = m_indexOfNode.find(collision.interferer);
    PsrRequire(source != m_indexOfNode.end() && interferer != m_indexOfNode.end(),
               "PsrResults needs every device of the channel");
    psr_log_collision row = {};
    row.size = sizeof row;
    row.start_ns = collision.startNs;
    row.interferer_start_ns = collision.interfererStartNs;
    row.node = station.index;
    row.source = source->second;
    row.interferer = interferer->second;
    row.frame = NameFrame(collision.psdu->GetHeader(0));
    row.reason = collision.reason;
    row.recording = collision.recording;
    row.snr_db = collision.snrDb;
    row.sir_db = collision.sirDb;
    row.out_of_range = collision.outOfRange;
    psr_error error;
    PsrCheck(psr_log_add_collision(m_log.get(), &row, &error), error);
}

void PsrResults::Tally::StoreStation(const Station &station, Time duration)
{
    const Ptr<WifiMac> mac = station.device->GetMac();
    const auto ap = m_byAddress.find(mac->GetBssid(0));
    const bool inNetwork =
        ap != m_byAddress.end() && ap->second->device->GetMac()->GetTypeOfStation() == AP;
    const std::string receiver = NameReceiver(*station.device);
    const Vector position = station.device->GetPhy()->GetMobility()->GetPosition();
    psr_log_node row = {};
    row.size = sizeof row;
    row.name = station.name.c_str();
    row.role = mac->GetTypeOfStation() == AP ? "ap" : "sta";
    row.network = inNetwork ? ap->second->name.c_str() : nullptr;
    row.receiver = receiver.c_str();
    row.x_m = position.x;
    row.y_m = position.y;
    row.transmit_s = station.transmitting.GetSeconds();
    row.receive_s = station.receiving.GetSeconds();
    row.idle_s = std::max(duration.GetSeconds() - row.transmit_s - row.receive_s, 0.0);
    row.energy_j = row.transmit_s * TRANSMIT_W + row.receive_s * RECEIVE_W + row.idle_s * IDLE_W;
    psr_error error;
    PsrCheck(psr_log_add_node(m_log.get(), &row, &error), error);
}

void PsrResults::Tally::StoreFlow(Flow &flow, size_t number)
{
    const std::string name = "flow" + std::to_string(number);
    psr_log_flow row = flow.counts;
    row.size = sizeof row;
    row.name = name.c_str();
    row.type = flow.type.c_str();
    row.delay_mean_ms = row.delay_p99_ms = NAN;
    if (std::vector<double> &delays = flow.delaysMs; !delays.empty()) {
        std::sort(delays.begin(), delays.end());
        row.delay_mean_ms =
            std::accumulate(delays.begin(), delays.end(), 0.0) / static_cast<double>(delays.size());
        row.delay_p99_ms = delays[(99 * delays.size() + 99) / 100 - 1];
    }
    psr_error error;
    PsrCheck(psr_log_add_flow(m_log.get(), &row, &error), error);
}

std::string PsrResults::Tally::DescribeParameters() const
{
    std::ostringstream yaml;
    yaml << (m_parameters.empty() ? "" : "parameters:\n");
    for (const auto &[name, value] : m_parameters)
        yaml << "  " << std::quoted(name) << ": " << std::quoted(value) << "\n";
    return yaml.str();
}

/* The script itself cannot be stored, but what it chose of this module can. */
std::string PsrResults::Tally::Describe() const
{
    std::ostringstream yaml;
    yaml << "simulator: ns-3\nRngSeed: " << RngSeedManager::GetSeed()
         << "\nRngRun: " << RngSeedManager::GetRun() << "\n"
         << DescribeParameters() << "devices:\n";
    for (const Station &station : m_stations) {
        yaml << "  - {name: " << std::quoted(station.name);
        for (const char *name : {"Receiver", "Fidelity", "TraceFolder", "Table", "Settings",
                                 "AckPolicy", "AckTimeout"})
            if (GetPsrPhy(*station.device))
                yaml << ", " << name << ": "
                     << std::quoted(ReadAttribute(*station.device->GetPhy(), name));
        yaml << "}\n";
    }
    return yaml.str();
}

int64_t PsrResults::Tally::Store()
{
    PsrRequire(!m_flows.empty(), "Call PsrResults::AddFlow before the run");
    const Time duration = Simulator::Now() - m_start;
    const Time longestExchange = MilliSeconds(12);
    std::string receivers;
    std::set<std::string> known;
    bool deferred = false;
    for (Station &station : m_stations) {
        Attempt &last = station.attempt;
        if (last.nDecoded > 0 || last.collided || last.start + longestExchange < Simulator::Now())
            Count(last);
        StoreStation(station, duration);
        const PsrPhy *phy = GetPsrPhy(*station.device);
        deferred |= phy && phy->DefersAcks();
        if (const std::string name = NameReceiver(*station.device); known.insert(name).second)
            receivers += (receivers.empty() ? "" : "+") + name;
    }
    for (size_t i = 0; i < m_flows.size(); i++)
        StoreFlow(m_flows[i], i);

    const Ptr<WifiNetDevice> first = m_stations.front().device;
    const std::string fidelity =
        GetPsrPhy(*first) ? ReadAttribute(*first->GetPhy(), "Fidelity") : "ns-3";
    const std::string setting = DescribeParameters();
    const std::string config = Describe();
    psr_log_run run = {};
    run.size = sizeof run;
    run.scenario = m_scenario.c_str();
    run.config = config.c_str();
    run.receiver = receivers.c_str();
    run.fidelity = fidelity.c_str();
    run.block_ack = first->GetStandard() >= WIFI_STANDARD_80211n ? "immediate" : "none";
    if (deferred)
        run.block_ack = "deferred";
    run.setting = setting.c_str();
    run.seed = RngSeedManager::GetRun();
    run.duration_s = duration.GetSeconds();
    int64_t id = 0;
    psr_error error;
    PsrCheck(psr_log_store(m_log.get(), &run, &id, &error), error);
    return id;
}

PsrResults::PsrResults(const std::string &database, const std::string &scenario,
                       const NetDeviceContainer &devices, Time start)
    : m_tally(std::make_unique<Tally>(database, scenario, devices, start))
{
}

PsrResults::~PsrResults() = default;

void PsrResults::AddFlow(const std::string &type, Ptr<NetDevice> from, Ptr<NetDevice> to,
                         Ptr<Application> sink)
{
    m_tally->AddFlow(type, from, to, sink);
}

void PsrResults::SetParameter(const std::string &name, const std::string &value)
{
    m_tally->SetParameter(name, value);
}

void PsrResults::SetParameter(const std::string &name, double value)
{
    std::ostringstream text;
    text << std::setprecision(15) << value;
    SetParameter(name, text.str());
}

int64_t PsrResults::Store()
{
    return m_tally->Store();
}

} // namespace ns3
