#!/bin/sh
# Runs scenarios at symbol and at table fidelity, and prints both results as Markdown. It takes about
# five minutes. Arguments go to `psrsim run`; PSRSIM names the program.
#
#     scenarios/check-table.sh [--set phy.table=mine.yaml]
set -eu
here=$(dirname "$0")
psrsim=${PSRSIM:-$here/../build/psrsim}
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

# Symbol fidelity runs for the seconds given, which its cost limits, and the table for 40.
cases='
hidden-terminal legacy 40
hidden-terminal capture 40
hidden-terminal sic 4
hidden-terminal psr 2
hidden-terminal joint 2
hidden-terminal legacy 20 links.1.loss=80dB
hidden-terminal joint 1 links.1.loss=80dB
hidden-terminal joint 2 phy.rate=12Mbps
hidden-terminal sic 2 phy.rate=12Mbps phy.fading=exponential
hidden-terminal joint 1 phy.rate=12Mbps phy.fading=exponential
topology-b legacy 20
topology-b sic 2
topology-b joint 2
topology-c1 joint 2
office-udp legacy 10
office-udp joint 0.5'

measure() {
    "$psrsim" run "$here/$scenario.yaml" --db "$work/db" --set "phy.receiver=$receiver" \
        --set warmup=0.1s "$@" >"$work/summary" 2>"$work/log" || { cat "$work/log" >&2; exit 1; }
    tail -n 1 "$work/summary"
    rm -f "$work/db"
}

echo '| scenario | receiver | data frames | Mb/s, `symbol` | `table` | % | FER, `symbol` | `table` | points |'
echo '|---|---|---|---|---|---|---|---|---|'
echo "$cases" | sed 1d | while read -r scenario receiver seconds settings; do
    sets=$(for setting in $settings; do printf ' --set=%s' "$setting"; done)
    symbol=$(measure $sets --set phy.fidelity=symbol --set "duration=$seconds" "$@")
    table=$(measure $sets --set phy.fidelity=table --set duration=40 "$@")
    echo "$symbol $table" | awk -v name="$scenario${settings:+ $settings}" '{
        printf "| `%s` | `%s` | %d | %.2f | %.2f | %+.1f | %.3f | %.3f | %+.1f |\n", name, $2, $6,
            $4, $13, 100 * ($13 / $4 - 1), $5, $14, 100 * ($14 - $5) }'
done
