# Two hidden senders of equal power, with ordinary and with truncated symbols.
name: tofdm-collisions
base: ../hidden-terminal.yaml
set: {duration: 150ms, warmup: 30ms}
sweep:
  phy.gamma: [0.7, 1]
variants:
  capture: {phy.receiver: capture, mac.block_ack: none}
  capture-rts: {phy.receiver: capture, mac.block_ack: none, mac.rts_threshold: 0}
  sic: {phy.receiver: sic}
  joint: {phy.receiver: joint}
replications: 4
