#!/bin/sh
# Opens a report of every kind of run in Chromium, if there is one.
#   page.sh PSRSIM PAGE.js
set -eu
psrsim=$(realpath "$1")
checks=$(realpath "$2")
echo '[ RUN      ] a_browser_draws_every_figure'
if ! browser=$(command -v chromium || command -v google-chrome); then
    echo '[  SKIPPED ] page: 1 test(s), listed below:'
    exit 77
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

cat >network.yaml <<'END'
name: "</script><script>broken=1</script>"
duration: 100ms
warmup: 5ms
phy: {receiver: [legacy, sic], fidelity: table}
mac: {block_ack: delayed}
nodes: [{name: "<script>broken=1"}, {name: "'; DROP TABLE"}, {name: "=1+1"}]
default_loss: 88dB
links: [{between: ["'; DROP TABLE", "=1+1"], loss: 200dB}]
flows:
  - {from: "'; DROP TABLE", to: "<script>broken=1", size: 200}
  - {from: "=1+1", to: "<script>broken=1", size: 200}
END
cat >collision.yaml <<'END'
{collisions: 2, receivers: [legacy], cases: [{name: "<b>", length: 50, gamma: [0.2, 0.5]}]}
END
cat >link.yaml <<'END'
waveform: {type: sefdm, carriers: 4}
detector: mmse
draws: 200
stop: {max_bits: 2000}
cases:
  - {name: curve, ebn0: [0, 4, 40]}
  - {name: point, ebn0: 3}
  - {name: peaks, measure: papr}
  - {name: band, measure: spectrum}
  - {name: matrix, measure: conditioning}
END
cat >network-sweep.yaml <<'END'
{base: network.yaml, sweep: {phy.tx_power: [14dBm, 16dBm]}, replications: 2}
END
cat >plain.yaml <<'END'
{waveform: {type: sefdm, carriers: 4}, detector: mmse, ebn0: 3, stop: {max_bits: 2000}}
END
cat >link-sweep.yaml <<'END'
{base: plain.yaml, sweep: {waveform.alpha: [0.8, 0.9]}, replications: 2}
END
{
    "$psrsim" campaign network-sweep.yaml
    "$psrsim" campaign link-sweep.yaml
    "$psrsim" collide collision.yaml
    "$psrsim" link link.yaml
    sqlite3 results.sqlite 'REPLACE INTO audits SELECT run_id, 0, 1, 2, 2, 2, 1, 1 FROM network_runs'
    "$psrsim" report results.sqlite
} >/dev/null
{ echo '<script>' && cat "$checks" && echo '</script>'; } >>report.html

# Chromium's sandbox refuses to run as root.
[ "$(id -u)" -eq 0 ] && set -- --no-sandbox || set --
"$browser" --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --user-data-dir="$work/profile" "$@" \
    --dump-dom "file://$work/report.html" >dom 2>log || { cat log && exit 1; }
verdict=$(sed -n 's|^<title>\(.*\)</title>$|\1|p' dom)
echo "$verdict"
[ "$verdict" = "drew contents topology receivers gains best-gains no-gain sweeps audit-errors rate-shares \
time-shares timeline contested collided delays rate-region \
collisions collision-trends ber ber-points link-sweeps papr spectrum eigenvalues audit" ]
echo '[       OK ] a_browser_draws_every_figure'
