# Expectation propagation beside the published receiver, on the same frames, each with as many
# iterations as it can use.
name: tofdm-ep
frame: 802.11
waveform: tofdm
detector: {type: [turbo, turbo-ep], iterations: 30}
stop: {frame_errors: 300, max_bits: 1.5e6}
cases:
  - {name: ofdm, waveform: ofdm, detector: turbo, ebn0: [2.5, 3], stop: {frame_errors: 1000, max_bits: 6e6}}
  - {name: symbol-0.7, waveform: {gamma: 0.7}, ebn0: [3.4, 3.8, 4.2], stop: {frame_errors: 600, max_bits: 4e6}}
  - {name: frame-0.5, waveform: {gamma: 0.5}, code: {interleaver: frame}, ebn0: [2.5, 3, 3.7, 4.4], stop: {frame_errors: 100, max_bits: 8e5}}
