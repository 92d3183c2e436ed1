# Two stations that cannot hear each other send to one access point as fast as they can, so nearly
# every frame collides there. One link alone would carry 5.2 Mb/s.
#
#     a ----> ap <---- b
#
# The comparison adds ordinary Wi-Fi by itself: legacy-ack, capture-ack, and both with RTS/CTS.
# For the published way to wait for Block Acks:  --set mac.block_ack_policy=published
name: hidden-terminal
duration: 1s               # measured after the warm-up; short, so that psr is done in seconds
warmup: 100ms
seed: 1

phy:
  standard: 802.11a
  rate: 6Mbps
  receiver: all            # or a list, such as [legacy, sic]: one run each, same random numbers
  fidelity: symbol         # every collision is modulated, summed and decoded
  tx_power: 16dBm
  noise_figure: 7dB        # a noise floor of -94 dBm
  fading: none

mac:
  block_ack: delayed       # an ACK after SIFS would deafen the access point to the second frame

nodes:
  - {name: ap, role: ap}
  - {name: a, role: sta, ap: ap}
  - {name: b, role: sta, ap: ap}

links:
  - {between: [a, ap], loss: 88dB}    # both arrive 22 dB above the noise: neither can capture
  - {between: [b, ap], loss: 88dB}
  - {between: [a, b], loss: 200dB}    # hidden from each other

flows:
  - {from: a, to: ap, type: udp, rate: saturated, size: 1472}
  - {from: b, to: ap, type: udp, rate: saturated, size: 1472}
