# Two neighbouring networks on one channel. The station `near` receives from its own access point
# while the neighbour's, which its own cannot hear, is sending too. It decodes both frames, keeps its
# own and drops the other.
#
#     home ----> near . . . . neighbour ----> far
#
# The `flows` query shows who gains; `collisions` shows what became of the overlapped frames.
name: inter-network
duration: 1s
warmup: 100ms
seed: 1

phy:
  rate: 6Mbps
  receiver: legacy         # every node but `near` has an ordinary chip
  fading: exponential      # each link has its own multipath, fixed for the run

mac:
  block_ack: delayed

nodes:
  - {name: home, role: ap}
  - {name: near, role: sta, ap: home, receiver: all}
  - {name: neighbour, role: ap}
  - {name: far, role: sta, ap: neighbour}

default_loss: 200dB        # pairs that are not listed do not hear each other
links:
  - {between: [home, near], loss: 88dB}        # 22 dB above the noise
  - {between: [neighbour, near], loss: 86dB}   # the interferer is a little stronger
  - {between: [neighbour, far], loss: 80dB}

flows:
  - {from: home, to: near, type: udp, rate: saturated, size: 1472}
  - {from: neighbour, to: far, type: udp, rate: saturated, size: 1472}
