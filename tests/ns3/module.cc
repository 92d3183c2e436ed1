/* The ns-3 module under ns-3's own MAC. What happened is read from the MAC's traces. */
#include <filesystem>
#include <set>

#include <sqlite3.h>
#include <unistd.h>

#include "ns3/boolean.h"
#include "ns3/config.h"
#include "ns3/mobility-helper.h"
#include "ns3/mobility-model.h"
#include "ns3/multi-model-spectrum-channel.h"
#include "ns3/packet-sink-helper.h"
#include "ns3/packet-socket-address.h"
#include "ns3/packet-socket-helper.h"
#include "ns3/propagation-delay-model.h"
#include "ns3/propagation-loss-model.h"
#include "ns3/rng-seed-manager.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"
#include "ns3/wifi-mac.h"
#include "ns3/wifi-net-device.h"

#include "ns3/psr-helper.h"

extern "C" {
#include "tests/support/check.h"
}

using namespace ns3;

namespace
{

struct Setup {
    std::string receiver = "joint"; ///< or "stock"
    std::string fidelity = "table";
    std::string policy = "Auto";
    std::string mode = "OfdmRate6Mbps";
    WifiStandard standard = WIFI_STANDARD_80211a;
    std::vector<double> lossesDb = {88, 88}; ///< from each sender to node 0
    double lossBetweenDb = 200;
    uint64_t run = 1;
    const char *channel = "{36, 20, BAND_5GHZ, 0}";
    uint32_t nAntennas = 1; ///< of node 0
    uint32_t nStreams = 1;
    bool spectrum = false;
    std::string traceFolder;
};

struct Sending {
    Time start;
    Time end;
    uint32_t node;
    WifiMacHeader header;
};

/** Ad hoc stations around node 0. */
class Network
{
  public:
    NodeContainer nodes;
    NetDeviceContainer devices;
    std::vector<Sending> air;
    std::set<uint64_t> received; ///< packets, by uid
    std::set<uint64_t> acknowledged;
    uint32_t nRetries = 0;
    uint32_t nCollisions = 0;
    uint32_t nRecoveries = 0;
    uint32_t nSniffed = 0;

    explicit Network(const Setup &setup)
    {
        RngSeedManager::SetRun(setup.run);
        nodes.Create(1 + setup.lossesDb.size());
        MobilityHelper().Install(nodes);
        /* A newer spectrum channel has no loss between nodes at one place. */
        for (uint32_t i = 0; i < nodes.GetN(); i++)
            nodes.Get(i)->GetObject<MobilityModel>()->SetPosition({1e-3 * i, 0, 0});
        const auto losses = CreateObject<MatrixPropagationLossModel>();
        losses->SetDefaultLoss(setup.lossBetweenDb);
        for (uint32_t i = 1; i < nodes.GetN(); i++)
            losses->SetLoss(nodes.Get(0)->GetObject<MobilityModel>(),
                            nodes.Get(i)->GetObject<MobilityModel>(), setup.lossesDb[i - 1]);
        const auto channel = CreateObject<YansWifiChannel>();
        channel->SetPropagationLossModel(losses);
        channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());

        const auto spectrumChannel = CreateObject<MultiModelSpectrumChannel>();
        spectrumChannel->AddPropagationLossModel(losses);

        PsrWifiPhyHelper overYans;
        PsrSpectrumWifiPhyHelper overSpectrum;
        YansWifiPhyHelper stock;
        overYans.SetChannel(channel);
        overSpectrum.SetChannel(spectrumChannel);
        stock.SetChannel(channel);
        WifiPhyHelper &psr = setup.spectrum ? static_cast<WifiPhyHelper &>(overSpectrum) : overYans;
        psr.Set("Receiver", StringValue(setup.receiver));
        psr.Set("Fidelity", StringValue(setup.fidelity));
        psr.Set("TraceFolder", StringValue(setup.traceFolder));
        psr.Set("AckPolicy", StringValue(setup.policy));
        WifiPhyHelper &phy = setup.receiver == "stock" ? stock : psr;
        if (setup.standard >= WIFI_STANDARD_80211n)
            phy.Set("ChannelSettings", StringValue(setup.channel));
        WifiHelper wifi;
        wifi.SetStandard(setup.standard);
        wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode",
                                     StringValue(setup.mode));
        WifiMacHelper mac;
        mac.SetType("ns3::AdhocWifiMac");
        for (uint32_t i = 0; i < nodes.GetN(); i++) {
            phy.Set("Antennas", UintegerValue(i == 0 ? setup.nAntennas : setup.nStreams));
            phy.Set("MaxSupportedTxSpatialStreams", UintegerValue(setup.nStreams));
            phy.Set("MaxSupportedRxSpatialStreams", UintegerValue(setup.nStreams));
            devices.Add(wifi.Install(phy, mac, nodes.Get(i)));
        }
        wifi.AssignStreams(devices, 0);
        for (uint32_t i = 0; i < nodes.GetN(); i++)
            Watch(i);
    }

    Network(const Network &) = delete;
    Network &operator=(const Network &) = delete;

    ~Network()
    {
        Simulator::Destroy();
    }

    void Send(Time when, uint32_t from, uint32_t to, uint32_t nBytes)
    {
        Simulator::Schedule(when, [this, from, to, nBytes] {
            devices.Get(from)->Send(Create<Packet>(nBytes), devices.Get(to)->GetAddress(), 1);
        });
    }

    /** Every sender offers node 0 more than a link of 6 Mb/s can carry. */
    void Saturate(Time duration)
    {
        for (uint32_t from = 1; from < nodes.GetN(); from++)
            for (Time when = MilliSeconds(10 * from); when < duration; when += MicroSeconds(1500))
                Send(when, from, 0, 1500);
        Run(duration);
    }

    static void Run(Time duration)
    {
        Simulator::Stop(duration);
        Simulator::Run();
    }

  private:
    void Watch(uint32_t node)
    {
        const auto device = DynamicCast<WifiNetDevice>(devices.Get(node));
        const Ptr<WifiPhy> phy = device->GetPhy();
        const auto onSend = [this, node, band = phy->GetPhyBand()](
                                const WifiConstPsduMap &psdus, const WifiTxVector &vector, double) {
            const Time now = Simulator::Now();
            air.push_back({now, now + WifiPhy::CalculateTxDuration(psdus, vector, band), node,
                           psdus.begin()->second->GetHeader(0)});
            for (const auto &mpdu : *psdus.begin()->second)
                nRetries += mpdu->GetHeader().IsData() && mpdu->GetHeader().IsRetry();
        };
        phy->TraceConnectWithoutContext(
            "PhyTxPsduBegin", Callback<void, WifiConstPsduMap, WifiTxVector, double>(onSend));
        using Seen = Callback<void, const PsrCollision &>;
        phy->TraceConnectWithoutContext("Collision",
                                        Seen([this](const PsrCollision &) { nCollisions++; }));
        phy->TraceConnectWithoutContext("Recovery",
                                        Seen([this](const PsrCollision &) { nRecoveries++; }));
        phy->TraceConnectWithoutContext(
            "MonitorSnifferRx",
            Callback<void, Ptr<const Packet>, uint16_t, WifiTxVector, MpduInfo, SignalNoiseDbm,
                     uint16_t>([this, node](auto...) { nSniffed += node == 0; }));
        device->GetMac()->TraceConnectWithoutContext(
            "MacRx", Callback<void, Ptr<const Packet>>(
                         [this](Ptr<const Packet> packet) { received.insert(packet->GetUid()); }));
        device->GetMac()->TraceConnectWithoutContext(
            "AckedMpdu", Callback<void, Ptr<const WifiMpdu>>([this](Ptr<const WifiMpdu> mpdu) {
                if (mpdu->GetHeader().IsData())
                    acknowledged.insert(mpdu->GetPacket()->GetUid());
            }));
    }
};

void SendPair(Network &network)
{
    network.Send(MicroSeconds(1000), 1, 0, 500);
    network.Send(MicroSeconds(1201), 2, 0, 500);
    Network::Run(MilliSeconds(50));
}

void both_frames_are_acknowledged_once_the_overlap_is_over(void **)
{
    for (const char *fidelity : {"symbol", "table"}) {
        for (const double firstLossDb : {88.0, 76.0}) {
            Setup setup;
            setup.fidelity = fidelity;
            setup.lossesDb[0] = firstLossDb;
            Network network(setup);
            SendPair(network);
            const std::vector<Sending> &air = network.air;
            assert_int_equal(air.size(), 4);
            assert_true(air[1].start < air[0].end);
            assert_true(air[2].header.IsAck() && air[2].start == air[1].end + MicroSeconds(16));
            assert_true(air[3].header.IsAck() && air[3].start == air[2].end + MicroSeconds(16));
            assert_int_equal(network.received.size(), 2);
            assert_true(network.acknowledged == network.received);
            assert_int_equal(network.nRecoveries, 2);
            assert_int_equal(network.nSniffed, 2);
        }
    }
}

void an_immediate_ack_costs_the_second_frame(void **)
{
    Setup setup;
    setup.policy = "Immediate";
    setup.lossesDb[0] = 76;
    Network network(setup);
    SendPair(network);
    assert_true(network.air[2].header.IsAck() && network.air[2].start < network.air[1].end);
    assert_int_equal(network.nCollisions, 2);
    assert_int_equal(network.nRecoveries, 1);
    assert_int_equal(network.nRetries, 1);
    assert_int_equal(network.acknowledged.size(), 2);
}

void a_captured_frame_is_answered_while_ns3_receives_another(void **)
{
    Setup setup;
    setup.receiver = "capture";
    setup.lossesDb[1] = 68;
    Network network(setup);
    network.Send(MicroSeconds(1000), 1, 0, 1500);
    network.Send(MicroSeconds(1500), 2, 0, 100);
    Network::Run(MilliSeconds(50));
    assert_true(network.air[2].header.IsAck() && network.air[2].start < network.air[0].end);
    assert_int_equal(network.nRetries, 1);
    assert_int_equal(network.acknowledged.size(), 2);
}

size_t CountDelivered(const Setup &setup)
{
    Network network(setup);
    network.Saturate(Seconds(1));
    return network.received.size();
}

void legacy_carries_what_stock_ns3_does(void **)
{
    Setup setup;
    setup.lossesDb = {88, 88, 88};
    setup.lossBetweenDb = 88;
    setup.receiver = "stock";
    const auto stock = static_cast<double>(CountDelivered(setup));
    setup.receiver = "legacy";
    assert_between(stock, 350, 448); /* a lone sender's frame takes 2.23 ms */
    assert_near(static_cast<double>(CountDelivered(setup)), stock, 0.03 * stock);
}

void joint_carries_two_hidden_senders_at_once(void **)
{
    const std::pair<WifiStandard, const char *> kinds[] = {
        {WIFI_STANDARD_80211a, "OfdmRate6Mbps"},
        {WIFI_STANDARD_80211g, "ErpOfdmRate6Mbps"},
        {WIFI_STANDARD_80211n, "HtMcs0"}};
    for (const auto &[standard, mode] : kinds) {
        Setup setup;
        setup.standard = standard;
        setup.mode = mode;
        Network network(setup);
        network.Saturate(Seconds(0.5));
        assert_between(static_cast<double>(network.received.size()), 1.4 * 224, 2.2 * 224);
        assert_true(network.nRetries < network.received.size() / 10);
    }
}

Setup MakeModern(WifiStandard standard, const char *mode, const char *channel, uint32_t nStreams)
{
    Setup setup;
    setup.standard = standard;
    setup.mode = mode;
    setup.channel = channel;
    setup.nStreams = nStreams;
    setup.nAntennas = 4;
    setup.lossesDb = {72, 72};
    setup.spectrum = standard == WIFI_STANDARD_80211ax;
    return setup;
}

/* The share of subframes that are repeats, when two hidden senders have full queues. */
double MeasureRepeats(const Setup &setup, uint32_t nPackets)
{
    Network network(setup);
    for (uint32_t from = 1; from <= 2; from++) {
        network.Send(MilliSeconds(5 * from), from, 0, 100);
        for (uint32_t i = 0; i < nPackets; i++)
            network.Send(MicroSeconds(20000 + 100 * from), from, 0, 1000);
    }
    Network::Run(MilliSeconds(450));
    assert_true(network.nCollisions > 0);
    for (const uint64_t packet : network.acknowledged)
        assert_true(network.received.count(packet) == 1);
    assert_true(network.acknowledged.size() > nPackets);
    return network.nRetries / (2.0 * nPackets);
}

void antennas_separate_wide_frames_of_any_standard(void **)
{
    for (Setup setup : {MakeModern(WIFI_STANDARD_80211n, "HtMcs10", "{38, 40, BAND_5GHZ, 0}", 2),
                        MakeModern(WIFI_STANDARD_80211ac, "VhtMcs3", "{42, 80, BAND_5GHZ, 0}", 1),
                        MakeModern(WIFI_STANDARD_80211ax, "HeMcs0", "{38, 40, BAND_5GHZ, 0}", 1),
                        MakeModern(WIFI_STANDARD_80211ax, "HeMcs4", "{36, 20, BAND_5GHZ, 0}", 1)}) {
        const double joint = MeasureRepeats(setup, 200);
        assert_between(joint, 0, 0.03);
        setup.fidelity = "symbol";
        assert_between(MeasureRepeats(setup, 4), 0, 0.25);
    }
    Setup ordinary = MakeModern(WIFI_STANDARD_80211ax, "HeMcs4", "{36, 20, BAND_5GHZ, 0}", 1);
    ordinary.receiver = "legacy";
    ordinary.nAntennas = 1;
    assert_true(MeasureRepeats(ordinary, 200) > 0.1);
}

void recordings_are_replayed_by_the_whole_library(void **)
{
    char folder[] = "ns3-XXXXXX";
    assert_non_null(mkdtemp(folder));
    const std::string path = folder;
    const std::string record =
        "\"$PSRSIM\" trace synth " + path +
        "/lone.cf32 --rate 6Mbps --length 536 --count 4 --snr 35 && \"$PSRSIM\" trace index " +
        path;
    assert_int_equal(system(record.c_str()), 0); // NOLINT: the test's own command
    Setup setup;
    setup.fidelity = "trace";
    setup.traceFolder = path;
    setup.lossesDb[0] = 76;
    {
        Network network(setup);
        SendPair(network);
        assert_true(network.nRecoveries > 0);
    }
    std::filesystem::remove_all(path);
}

void the_run_number_decides_the_run(void **)
{
    const auto findLastStart = [](uint64_t run) {
        Setup setup;
        setup.run = run;
        setup.receiver = "sic";
        Network network(setup);
        network.Saturate(Seconds(0.2));
        return network.air.back().start;
    };
    assert_true(findLastStart(1) == findLastStart(1));
    assert_true(findLastStart(1) != findLastStart(2));
}

/* Traffic of all sizes in both directions, under several kinds of exchange. */
void nothing_is_acknowledged_that_did_not_arrive(void **)
{
    /* After its timeout ns-3 sends frames ahead of the agreement, and the recipient's reorder
     * buffer then waits for them and holds back all that arrives later. */
    Config::SetDefault("ns3::QosTxop::AddBaResponseTimeout", TimeValue(Seconds(1)));
    for (uint64_t run = 1; run <= 8; run++) {
        Config::SetDefault("ns3::WifiRemoteStationManager::RtsCtsThreshold",
                           UintegerValue(run % 4 < 2 ? 65535 : 1000));
        Setup setup;
        setup.run = run;
        setup.lossesDb = {88, 85, 72, 92};
        setup.policy = run > 6 ? "Immediate" : "Auto";
        if (run % 2) {
            setup.standard = WIFI_STANDARD_80211n;
            setup.mode = "HtMcs1";
        }
        Network network(setup);
        const auto random = CreateObject<UniformRandomVariable>();
        random->SetStream(1000);
        for (int i = 0; i < 400; i++) {
            const uint32_t station = random->GetInteger(1, 4);
            const bool up = random->GetValue() < 0.8;
            const Time when = MicroSeconds(random->GetInteger(0, 400000));
            network.Send(when, up ? station : 0, up ? 0 : station, random->GetInteger(20, 1500));
        }
        Network::Run(Seconds(2));
        assert_true(network.nRecoveries > 0 && network.acknowledged.size() > 200);
        size_t nMissing = 0;
        for (const uint64_t packet : network.acknowledged)
            nMissing += network.received.count(packet) == 0;
        assert_int_equal(nMissing, 0);
        std::map<uint32_t, Time> freeFrom;
        for (const Sending &sending : network.air) {
            assert_true(sending.start >= freeFrom[sending.node]);
            freeFrom[sending.node] = sending.end;
        }
    }
    Config::Reset();
}

void a_run_shows_in_the_views(void **)
{
    char path[] = "ns3-XXXXXX";
    close(mkstemp(path));
    {
        Network network(Setup{});
        PacketSocketHelper().Install(network.nodes);
        PacketSocketAddress address;
        address.SetSingleDevice(network.devices.Get(0)->GetIfIndex());
        address.SetProtocol(1);
        const ApplicationContainer sink =
            PacketSinkHelper("ns3::PacketSocketFactory", address).Install(network.nodes.Get(0));
        PsrResults results(path, "pair", network.devices, Time(0));
        results.AddFlow("udp", network.devices.Get(1), network.devices.Get(0), sink.Get(0));
        SendPair(network);
        assert_int_equal(results.Store(), 1);
    }
    sqlite3 *database = nullptr;
    sqlite3_stmt *row = nullptr;
    sqlite3_open(path, &database);
    sqlite3_prepare_v2(database,
                       "SELECT throughput_mbps, (SELECT sum(offset_samples) FROM collision_log "
                       "WHERE decoded AND source = 'node2'), (SELECT count(*) FROM collision_log) "
                       "FROM run_summary WHERE fer = 0 AND transmissions = 1 AND "
                       "recovered_frames = 1 AND receiver = 'joint' AND block_ack = 'deferred'",
                       -1, &row, nullptr);
    assert_int_equal(sqlite3_step(row), SQLITE_ROW);
    assert_near(sqlite3_column_double(row, 0), 1000 * 8e-6 / 0.05, 1e-9);
    assert_near(sqlite3_column_double(row, 1), 201 * 20, 9 * 20);
    assert_int_equal(sqlite3_column_int(row, 2), 2);
    sqlite3_finalize(row);
    sqlite3_close(database);
    unlink(path);
}

} // namespace

int main()
{
    const CMUnitTest tests[] = {
        cmocka_unit_test(both_frames_are_acknowledged_once_the_overlap_is_over),
        cmocka_unit_test(an_immediate_ack_costs_the_second_frame),
        cmocka_unit_test(a_captured_frame_is_answered_while_ns3_receives_another),
        cmocka_unit_test(legacy_carries_what_stock_ns3_does),
        cmocka_unit_test(joint_carries_two_hidden_senders_at_once),
        cmocka_unit_test(antennas_separate_wide_frames_of_any_standard),
        cmocka_unit_test(recordings_are_replayed_by_the_whole_library),
        cmocka_unit_test(the_run_number_decides_the_run),
        cmocka_unit_test(nothing_is_acknowledged_that_did_not_arrive),
        cmocka_unit_test(a_run_shows_in_the_views),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
