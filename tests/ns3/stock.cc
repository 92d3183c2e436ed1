/* Saturated networks in ns-3 as it comes, for scripts/compare-mac. Prints their throughput in Mb/s.
 * Links lose 50 dB, as psrsim's do by default, and nothing fades or takes time to arrive. */
#include <cmath>
#include <iostream>

#include "ns3/boolean.h"
#include "ns3/bulk-send-helper.h"
#include "ns3/command-line.h"
#include "ns3/config.h"
#include "ns3/double.h"
#include "ns3/enum.h"
#include "ns3/he-configuration.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/mobility-helper.h"
#include "ns3/multi-model-spectrum-channel.h"
#include "ns3/neighbor-cache-helper.h"
#include "ns3/packet-sink-helper.h"
#include "ns3/packet-socket-client.h"
#include "ns3/packet-socket-helper.h"
#include "ns3/packet-socket-server.h"
#include "ns3/propagation-delay-model.h"
#include "ns3/propagation-loss-model.h"
#include "ns3/qos-txop.h"
#include "ns3/spectrum-wifi-helper.h"
#include "ns3/ssid.h"
#include "ns3/string.h"
#include "ns3/table-based-error-rate-model.h"
#include "ns3/uinteger.h"
#include "ns3/wifi-acknowledgment.h"
#include "ns3/wifi-mac.h"
#include "ns3/wifi-net-device.h"
#include "ns3/yans-wifi-helper.h"

using namespace ns3;

namespace
{

constexpr unsigned udp_bytes = 1472;
constexpr unsigned udp_and_ip_bytes = 28;
/* What 52 tones carry in the longest frame at MCS 7. Asked for more, the scheduler sends nothing.
 */
constexpr unsigned triggered_bytes = 7 * 1544 + 40;
constexpr double start_s = 0.6; /* by when all have associated and agreed on Block Ack */

struct Options {
    std::string standard = "n";
    std::string mode = "HtMcs7";
    unsigned width = 20;
    unsigned streams = 1;
    unsigned stations = 1;
    unsigned networks = 1;
    unsigned amsdu = 0;
    unsigned window = 256;
    unsigned users = 0;
    double load = 100;
    double loss = 50;
    double obssPd = 0;
    double detection = 4;
    double gain = 0;
    double warmup = 0.4;
    double duration = 2;
    bool hidden = false;
    bool rts = false;
    bool down = false;
    bool tcp = false;
    bool video = false;
};

class ShiftedErrors : public ErrorRateModel
{
  public:
    explicit ShiftedErrors(double gain_db) : gain(std::pow(10, gain_db / 10))
    {
    }

  private:
    double DoGetChunkSuccessRate(WifiMode mode, const WifiTxVector &vector, double sinr,
                                 uint64_t n_bits, uint8_t n_antennas, WifiPpduField field,
                                 uint16_t station) const override
    {
        return tables->GetChunkSuccessRate(mode, vector, gain * sinr, n_bits, n_antennas, field,
                                           station);
    }

    double gain;
    Ptr<ErrorRateModel> tables = CreateObject<TableBasedErrorRateModel>();
};

void set_defaults(const Options &options)
{
    Config::SetDefault("ns3::WifiMacQueue::MaxDelay", TimeValue(Hours(1)));
    Config::SetDefault("ns3::WifiMacQueue::MaxSize", StringValue("1000000p"));
    Config::SetDefault("ns3::ThresholdPreambleDetectionModel::Threshold",
                       DoubleValue(options.detection));
    Config::SetDefault("ns3::StaWifiMac::MaxMissedBeacons", UintegerValue(1000000));
    Config::SetDefault("ns3::WifiRemoteStationManager::RtsCtsThreshold",
                       UintegerValue(options.rts ? 0 : 4692480));
    for (const std::string category : {"BE", "VI"}) {
        const unsigned most = options.standard == "ax"   ? 6500631
                              : options.standard == "ac" ? 1048575
                                                         : 65535;
        Config::SetDefault("ns3::WifiMac::" + category + "_MaxAmpduSize", UintegerValue(most));
        Config::SetDefault("ns3::WifiMac::" + category + "_MaxAmsduSize",
                           UintegerValue(options.amsdu));
    }
    Config::SetDefault("ns3::HeConfiguration::GuardInterval",
                       TimeValue(NanoSeconds(options.users ? 1600 : 800)));
    Config::SetDefault("ns3::HeConfiguration::MpduBufferSize", UintegerValue(options.window));
    Config::SetDefault("ns3::WifiDefaultAckManager::DlMuAckSequenceType",
                       EnumValue(WifiAcknowledgment::DL_MU_TF_MU_BAR));
    Config::SetDefault("ns3::TcpL4Protocol::SocketType", StringValue("ns3::TcpNewReno"));
    Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(1460));
    Config::SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(400 * 1460));
    Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(800 * 1460));
    Config::SetDefault("ns3::TcpSocketBase::Timestamp", BooleanValue(false));
}

/* Each network is its access point and then its stations. */
Ptr<PropagationLossModel> make_losses(const Options &options, const NodeContainer &nodes)
{
    const auto losses = CreateObject<MatrixPropagationLossModel>();
    const unsigned size = options.stations + 1;
    for (unsigned a = 0; a < nodes.GetN(); a++) {
        for (unsigned b = 0; b < a; b++) {
            const double within_db = options.hidden && b % size ? 200 : options.loss;
            losses->SetLoss(nodes.Get(a)->GetObject<MobilityModel>(),
                            nodes.Get(b)->GetObject<MobilityModel>(),
                            a / size == b / size ? within_db : 92);
        }
    }
    return losses;
}

NetDeviceContainer install_radios(const Options &options, const NodeContainer &nodes,
                                  WifiPhyHelper &phy)
{
    phy.Set("ChannelSettings",
            StringValue("{0, " + std::to_string(options.width) + ", BAND_5GHZ, 0}"));
    for (const char *name :
         {"Antennas", "MaxSupportedTxSpatialStreams", "MaxSupportedRxSpatialStreams"})
        phy.Set(name, UintegerValue(options.streams));
    WifiHelper wifi;
    wifi.SetStandard(options.standard == "ax"   ? WIFI_STANDARD_80211ax
                     : options.standard == "ac" ? WIFI_STANDARD_80211ac
                     : options.standard == "n"  ? WIFI_STANDARD_80211n
                                                : WIFI_STANDARD_80211a);
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode",
                                 StringValue(options.mode));
    if (options.obssPd < 0)
        wifi.SetObssPdAlgorithm("ns3::ConstantObssPdAlgorithm", "ObssPdLevel",
                                DoubleValue(options.obssPd));

    NetDeviceContainer devices;
    for (unsigned i = 0; i < nodes.GetN(); i++) {
        const unsigned network = i / (options.stations + 1);
        const bool is_ap = i % (options.stations + 1) == 0;
        WifiMacHelper mac;
        mac.SetType(is_ap ? "ns3::ApWifiMac" : "ns3::StaWifiMac", "Ssid",
                    SsidValue(Ssid("n" + std::to_string(network))), "QosSupported",
                    BooleanValue(options.standard != "a"));
        if (is_ap && options.users)
            mac.SetMultiUserScheduler(
                "ns3::RrMultiUserScheduler", "NStations", UintegerValue(options.users),
                "EnableUlOfdma", BooleanValue(!options.down), "EnableBsrp", BooleanValue(false),
                "UlPsduSize", UintegerValue(triggered_bytes), "AccessReqInterval",
                TimeValue(MicroSeconds(options.down ? 0 : 100)));
        devices.Add(wifi.Install(phy, mac, nodes.Get(i)));
        const auto device = DynamicCast<WifiNetDevice>(devices.Get(i));
        if (options.gain != 0)
            device->GetPhy()->SetErrorRateModel(CreateObject<ShiftedErrors>(options.gain));
        /* As WMM and psrsim have it. */
        if (options.video)
            device->GetMac()->GetQosTxop(AC_VI)->SetTxopLimit(MicroSeconds(3008));
        const auto he = device->GetHeConfiguration();
        if (is_ap && he)
            he->SetAttribute("BssColor", UintegerValue(1 + network));
        /* An AIFSN of 0 keeps a triggered station from contending. */
        for (const std::string category : {"Be", "Bk", "Vi", "Vo"})
            if (is_ap && options.users && !options.down)
                he->SetAttribute(category + "MuEdcaTimer", TimeValue(MicroSeconds(255 * 8192)));
    }
    return devices;
}

void add_client(const Options &options, Ptr<NetDevice> from, Ptr<NetDevice> to, unsigned n_packets,
                Time start)
{
    PacketSocketAddress address;
    address.SetSingleDevice(from->GetIfIndex());
    address.SetPhysicalAddress(to->GetAddress());
    address.SetProtocol(1);
    const auto client = CreateObject<PacketSocketClient>();
    client->SetRemote(address);
    client->SetAttribute("PacketSize", UintegerValue(udp_bytes + udp_and_ip_bytes));
    client->SetAttribute("MaxPackets", UintegerValue(n_packets));
    client->SetAttribute("Priority", UintegerValue(options.video ? 5 : 0));
    client->SetAttribute(
        "Interval",
        TimeValue(n_packets ? MicroSeconds(1)
                            : Seconds(8e-6 * udp_bytes * options.stations / options.load)));
    client->SetStartTime(start);
    from->GetNode()->AddApplication(client);
}

void count(uint64_t *n_bytes, unsigned header_bytes, Ptr<const Packet> packet, const Address &)
{
    *n_bytes += packet->GetSize() - header_bytes;
}

/* Each sender first has the air to itself, for its Block Ack agreement. */
void add_udp(const Options &options, const NodeContainer &nodes, const NetDeviceContainer &devices,
             uint64_t *n_bytes)
{
    PacketSocketHelper().Install(nodes);
    for (unsigned i = 0; i < nodes.GetN(); i++) {
        PacketSocketAddress address;
        address.SetSingleDevice(devices.Get(i)->GetIfIndex());
        address.SetProtocol(1);
        const auto server = CreateObject<PacketSocketServer>();
        server->SetLocal(address);
        server->TraceConnectWithoutContext("Rx",
                                           MakeBoundCallback(count, n_bytes, udp_and_ip_bytes));
        nodes.Get(i)->AddApplication(server);
        const unsigned ap = i - i % (options.stations + 1);
        const auto from = devices.Get(options.down ? ap : i);
        const auto to = devices.Get(options.down ? i : ap);
        if (i == ap)
            continue;
        add_client(options, from, to, 2, Seconds(start_s - 0.008 * i));
        add_client(options, from, to, 0, Seconds(start_s + 1e-4 * i));
    }
}

void add_tcp(const Options &options, const NodeContainer &nodes, const NetDeviceContainer &devices,
             uint64_t *n_bytes)
{
    InternetStackHelper().Install(nodes);
    const auto interfaces = Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(devices);
    NeighborCacheHelper().PopulateNeighborCache();
    for (unsigned i = 1; i <= options.stations; i++) {
        const unsigned to = options.down ? i : 0;
        const InetSocketAddress address(interfaces.GetAddress(to), static_cast<uint16_t>(i));
        PacketSinkHelper("ns3::TcpSocketFactory", address)
            .Install(nodes.Get(to))
            .Get(0)
            ->TraceConnectWithoutContext("Rx", MakeBoundCallback(count, n_bytes, 0U));
        BulkSendHelper source("ns3::TcpSocketFactory", address);
        source.SetAttribute("SendSize", UintegerValue(1460));
        source.Install(nodes.Get(i - to)).Start(Seconds(start_s + 0.01 * i));
    }
}

Options parse(int argc, char **argv)
{
    Options options;
    CommandLine line(__FILE__);
    line.AddValue("standard", "a, n, ac or ax", options.standard);
    line.AddValue("mode", "Of the data", options.mode);
    line.AddValue("width", "In MHz", options.width);
    line.AddValue("streams", "And antennas", options.streams);
    line.AddValue("stations", "In each network", options.stations);
    line.AddValue("networks", "92 dB from each other", options.networks);
    line.AddValue("amsdu", "The largest, in bytes", options.amsdu);
    line.AddValue("window", "Of 802.11ax's Block Ack", options.window);
    line.AddValue("users", "Of an OFDMA frame; 0 for no scheduler", options.users);
    line.AddValue("load", "Offered in each network, in Mb/s", options.load);
    line.AddValue("loss", "Within a network, in dB", options.loss);
    line.AddValue("obssPd", "In dBm; 0 for none", options.obssPd);
    line.AddValue("detection", "The SINR that a preamble needs, in dB", options.detection);
    line.AddValue("gain", "By which frames need less SINR than the tables say, in dB",
                  options.gain);
    line.AddValue("warmup", "In seconds", options.warmup);
    line.AddValue("duration", "In seconds", options.duration);
    line.AddValue("hidden", "Stations from each other", options.hidden);
    line.AddValue("rts", "Before all data", options.rts);
    line.AddValue("down", "The access point sends", options.down);
    line.AddValue("tcp", "In place of UDP", options.tcp);
    line.AddValue("video", "In place of best effort", options.video);
    line.Parse(argc, argv);
    return options;
}

} // namespace

int main(int argc, char **argv)
{
    const Options options = parse(argc, argv);
    set_defaults(options);
    const NodeContainer nodes(options.networks * (options.stations + 1));
    MobilityHelper().Install(nodes);

    /* Only the spectrum model has resource units, and it is the slower. */
    YansWifiPhyHelper yans;
    const auto plain = CreateObject<YansWifiChannel>();
    plain->SetPropagationLossModel(make_losses(options, nodes));
    plain->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
    yans.SetChannel(plain);
    SpectrumWifiPhyHelper spectrum;
    const auto shaped = CreateObject<MultiModelSpectrumChannel>();
    shaped->AddPropagationLossModel(make_losses(options, nodes));
    spectrum.SetChannel(shaped);
    const NetDeviceContainer devices = options.users ? install_radios(options, nodes, spectrum)
                                                     : install_radios(options, nodes, yans);

    uint64_t n_bytes = 0;
    (options.tcp ? add_tcp : add_udp)(options, nodes, devices, &n_bytes);
    Simulator::Schedule(Seconds(start_s + options.warmup), [&n_bytes] { n_bytes = 0; });
    Simulator::Stop(Seconds(start_s + options.warmup + options.duration));
    Simulator::Run();
    std::cout << 8e-6 * static_cast<double>(n_bytes) / options.duration << '\n';
    Simulator::Destroy();
    return 0;
}
