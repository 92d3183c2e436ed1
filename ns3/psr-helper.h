/* All that a script includes. */
#ifndef PSR_NS3_HELPER_H
#define PSR_NS3_HELPER_H

#include "ns3/yans-wifi-helper.h"

#include "psr-results.h"
#include "psr-wifi-phy.h"

namespace ns3
{

/** Takes the place of YansWifiPhyHelper. `Set` also takes the attributes of PsrWifiPhy. */
class PsrWifiPhyHelper : public YansWifiPhyHelper
{
  public:
    PsrWifiPhyHelper()
    {
        m_phy.at(0).SetTypeId(PsrWifiPhy::GetTypeId());
    }
};

} // namespace ns3

#endif
