# Ozan, Haigh, Tan and Darwazeh (2019), VI: Fast-OFDM on the NB-IoT numerology. Time precoding sends
# each symbol twice, so it gains 3 dB in SNR and nothing in Eb/N0.
name: fast-ofdm
sample_rate: 1.92MHz
waveform: {type: fofdm, carriers: 12, samples: 128, centred: on}
guard: {type: cp, samples: 10}
symbols: 6
detector: mf
stop: {bit_errors: 3000, frame_errors: 600, max_bits: 3e6}
cases:
  - {name: plain, modulation: [bpsk, 4ask], ebn0: [6, 7.5, 11]}
  - &ofdm {name: ofdm, waveform: {type: ofdm, carriers: 12, samples: 128, centred: on}, modulation: [qpsk, 16qam], ebn0: [6, 7.5, 10, 11]}
  - &precoded {<<: *ofdm, name: precoded, waveform: {precoded: on}}
  - {<<: *ofdm, name: ofdm-epa, channel: epa5, estimator: sefdm-pilot, timing: search, ebn0: [26, 33], stop: &long {frame_errors: 1500, max_bits: 1e7}}
  - {<<: *precoded, name: precoded-epa, channel: epa5, estimator: sefdm-pilot, timing: search, ebn0: [26, 33], stop: *long}
