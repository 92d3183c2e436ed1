# Every uncoded detector on the same symbols, with its cost.
name: sefdm-detectors
waveform: {type: sefdm, carriers: 8, alpha: 0.8}
detector: [mf, zf, mmse, tsvd, sele, ic, iterative, stripe, ep, mmse-ml, sdp, sdp-ml, sdp-sphere,
           fsd, fsd-tsvd, fsd-iterative, sphere, soft-sphere, ml]
ebn0: 7
stop: {bit_errors: 200, max_bits: 3e4}
