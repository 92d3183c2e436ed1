# Ozan (2020), 5.5.1.3: what cutting the symbol costs an uncoded link.
name: tofdm-uncoded
waveform: {type: tofdm, carriers: 10, gamma: [0.9, 0.8, 0.7, 0.6], oversampling: [1, 4]}
ebn0: {from: 5, to: 11}
stop: {bit_errors: 3000, max_bits: 4e6}
cases:
  - {name: ml, detector: sphere}
  - {name: published, detector: {type: sphere, squared_metric: on}}
