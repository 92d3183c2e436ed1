# One link whose data symbols are cut to seven tenths, which shortens each frame's airtime.
# For ordinary OFDM:  --set phy.gamma=1
name: tofdm
duration: 1s
warmup: 50ms
phy: {rate: 12Mbps, gamma: 0.7}
nodes:
  - {name: ap, role: ap}
  - {name: a, role: sta, ap: ap}
default_loss: 90dB         # 20 dB above the noise
flows:
  - {from: a, to: ap, type: udp, rate: saturated, size: 1472}
