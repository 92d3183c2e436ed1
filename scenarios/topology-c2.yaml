# Topology C2 of the PSR paper, as we read it: its figure is not public, so B, C1, C2 and D are the
# four pairings of victim and interferer. Here a station receives under another network's station,
# which its own sender cannot hear.
#
#     ap1 ----> sta1 <- - - sta2 ----> ap2
name: topology-c2
duration: 1s
warmup: 100ms

phy: {rate: 6Mbps, receiver: [legacy, sic, joint], fading: exponential}
mac: {block_ack: delayed}

nodes:
  - {name: ap1, role: ap}
  - {name: sta1, ap: ap1}
  - {name: ap2, role: ap}
  - {name: sta2, ap: ap2}

default_loss: 200dB
links:
  - {between: [ap1, sta1], loss: 90dB} # 20 dB above the noise
  - {between: [ap2, sta2], loss: 90dB}
  - {between: [sta2, sta1], loss: 91dB} # the interference

flows:
  - {from: ap1, to: sta1}
  - {from: sta2, to: ap2}
