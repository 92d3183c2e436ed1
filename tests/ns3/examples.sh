#!/bin/sh
# examples.sh PSRSIM HIDDEN_TERMINAL TWO_NETWORKS
# The ns-3 examples gain from decoding, and the first agrees with psrsim's own MAC.
set -eu
psrsim=$1
database=$(mktemp)
trap 'rm -f "$database"' EXIT

holds() {
    [ "$("$psrsim" query "$database" --csv "SELECT $1" | tail -n 1 | tr -d '\r')" = 1 ] && return
    "$psrsim" query "$database" summary
    echo "Not true: $1"
    exit 1
}

of_run() {
    echo "(SELECT $2 FROM run_summary WHERE run_id = $1)"
}

for example in "$2" "$3"; do
    for receiver in legacy joint; do
        "$example" --receiver=$receiver --fidelity=table --duration=2s --db="$database"
    done
done
"$psrsim" run "$(dirname "$0")/../../scenarios/hidden-terminal.yaml" --db "$database" \
    --set phy.receiver=joint --set phy.fidelity=table --set duration=2s

holds "abs($(of_run 2 throughput_mbps) / $(of_run 5 throughput_mbps) - 1) < 0.1"
holds "$(of_run 2 throughput_mbps) > 2 * $(of_run 1 throughput_mbps)"
holds "$(of_run 2 retransmissions) < 0.1 * $(of_run 1 retransmissions)"
holds "$(of_run 4 throughput_mbps) > 1.2 * $(of_run 3 throughput_mbps)"
holds "count(*) > 100 FROM collision_log WHERE run_id = 4 AND kind = 'inter' AND decoded"
"$psrsim" report "$database" -o /dev/stdout | grep -c '^\["psr-hidden-terminal","throughput_mbps","joint"'

# Stock devices are stored too, and runs of different modes stay apart.
"$2" --receiver=stock --db="$database"
"$2" --receiver=stock --db="$database" --mode=HtMcs3
holds "count(*) = 2 FROM run_summary WHERE receiver = 'stock' AND fer BETWEEN 0.05 AND 0.95"
holds "abs($(of_run 6 'fer - 1.0 * retransmissions / transmissions')) < 0.2"
holds "count(*) = 2 FROM receiver_means WHERE receiver = 'stock' AND metric = 'throughput_mbps'"
