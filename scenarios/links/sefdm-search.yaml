# Isam (2011), 6.5.3 and 6.6.2, and Clegg et al. (2012), 5.2: maximum likelihood and the searches of
# fixed cost.
name: sefdm-search
waveform: {type: sefdm, carriers: 16, alpha: 0.8}
ebn0: [6.5, 7.5]
stop: {bit_errors: 1500, max_bits: 2e6}
cases:
  - {name: sphere, detector: sphere}
  - {name: narrow, detector: {type: fsd-tsvd, width: 16}, ebn0: [6.5, 7, 7.5]}
  - {name: wide, detector: {type: fsd, width: 256}, ebn0: 7}
  - {name: 3/4, waveform: {alpha: 0.75}, detector: fsd-tsvd}
  - {name: 0.65, waveform: {alpha: 0.65}, detector: {type: fsd-tsvd, width: 512}, ebn0: [7.5, 9], stop: {max_bits: 6e5}}
  - {name: noisy-0.8, detector: fsd, ebn0: 5}
  - {name: noisy-0.7, waveform: {alpha: 0.7}, detector: {type: fsd, width: 1024}, ebn0: 5}
  - {name: four, waveform: {carriers: 4, samples: 128, alpha: [0.8, 0.7, 2/3, 0.6, 0.5]}, detector: sphere, ebn0: 8, stop: {bit_errors: 400}}
