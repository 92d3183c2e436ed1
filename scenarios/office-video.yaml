# The office of the PSR paper: two rooms, each with an access point and five stations, on one channel.
# Every station streams a video of 2 Mb/s, more than the air can carry for all at this rate.
# The floor plan is ours. It gives the paper's SNRs of 13 to 25 dB, and stations more than 6.5 m apart
# cannot hear each other. For QPSK: --set phy.rate=12Mbps
name: office-video
duration: 10s
warmup: 2s

phy:
  rate: 6Mbps
  channel: 132 # 5660 MHz
  tx_power: -10dBm
  fading: exponential
  receiver: [legacy, sic, psr, joint]
  fidelity: table
mac: {block_ack: delayed}

walls: [{from: [10, 0], to: [10, 8], loss: 3dB}]

nodes:
  - {name: ap-a, role: ap, position: [5, 4], wired: {delay: 5ms}}
  - {name: ap-b, role: ap, position: [15, 4], wired: {delay: 5ms}}
  - {name: a1, ap: ap-a, position: [2.6, 4.6]}
  - {name: a2, ap: ap-a, position: [1, 1]}
  - {name: a3, ap: ap-a, position: [5.5, 7.4]}
  - {name: a4, ap: ap-a, position: [8.6, 1.6]}
  - {name: a5, ap: ap-a, position: [9.2, 6.2]}
  - {name: b1, ap: ap-b, position: [11.2, 5.4]}
  - {name: b2, ap: ap-b, position: [13.2, 1.2]}
  - {name: b3, ap: ap-b, position: [15.6, 6.5]}
  - {name: b4, ap: ap-b, position: [19.2, 7.2]}
  - {name: b5, ap: ap-b, position: [18.4, 2.6]}

flows:
  - {from: ap-a, to: a1, type: video, rate: 2Mbps}
  - {from: ap-a, to: a2, type: video, rate: 2Mbps}
  - {from: ap-a, to: a3, type: video, rate: 2Mbps}
  - {from: ap-a, to: a4, type: video, rate: 2Mbps}
  - {from: ap-a, to: a5, type: video, rate: 2Mbps}
  - {from: ap-b, to: b1, type: video, rate: 2Mbps}
  - {from: ap-b, to: b2, type: video, rate: 2Mbps}
  - {from: ap-b, to: b3, type: video, rate: 2Mbps}
  - {from: ap-b, to: b4, type: video, rate: 2Mbps}
  - {from: ap-b, to: b5, type: video, rate: 2Mbps}
