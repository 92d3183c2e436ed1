/* Stations that cannot hear each other send UDP to one access point as fast as they can: the
 * network of psrsim's scenarios/hidden-terminal.yaml.
 *
 *     a ----> ap <---- b
 */
#include "ns3/on-off-helper.h"

#include "psr-example.h"

using namespace ns3;

int main(int argc, char **argv)
{
    uint32_t nStations = 2;
    bool hidden = true;
    DataRate load("6Mbps");
    CommandLine options(__FILE__);
    PsrExample example(options);
    options.AddValue("stations", "How many send", nStations);
    options.AddValue("hidden", "Whether they are hidden from each other", hidden);
    options.AddValue("load", "What each of them offers", load);
    options.Parse(argc, argv);

    example.CreateNodes(1 + nStations);
    example.Install("ns3::ApWifiMac", "home");
    for (uint32_t station = 1; station <= nStations; station++) {
        example.Install("ns3::StaWifiMac", "home");
        example.SetLoss(0, station, 88);
        for (uint32_t other = 1; other < station && !hidden; other++)
            example.SetLoss(other, station, 88);
    }
    example.InstallInternet();
    for (uint32_t station = 1; station <= nStations; station++) {
        OnOffHelper source("ns3::UdpSocketFactory", example.AddSink("udp", station, 0));
        source.SetConstantRate(load, 1472);
        source.Install(example.nodes.Get(station)).Start(example.start);
    }
    example.Run();
    return 0;
}
