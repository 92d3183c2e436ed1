# 1,000 nodes: 100 flats of 10 m by 10 m on three channels, each with nine stations that send
# 500 kb/s to their access point.
name: city
duration: 10s
warmup: 0s
phy: {receiver: joint, fidelity: table, rate: 24Mbps}
mac: {block_ack: delayed}
networks:
  count: 100
  stations: 9
  spacing: 10m
  wall_loss: 10dB
  channels: [36, 40, 44]
  flows: [{direction: up, rate: 500kbps, pattern: poisson}]
