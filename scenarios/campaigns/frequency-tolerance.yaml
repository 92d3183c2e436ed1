# Two hidden senders at 6 Mb/s, with oscillators from perfect to the worst that the standard allows.
name: frequency-tolerance
base: ../hidden-terminal.yaml
set:
  duration: 600ms
  collision_log: off
sweep:
  phy.frequency_tolerance: [0, 5, 20]
  phy.fading: [none, tgn-d]
paired:
  phy.receiver: [legacy, capture, joint]
  mac.block_ack: [none, none, delayed]
  mac.rts_threshold: ["off", 0, "off"]
replications: 8
