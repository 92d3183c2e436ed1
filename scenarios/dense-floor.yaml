# Four 802.11ax networks in a row of rooms, on two channels. Every station always has data to send.
name: dense-floor
duration: 1s
warmup: 1s
collision_log: off
phy: {standard: 802.11ax, rate: adaptive, receiver: joint, fading: tgn-d, fidelity: table}
mac: {ampdu_duration: 2ms} # the channel changes too much in a longer frame, for every receiver
environment: {speed: 1.2km/h}
path_loss: {exponent: 3.5, shadowing: 5dB}
networks:
  count: 4
  columns: 4
  spacing: 20m
  wall_loss: 5dB
  channels: [36, 40]
  stations: 6
  ap: {antennas: 4}
  flows: [{direction: up, rate: saturated}]
