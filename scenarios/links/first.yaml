# Ten carriers whose symbols are cut to eight tenths, with three detectors.
name: first
waveform: {type: tofdm, carriers: 10, gamma: 0.8}
modulation: qpsk
detector: [mmse, ep, sphere]
channel: awgn
ebn0: [4, 6, 8]
stop: {bit_errors: 500, max_bits: 1e7}
