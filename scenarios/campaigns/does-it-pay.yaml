# Does collision decoding pay in dense Wi-Fi? Saturated or light uplink on one floor of 802.11ax
# networks that share two channels, against the best that contention and scheduling do without it.
#
#     psrsim campaign scenarios/campaigns/does-it-pay.yaml --report does-it-pay.html
#
# The gains are over the best of the `baselines`, which contend. To count scheduling among them:
#     --set 'baselines=[minstrel, minstrel-rts, adaptive, obss-pd, ofdma, mu-mimo, mu-mimo-1ms]'
name: does-it-pay
base: ../dense-floor.yaml

# One thing changes at a time, around the base: 6 stations in a network, 4 antennas, saturated
# uplink, a channel that changes at walking pace, and no decoding latency.
named:
  case:
    base: {}
    2-stations: {networks.stations: 2}
    12-stations: {networks.stations: 12}
    1-antenna: {networks.ap.antennas: 1}
    2-antennas: {networks.ap.antennas: 2}
    light-uplink: {networks.flows: [{direction: up, rate: 2Mbps, pattern: poisson}]}
    tcp-both-ways: {networks.flows: [{direction: up, type: tcp}, {direction: down, type: tcp}]}
    still-air: {environment: off, mac.ampdu_duration: 5.484ms}
    100us-latency: {phy.decoding_latency: 100us}
    1ms-latency: {phy.decoding_latency: 1ms}

variants:
  minstrel: {phy.receiver: capture, phy.rate: minstrel}
  minstrel-rts: {phy.receiver: capture, phy.rate: minstrel, mac.rts_threshold: 0}
  adaptive: {phy.receiver: capture, phy.rate: adaptive, phy.audit: 8}
  obss-pd: {phy.receiver: capture, phy.rate: adaptive, mac.obss_pd: -72dBm}
  ofdma: {phy.receiver: capture, phy.rate: adaptive, mac.scheduler: ofdma}
  mu-mimo: {phy.receiver: capture, phy.rate: adaptive, mac.scheduler: mu-mimo, phy.audit: 4}
  mu-mimo-1ms: {phy.receiver: capture, phy.rate: adaptive, mac.scheduler: mu-mimo, mac.ampdu_duration: 1ms}
  joint: {phy.receiver: joint, phy.rate: adaptive, phy.audit: 4}
  joint-mu-mimo: {phy.receiver: joint, phy.rate: adaptive, mac.scheduler: mu-mimo, phy.audit: 4}
baselines: [minstrel, minstrel-rts, adaptive, obss-pd]
replications: 5
