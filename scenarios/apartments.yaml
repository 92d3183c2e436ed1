# One floor of a dense apartment block: 20 flats of 8 m by 8 m on three channels. In each, three
# stations stream video while they upload a little. Neighbours on the same channel are often hidden
# from each other by the walls.
name: apartments
duration: 10s
warmup: 2s

phy:
  standard: 802.11n
  rate: minstrel
  fading: exponential
  receiver: [legacy, joint]
  fidelity: table
mac: {block_ack: delayed}

path_loss: {exponent: 3, shadowing: 4dB}

networks:
  count: 20
  columns: 10
  spacing: 8m
  wall_loss: 6dB
  channels: [36, 40, 44]
  stations: 3
  ap: {wired: {rate: 100Mbps, delay: 10ms}}
  flows:
    - {direction: down, type: video, rate: 6Mbps}
    - {direction: up, type: udp, rate: 300kbps, pattern: poisson}
