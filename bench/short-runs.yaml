# Runs of about 2 ms each, in which what surrounds a simulation counts most.
name: short-runs
base: hidden-11n.yaml
set: {duration: 1s, phy.fidelity: table}
replications: 500
