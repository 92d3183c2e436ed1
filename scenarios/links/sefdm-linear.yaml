# Isam (2011), 6.2.1 and 6.8: the truncated SVD and selective equalisation.
name: sefdm-linear
waveform: {type: sefdm, carriers: 64}
ebn0: 5
stop: {bit_errors: 5000, max_bits: 3e6}
cases:
  - {name: bpsk, modulation: bpsk, waveform: {alpha: 0.9}, detector: {type: tsvd, rank: [57, 58, 59, 60]}}
  - {name: qpsk, waveform: {alpha: 0.8}, detector: [{type: tsvd, rank: [50, 51, 52, 53]}, mf, mmse]}
  - name: mild
    modulation: bpsk
    waveform: {carriers: 32, alpha: 0.95}
    detector: [tsvd, sele]
    ebn0: [7, 8, 9]
