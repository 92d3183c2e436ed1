# Topology A of the PSR paper: two stations, hidden from each other, send to one access point.
# Unlike hidden-terminal.yaml it has multipath and unequal powers.
#
#     a ----> ap <---- b
name: topology-a
duration: 1s
warmup: 100ms

phy: {rate: 6Mbps, receiver: [legacy, sic, joint], fading: exponential}
mac: {block_ack: delayed}

nodes:
  - {name: ap, role: ap}
  - {name: a, ap: ap}
  - {name: b, ap: ap}

default_loss: 200dB
links:
  - {between: [a, ap], loss: 89dB} # 21 dB above the noise
  - {between: [b, ap], loss: 92dB} # 18 dB

flows:
  - {from: a, to: ap}
  - {from: b, to: ap}
