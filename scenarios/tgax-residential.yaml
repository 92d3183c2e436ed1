# The residential scenario of IEEE 802.11-14/0980r16: five floors of 2 x 10 apartments, each 10 m
# square and 3 m high, with an access point and its stations anywhere in it.
# The traffic is an example; the document leaves it to each study.
name: tgax-residential
duration: 2s
warmup: 1s
collision_log: off

phy: {standard: 802.11ax, width: 80MHz, rate: minstrel, fading: tgn-d, fidelity: table}
environment: {speed: 1.2km/h}
path_loss: {model: tgax-residential, floor_height: 3m}

networks:
  layout: rooms
  floors: 5
  count: 20
  columns: 10
  spacing: 10m
  wall_loss: 5dB
  stations: 2 # the document has up to 10
  ap_height: 1.5m
  station_height: 1.5m
  channels: [36, 52, 100]
  channel_plan: random
  ap: {tx_power: 20dBm, antennas: 4}
  station: {tx_power: 15dBm}
  mix:
    - {share: 0.5, flows: [{direction: down, type: video, rate: 8Mbps}]}
    - {share: 0.5, flows: [{direction: up, rate: 4Mbps, pattern: poisson}]}
