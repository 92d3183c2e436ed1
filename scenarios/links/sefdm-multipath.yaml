# Isam (2011), 7.4.1, 8.5.1 and 8.6.2: clipping, joint equalisation and detection, and the full and
# partial channel estimators. Each symbol is taken on its own, with no guard.
name: sefdm-multipath
sample_rate: 2MHz
waveform: {type: sefdm, carriers: 12, alpha: 0.8, oversampling: 2}
detector: sphere
stop: {bit_errors: 2000, max_bits: 1e6}
cases:
  - {name: peaks, waveform: {oversampling: 4}, peak_reduction: [none, clipping], ebn0: 3.5, stop: {bit_errors: 10000}}
  - {name: joint, waveform: {alpha: [1, 0.8]}, channel: two-ray, ebn0: 7}
  - name: estimated
    waveform: {carriers: 16}
    channel: two-ray
    estimator: {type: [time-full, time-partial], taps: 4, regularised: off}
    ebn0: [9, 11, 13]
    stop: {bit_errors: 1000, max_bits: 5e5}
  - {name: rayleigh, channel: [random-rays, {type: rayleigh, doppler: 47kHz}], ebn0: 15, stop: {max_bits: 1e5}}
