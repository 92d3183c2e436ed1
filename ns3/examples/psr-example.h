/* What the examples share: their options, a floor of given losses, and the figures they print. */
#ifndef PSR_NS3_EXAMPLE_H
#define PSR_NS3_EXAMPLE_H

#include <iostream>

#include "ns3/command-line.h"
#include "ns3/config.h"
#include "ns3/inet-socket-address.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/mobility-helper.h"
#include "ns3/mobility-model.h"
#include "ns3/neighbor-cache-helper.h"
#include "ns3/packet-sink-helper.h"
#include "ns3/packet-sink.h"
#include "ns3/propagation-delay-model.h"
#include "ns3/propagation-loss-model.h"
#include "ns3/ssid.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"
#include "ns3/wifi-mac.h"
#include "ns3/wifi-net-device.h"

#include "ns3/psr-helper.h"

namespace ns3
{

class PsrExample
{
  public:
    const Time start = Seconds(0.5); ///< of the traffic, once the stations have associated
    NodeContainer nodes;
    NetDeviceContainer devices;

    explicit PsrExample(CommandLine &options) : m_name(options.GetName())
    {
        /* As in psrsim. Otherwise a full queue's packets expire between their tries. */
        Config::SetDefault("ns3::WifiMacQueue::MaxDelay", TimeValue(Hours(1)));
        options.AddValue("receiver", "A receiver, or 'stock' for ns-3's own PHY", m_receiver);
        options.AddValue("fidelity", "symbol, trace or table", m_fidelity);
        options.AddValue("mode", "The rate of data frames, such as HtMcs0", m_mode);
        options.AddValue("duration", "The measured time, after a warm-up", m_duration);
        options.AddValue("db", "A results database to add the run to", m_database);
    }

    /** Nodes cannot hear each other until SetLoss says so. */
    void CreateNodes(uint32_t count)
    {
        nodes.Create(count);
        MobilityHelper().Install(nodes);
        m_losses->SetDefaultLoss(200);
        m_channel->SetPropagationLossModel(m_losses);
        m_channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
    }

    void SetLoss(uint32_t a, uint32_t b, double lossDb)
    {
        m_losses->SetLoss(nodes.Get(a)->GetObject<MobilityModel>(),
                          nodes.Get(b)->GetObject<MobilityModel>(), lossDb);
    }

    /** Gives the next node its device. */
    void Install(const std::string &macType, const std::string &network)
    {
        /* These lines are all that a script has to change. */
        PsrWifiPhyHelper psr;
        psr.Set("Receiver", StringValue(m_receiver));
        psr.Set("Fidelity", StringValue(m_fidelity));

        YansWifiPhyHelper stock;
        YansWifiPhyHelper &phy = m_receiver == "stock" ? stock : psr;
        phy.SetChannel(m_channel);
        WifiHelper wifi;
        const bool erp = m_mode.rfind("Erp", 0) == 0;
        wifi.SetStandard(erp ? WIFI_STANDARD_80211g : WIFI_STANDARD_80211a);
        if (m_mode.rfind("Ht", 0) == 0) {
            wifi.SetStandard(WIFI_STANDARD_80211n);
            phy.Set("ChannelSettings", StringValue("{36, 20, BAND_5GHZ, 0}"));
        }
        wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode",
                                     StringValue(m_mode), "ControlMode",
                                     StringValue(erp ? "ErpOfdmRate6Mbps" : "OfdmRate6Mbps"));
        WifiMacHelper mac;
        mac.SetType(macType, "Ssid", SsidValue(Ssid(network)));
        const NetDeviceContainer added = wifi.Install(phy, mac, nodes.Get(devices.GetN()));
        m_nextStream += wifi.AssignStreams(added, m_nextStream);
        /* A station that misses ten beacons in a row would leave its network. */
        DynamicCast<WifiNetDevice>(added.Get(0))
            ->GetMac()
            ->SetAttributeFailSafe("MaxMissedBeacons", UintegerValue(1000000));
        devices.Add(added);
    }

    void InstallInternet()
    {
        InternetStackHelper().Install(nodes);
        m_interfaces = Ipv4AddressHelper("10.0.0.0", "255.255.0.0").Assign(devices);
        /* Association empties the ARP caches. */
        Simulator::Schedule(start - MilliSeconds(1),
                            [this] { NeighborCacheHelper().PopulateNeighborCache(m_interfaces); });
        if (m_database.empty())
            return;
        m_results = std::make_unique<PsrResults>(m_database, m_name, devices, m_measureFrom);
        m_results->SetParameter("mode", m_mode);
    }

    /** `type` is "udp" or "tcp". Returns the address to send to. */
    Address AddSink(const std::string &type, uint32_t from, uint32_t to)
    {
        const InetSocketAddress address(m_interfaces.GetAddress(to), 5000 + m_sinks.GetN());
        const ApplicationContainer sink =
            PacketSinkHelper(type == "tcp" ? "ns3::TcpSocketFactory" : "ns3::UdpSocketFactory",
                             address)
                .Install(nodes.Get(to));
        m_sinks.Add(sink);
        if (m_results)
            m_results->AddFlow(type, devices.Get(from), devices.Get(to), sink.Get(0));
        return address;
    }

    void Run()
    {
        Simulator::Stop(m_measureFrom);
        Simulator::Run();
        const uint64_t warmupBytes = CountBytes();
        uint64_t nSent = 0;
        uint64_t nRetries = 0;
        const Callback<void, WifiConstPsduMap, WifiTxVector, double> count(
            [&](const WifiConstPsduMap &psdus, const WifiTxVector &, double) {
                for (const auto &mpdu : *psdus.begin()->second) {
                    nSent += mpdu->GetHeader().IsData();
                    nRetries += mpdu->GetHeader().IsData() && mpdu->GetHeader().IsRetry();
                }
            });
        for (uint32_t i = 0; i < devices.GetN(); i++)
            DynamicCast<WifiNetDevice>(devices.Get(i))
                ->GetPhy()
                ->TraceConnectWithoutContext("PhyTxPsduBegin", count);
        Simulator::Stop(m_duration);
        Simulator::Run();
        std::cout << m_receiver << ": "
                  << static_cast<double>(CountBytes() - warmupBytes) * 8e-6 /
                         m_duration.GetSeconds()
                  << " Mb/s, " << nSent << " transmissions, " << nRetries << " retransmissions\n";
        if (m_results)
            m_results->Store();
        Simulator::Destroy();
    }

  private:
    uint64_t CountBytes() const
    {
        uint64_t total = 0;
        for (uint32_t i = 0; i < m_sinks.GetN(); i++)
            total += DynamicCast<PacketSink>(m_sinks.Get(i))->GetTotalRx();
        return total;
    }

    const Time m_measureFrom = start + Seconds(0.25);
    std::string m_name;
    std::string m_receiver = "joint";
    std::string m_fidelity = "symbol";
    std::string m_mode = "OfdmRate6Mbps";
    std::string m_database;
    Time m_duration = Seconds(1);
    int64_t m_nextStream = 0;
    Ptr<MatrixPropagationLossModel> m_losses = CreateObject<MatrixPropagationLossModel>();
    Ptr<YansWifiChannel> m_channel = CreateObject<YansWifiChannel>();
    Ipv4InterfaceContainer m_interfaces;
    ApplicationContainer m_sinks;
    std::unique_ptr<PsrResults> m_results;
};

} // namespace ns3

#endif
