#!/bin/sh
# Prints a scenario of N saturated stations that send to one node, 66 dB away, with the legacy
# receiver. The stations are LOSS apart: 66dB by default, 200dB to hide them from each other.
#
#     scenarios/star.sh N [LOSS] | build/psrsim run /dev/stdin
set -eu
last=$((${1:?give the number of stations} - 1))

echo "name: star-$1"
echo "warmup: 0.5s"
echo "phy: {receiver: legacy}"
echo "default_loss: ${2:-66dB}"
echo "nodes:"
echo "  - {name: ap}"
seq -f '  - {name: s%.0f}' 0 "$last"
echo "links:"
seq -f '  - {between: [s%.0f, ap], loss: 66dB}' 0 "$last"
echo "flows:"
seq -f '  - {from: s%.0f, to: ap}' 0 "$last"
