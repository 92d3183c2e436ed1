# Clegg, Isam, Kanaras and Darwazeh (2012), 5.2: the stripe decoder.
name: sefdm-stripe
waveform: sefdm
detector: stripe
ebn0: 9
stop: {bit_errors: 500, max_bits: 3e6}
cases:
  - {waveform: {alpha: [5/6, 4/5], carriers: [16, 128]}}
  - {name: oversampled, waveform: {alpha: 5/6, oversampling: 16, carriers: [16, 32]}, ebn0: 8}
  - {name: fast, modulation: bpsk, waveform: {alpha: 1/2, carriers: 64}, ebn0: 7, stop: {bit_errors: 1500}}
