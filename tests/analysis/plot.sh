#!/bin/sh
# scripts/plot-antennas prints and draws what the runs gave, beside the best baseline.
set -eu
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"
plot() {
    "$PSRSIM_SOURCE/scripts/plot-antennas" --set replications=2 --set 'sweep.default_loss=[92dB, 80dB]' \
        --set 'paired={nodes.ap.antennas: [1, 2]}' "$@" \
        --set 'set={phy.fidelity: table, warmup: 50ms, duration: 50ms, baseline_rates: [mcs3]}'
}
mean() {
    "$PSRSIM" query antennas.sqlite --csv "SELECT printf('%.1f', max(mean)) FROM (
        SELECT avg(throughput_mbps) AS mean FROM campaign_summary
        WHERE nodes_ap_antennas = 2 AND default_loss = 80 AND receiver $1 GROUP BY receiver)" | tail -n 1
}
plot --out plot.svg >table.md
grep "^| 2 | 30 | $(mean "= 'joint'") ± .*\` | $(mean "<> 'joint'") ± " table.md
[ "$(grep -c '^| [12] | ' table.md)" = 4 ]
[ "$(grep -c 'd="M[0-9. ]*L[0-9. ]*"' plot.svg)" = 4 ]
tail -n 1 plot.svg | grep -x '</svg>'

status=0
plot --out table.md 2>refusal || status=$?
[ $status = 2 ] && grep 'is no SVG file' refusal
