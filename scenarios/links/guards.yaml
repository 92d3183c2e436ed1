# Ozan (2020), 4.8: three guards and two pilots on twelve carriers, with the one-tap equaliser.
name: guards
sample_rate: 1.92MHz
waveform: {type: sefdm, carriers: 12, samples: 128, centred: on, round_alpha: on}
guard: {type: [cp, ccp, zp], samples: 10}
symbols: 6
channel: {type: tdl-d, doppler: 0}
estimator: sefdm-pilot
cases:
  # The estimate's error alone, with the channel held still.
  - {name: mse, waveform: {alpha: [0.5, 0.7, 0.9]}, detector: mf, ebn0: [20, 50, 60], stop: {frame_errors: 1e9, max_bits: 1e5}}
  - name: ber
    waveform: {alpha: [0.5, 0.6, 0.7]}
    channel: {doppler: 111.2Hz}
    estimator: {type: [sefdm-pilot, ofdm-pilot], interpolate: on}
    detector: {type: sphere, squared_metric: on, node_budget: 1e5}
    ebn0: 50
    stop: {frame_errors: 60, max_bits: 1e6}
  # What removes the floor of the prefixes.
  - name: remedy
    waveform: {alpha: 0.6}
    guard: {type: cp, samples: 10}
    channel: static
    estimator: genie
    equaliser: [one-tap, time-mmse, matched]
    detector: sphere
    ebn0: [10, 14, 18]
    stop: {max_bits: 3e5}
