# Two hidden senders that each arrive 2.3 dB above the noise, the SNR of the PSR paper's rate region.
# `psrsim report` draws their throughputs beside the capacity region. Other loads give more points:
#   --set flows.1.rate=1Mbps
name: rate-region
duration: 300ms
warmup: 50ms

phy:
  rate: 6Mbps
  receiver: [legacy, sic, psr, joint]
  carrier_sense: -95dBm # the frames are weaker than the usual threshold
  header_sinr: 0dB
mac: {block_ack: delayed}

nodes:
  - {name: ap, role: ap, tx_power: 26dBm} # so that its acknowledgements are not the limit
  - {name: a, ap: ap}
  - {name: b, ap: ap}

links:
  - {between: [a, ap], loss: 107.7dB}
  - {between: [b, ap], loss: 107.7dB}
  - {between: [a, b], loss: 200dB}

flows:
  - {from: a, to: ap}
  - {from: b, to: ap}
