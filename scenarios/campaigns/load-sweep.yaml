# How much two hidden senders get through as they offer more, with and without collision decoding.
name: load-sweep
base: ../hidden-terminal.yaml     # relative to this file
set:
  phy.fidelity: table
  duration: 2s
sweep:
  phy.receiver: [legacy, sic, joint]
paired:                           # both flows step together
  flows.0.rate: {from: 0.5Mbps, to: 5.5Mbps, step: 1}
  flows.1.rate: {from: 0.5Mbps, to: 5.5Mbps, step: 1}
replications: 10
