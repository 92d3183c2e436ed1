# The enterprise scenario of IEEE 802.11-14/0980r16: one floor of 2 x 4 offices, each 20 m square
# with four access points on its ceiling, one on each of four channels.
# Stations lie anywhere in their access point's quarter of the office, not on the cubicles' grid.
# The traffic is an example; the document leaves it to each study.
name: tgax-enterprise
duration: 2s
warmup: 1s
collision_log: off

phy: {standard: 802.11ax, width: 80MHz, rate: minstrel, fading: tgn-d, fidelity: table}
environment: {speed: 1.2km/h}
path_loss: {model: tgax-enterprise}

networks:
  count: 32
  columns: 8
  spacing: 10m
  walls_every: 2
  wall_loss: 7dB
  stations: 8 # the document has 64, four in each cubicle
  ap_height: 3m
  station_height: 1m
  channels: [36, 52, 100, 116]
  ap: {tx_power: 20dBm, antennas: 4}
  station: {tx_power: 15dBm}
  mix:
    - {share: 0.5, flows: [{direction: down, rate: 4Mbps, pattern: poisson}]}
    - {share: 0.25, flows: [{direction: up, rate: 4Mbps, pattern: poisson}]}
    - share: 0.25 # calls
      flows:
        - {direction: up, rate: 1Mbps, size: 1000, access_category: video}
        - {direction: down, rate: 1Mbps, size: 1000, access_category: video}
