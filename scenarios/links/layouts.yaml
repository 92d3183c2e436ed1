# Rates and bandwidths, which follow from the numerology alone.
name: layouts
measure: layout
cases:
  # Ozan (2020), 5.5: the published gains leave the guard out; the 802.11 frame has one.
  - {name: bare, waveform: {type: tofdm, carriers: 10, gamma: [0.9, 0.7, 0.5, 0.4]}}
  - {name: framed, frame: 802.11, waveform: {type: tofdm, gamma: [0.9, 0.7, 0.5, 0.4]}}
  # Ozan (2020), 3.3.4 and 3.5.
  - name: lte
    sample_rate: 30.72MHz
    waveform: {type: sefdm, carriers: 1200, samples: 2048, alpha: 0.7, round_alpha: on}
    guard: {type: cp, samples: 128}
    code: recursive
    detector: {type: turbo-hard, iterations: 3}
    symbols: 1000
  # Ozan, Haigh, Tan and Darwazeh (2019), table I.
  - {name: nb-iot, sample_rate: 1.92MHz, waveform: {type: [ofdm, fofdm], carriers: 12, samples: 128}}
