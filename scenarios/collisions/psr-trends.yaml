# How the published algorithm depends on the offset between the two frames' symbols (gamma) and on
# its window, when neither frame is the stronger.
name: psr-trends
seed: 1
collisions: 50
receivers:
  - {type: psr, window: [2, 4, 10]}
  - joint

power_ratio: 0dB
snr: 13..25
gamma: [0, 0.1, 0.3, 0.5, 0.7, 0.9]

cases:
  - {name: bpsk, rate: 6Mbps}
  - {name: qpsk, rate: 12Mbps}
