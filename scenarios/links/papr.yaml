# Isam (2011), 7.5.4: ways to lower the peaks, each choosing among four candidates.
name: papr
measure: papr
draws: 1e5
waveform: {type: sefdm, carriers: 12, alpha: 0.5, oversampling: 4}
peak_reduction: [none, clipping, slm, {type: pts, count: [2, 3]}, sliding, {type: dynamic-sliding, count: 2}]
