/* Two neighbouring networks each carry a download over ns-3's TCP. The access points cannot hear
 * each other, but each station hears both.
 *
 *     ap1 ----> a   b <---- ap2
 */
#include "ns3/bulk-send-helper.h"

#include "psr-example.h"

using namespace ns3;

int main(int argc, char **argv)
{
    enum { AP1, A, AP2, B };
    Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(1448));
    CommandLine options(__FILE__);
    PsrExample example(options);
    options.Parse(argc, argv);

    example.CreateNodes(4);
    for (const char *network : {"left", "right"}) {
        example.Install("ns3::ApWifiMac", network);
        example.Install("ns3::StaWifiMac", network);
    }
    example.SetLoss(AP1, A, 85);
    example.SetLoss(AP2, B, 85);
    example.SetLoss(AP1, B, 88);
    example.SetLoss(AP2, A, 88);
    example.SetLoss(A, B, 70);
    example.InstallInternet();
    for (const uint32_t ap : {AP1, AP2}) {
        BulkSendHelper source("ns3::TcpSocketFactory", example.AddSink("tcp", ap, ap + 1));
        source.Install(example.nodes.Get(ap)).Start(example.start + MilliSeconds(5 * ap));
    }
    example.Run();
    return 0;
}
