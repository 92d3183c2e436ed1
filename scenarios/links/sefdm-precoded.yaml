# Isam (2011), chapter 9: precoding on the eigenvectors of the correlation matrix.
name: sefdm-precoded
waveform: {type: sefdm, carriers: 4, alpha: 0.7}
detector: ml
ebn0: 5
stop: {bit_errors: 5000}
cases:
  - {name: channels, waveform: {carriers: 8, alpha: 0.8}, precoding: layered, by_carrier: on, stop: {bit_errors: 1e5}}
  - {name: coded-space, precoding: {type: [layered, plain], coding_alpha: 0.5}}
  - {name: ofdm, waveform: {alpha: 1}}
