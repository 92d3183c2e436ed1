# Topology C1 of the PSR paper, as we read it: its figure is not public, so B, C1, C2 and D are the
# four pairings of victim and interferer. Here an access point receives under another access point,
# which its own sender cannot hear.
#
#     sta1 ----> ap1 <- - - ap2 ----> sta2
name: topology-c1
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
  - {between: [ap2, ap1], loss: 91dB} # the interference

flows:
  - {from: sta1, to: ap1}
  - {from: ap2, to: sta2}
