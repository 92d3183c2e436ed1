/* All that a script includes. */
#ifndef PSR_NS3_HELPER_H
#define PSR_NS3_HELPER_H

#include "ns3/spectrum-channel.h"
#include "ns3/spectrum-wifi-helper.h"
#include "ns3/yans-wifi-helper.h"

#include "psr-results.h"
#include "psr-wifi-phy.h"

namespace ns3
{

/** Takes the place of YansWifiPhyHelper. `Set` also takes the attributes of PsrWifiPhy. */
class PsrWifiPhyHelper : public psr_compat::PhyHelper<YansWifiPhyHelper>
{
  public:
    PsrWifiPhyHelper()
    {
        SetPhyType(PsrWifiPhy::GetTypeId());
    }
};

/** Takes the place of SpectrumWifiPhyHelper, likewise. */
class PsrSpectrumWifiPhyHelper : public psr_compat::PhyHelper<SpectrumWifiPhyHelper>
{
  public:
    PsrSpectrumWifiPhyHelper()
    {
        SetPhyType(PsrSpectrumWifiPhy::GetTypeId());
    }
};

} // namespace ns3

#endif
