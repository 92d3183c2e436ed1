# Ozan (2020), 5.5.3: the coded 802.11 frame in white noise, with the published receiver.
name: tofdm-coded
frame: 802.11
waveform: tofdm
detector: turbo
code: {interleaver: [802.11, frame]}
target_ber: 1e-4
ebn0: [3, 3.6, 4.5, 6]
stop: {frame_errors: 100, max_bits: 2e6}
cases:
  - name: ofdm
    waveform: ofdm
    code: {interleaver: 802.11}
    ebn0: [3, 3.6]
    stop: {frame_errors: 600, max_bits: 1e7}
  - {name: bpsk-0.5, modulation: bpsk, waveform: {gamma: 0.5}, detector: {iterations: 2}}
  - {name: bpsk-0.4, modulation: bpsk, waveform: {gamma: 0.4}, detector: {iterations: 6}}
  - {name: bpsk-0.3, modulation: bpsk, waveform: {gamma: 0.3}, ebn0: [3, 4.5, 9, 12]}
  - {name: qpsk-0.9, waveform: {gamma: 0.9}, detector: {iterations: 2}}
  - {name: qpsk-0.8, waveform: {gamma: 0.8}, detector: {iterations: 3}}
  - {name: qpsk-0.7, waveform: {gamma: 0.7}, detector: {iterations: 6}}
