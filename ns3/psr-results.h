/* Stores an ns-3 run in a results database, for `psrsim query` and `psrsim report`. */
#ifndef PSR_NS3_RESULTS_H
#define PSR_NS3_RESULTS_H

#include <memory>
#include <string>

#include "ns3/application.h"
#include "ns3/net-device-container.h"

namespace ns3
{

/** Make it before Simulator::Run, and keep it until Simulator::Destroy. */
class PsrResults
{
  public:
    /** `devices` are all those of the channel, psr's or stock ones. Nothing before `start` counts.
     */
    PsrResults(const std::string &database, const std::string &scenario,
               const NetDeviceContainer &devices, Time start);
    PsrResults(const PsrResults &) = delete;
    PsrResults &operator=(const PsrResults &) = delete;
    ~PsrResults();

    /**
     * A flow is what the PacketSink `sink` receives, and the data frames of the wireless hop from
     * `from` to `to`. Those in the other direction, such as TCP's acknowledgements, count too
     * unless that has a flow of its own. Several flows over one hop leave its frames to the first.
     */
    void AddFlow(const std::string &type, Ptr<NetDevice> from, Ptr<NetDevice> to,
                 Ptr<Application> sink);

    /** States something that the script varies. Runs that differ in it are not averaged. */
    void SetParameter(const std::string &name, const std::string &value);
    void SetParameter(const std::string &name, double value);

    /** Call it once, after Simulator::Run. Returns the run's id. */
    int64_t Store();

  private:
    class Tally;
    std::unique_ptr<Tally> m_tally;
};

} // namespace ns3

#endif
