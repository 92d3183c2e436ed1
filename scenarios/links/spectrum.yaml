# The band that sixteen carriers take, and what clipping spills beside it.
name: spectrum
measure: spectrum
draws: 10000
waveform: {type: sefdm, carriers: 16, oversampling: 4, centred: on}
cases:
  - {waveform: {alpha: [1, 0.8, 0.5]}}
  - {name: clipped, waveform: {alpha: 0.8}, peak_reduction: {type: clipping, ratio: 2}}
