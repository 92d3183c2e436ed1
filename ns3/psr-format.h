/* A transmit vector of ns-3 in libpsr's words. */
#ifndef PSR_NS3_FORMAT_H
#define PSR_NS3_FORMAT_H

#include "ns3/wifi-tx-vector.h"

#include "psr/judge.h"

namespace ns3
{

/** A signal with only its format set. Its `rate` is null for DSSS, which libpsr lacks. */
psr_signal PsrDescribeFormat(const WifiTxVector &txVector);

} // namespace ns3

#endif
