# Ozan (2020), 5.5.4.3: the coded frame at 50 km/h, found and estimated from its preamble. The
# published figures were measured with radios and a channel emulator.
name: tofdm-fading
frame: 802.11
waveform: tofdm
channel: {type: wlan-exponential, carrier_offset: 50kHz}
estimator: preamble
detector: turbo
guard: [cp, zp]
target_ber: 1e-3
ebn0: [14, 19, 24]
stop: {frame_errors: 100, max_bits: 5e6}
cases:
  - {name: ofdm, waveform: ofdm, guard: cp, modulation: [bpsk, qpsk]}
  - {name: bpsk-0.5, modulation: bpsk, waveform: {gamma: 0.5}}
  - {name: qpsk-0.7, waveform: {gamma: 0.7}}
  - {name: qpsk-0.9, waveform: {gamma: 0.9}}
