# Ozan (2020), 3.4.3: the LTE-like coded link. The published frame has 13 data symbols to a pilot;
# at 5 Hz one gives the same error rate, and meets 13 times as many channels for the same work.
name: lte
sample_rate: 30.72MHz
waveform: {type: sefdm, carriers: 1200, samples: 2048, centred: on}
guard: {type: cp, samples: 128}
code: recursive
symbols: 1
channel: epa5
estimator: ofdm-pilot
detector: {type: turbo-hard, iterations: 3}
ebn0: [18, 22, 26, 30]
stop: {frame_errors: 1e9, max_bits: 1e6}
cases:
  - {name: bpsk, modulation: bpsk, waveform: {alpha: [1, 0.4]}, stop: {max_bits: 5e5}}
  - {name: qpsk, waveform: {alpha: [1, 0.7]}}
  - {name: 8psk, modulation: 8psk, waveform: {alpha: [1, 0.8, 0.7]}}
  - {name: ours, waveform: {alpha: 0.7}, modulation: [qpsk, 8psk], detector: {type: turbo-ep, iterations: 10}, ebn0: [18, 22, 26]}
