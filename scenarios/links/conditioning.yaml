# Isam (2011), chapters 3 and 4: the correlation matrix, and the transmitters against each other.
name: conditioning
measure: conditioning
waveform: {type: sefdm, carriers: 16, alpha: 0.8}
cases:
  - {name: n28, waveform: {carriers: 28, alpha: 2/5}}
  - {name: n35, waveform: {carriers: 35, alpha: 1/2}}
  - {name: n47, waveform: {carriers: 47, alpha: 2/3}}
  - {name: n64, waveform: {carriers: 64, alpha: 3/4}}
  - {name: n16, waveform: {alpha: [0.75, 0.8, 0.9]}}
  - {name: forms, waveform: {oversampling: 2, form: [proportional, rational, multiple, interleaved, chirp]}}
  # Ozan (2020), 2.3.1, and Ozan, Haigh, Tan and Darwazeh (2019), equation 13.
  - {name: fast, waveform: {type: fofdm, carriers: 12, samples: 128, half_sample: [off, on]}}
  - {name: precoded, waveform: {type: fofdm, carriers: 12, samples: 128, precoded: on}}
