# Two 802.11n stations that cannot hear each other send to an access point with two antennas, as fast
# as they can. One link alone would carry 60 Mb/s.
#
#     a ----> ap <---- b
#
# `joint` separates their frames, so `adaptive` lets them overlap. The baselines are today's chips with
# the same antennas: legacy and capture, without and with RTS/CTS, under `adaptive` and at the top rate.
name: two-antennas
duration: 300ms            # short, since every collision is modulated, summed and decoded
warmup: 150ms
baseline_rates: [mcs7]     # or all

phy:
  standard: 802.11n
  rate: adaptive
  receiver: joint
  fading: tgn-d
mac: {invitations: off}    # so that they overlap in rounds, without RTS/CTS

nodes:
  - {name: ap, role: ap, antennas: 2}
  - {name: a, ap: ap}
  - {name: b, ap: ap}

default_loss: 80dB         # an SNR of 30 dB at each antenna
links:
  - {between: [a, b], loss: 200dB}

flows:
  - {from: a, to: ap}
  - {from: b, to: ap}
