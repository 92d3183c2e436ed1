# The share of collided frames that each receiver decodes with the formats of today's Wi-Fi.
#   psrsim collide scenarios/collisions/modern.yaml
name: modern
seed: 1
collisions: 100
receivers: [legacy, sic, joint]

standard: 802.11ax
rate: mcs7
length: 1500 # of each MAC frame
fading: exponential
cfo: 100kHz
start: 0..0.5 # later frames start anywhere in the first half of the first

cases:
  - {name: ax-80mhz, width: 80MHz, subframes: 8, antennas: 2, snr: 28..35, fading: tgn-d}
  - {name: two-streams-each, streams: 2, subframes: 4, antennas: 4, snr: 30..36}
  - {name: one-antenna-qpsk, rate: mcs1, snr: 13..25}
  - {name: ax-under-legacy, rate: mcs1, later_rate: 6Mbps, later_length: 200, snr: 13..25}
  - name: narrow-inside-wide
    width: 80MHz
    rate: mcs4
    subframes: 8
    later_width: 20MHz
    later_subframes: 1
    antennas: 2
    snr: 22..30
