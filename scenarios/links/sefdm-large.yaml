# 1024 carriers, with the detectors that need only FFTs.
name: sefdm-large
waveform: {type: sefdm, carriers: 1024}
stop: {bit_errors: 1000, max_bits: 1e6}
cases:
  - {name: uncoded, waveform: {alpha: 0.8}, detector: [iterative, stripe, ep], ebn0: [6, 7, 8, 9, 10]}
  - {name: coded, waveform: {alpha: 0.5}, code: convolutional, symbols: 4, detector: {type: [turbo, turbo-ep], iterations: 30},
     ebn0: [2.5, 3, 4, 5], stop: {frame_errors: 20, max_bits: 4e5}}
