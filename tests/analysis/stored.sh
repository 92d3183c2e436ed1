#!/bin/sh
# Every released format of the database opens whole: as it is, once written to, and merged. A line of
# a .views file is a view, its columns and the checksum of its sorted rows when it was released. Sums
# of reals are rounded there, since releases of SQLite differ in their last bit.
set -eu
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"
echo '{ebn0: 1, stop: {max_bits: 1}}' >link.yaml
for stored in "$PSRSIM_SOURCE"/tests/analysis/stored/*.db; do
    rm -f ./*.sqlite
    cp "$stored" read.sqlite
    cp "$stored" written.sqlite
    chmod u+w written.sqlite
    "$PSRSIM" merge written.sqlite read.sqlite
    "$PSRSIM" merge merged.sqlite read.sqlite
    for copy in read written merged; do
        while read -r view columns sum; do
            found=$("$PSRSIM" query $copy.sqlite "SELECT $columns FROM $view" --csv | tail -n +2 | LC_ALL=C sort | cksum | tr ' ' -)
            [ "$found" = "$sum" ] || { echo "$stored: $view differs when $copy" >&2; exit 1; }
        done <"${stored%.db}.views"
        "$PSRSIM" query $copy.sqlite summary >/dev/null
    done
    [ "$("$PSRSIM" merge merged.sqlite read.sqlite written.sqlite)" = '0 runs added' ]
    "$PSRSIM" report read.sqlite -o report.html
    cmp "$stored" read.sqlite
    "$PSRSIM" link link.yaml --db written.sqlite
done

# So does every released format of table, and it still tells a good link from a bad one.
for table in "$PSRSIM_SOURCE"/tests/analysis/stored/table-*.yaml; do
    rm -f results.sqlite
    for loss in 88 107; do
        "$PSRSIM_SOURCE/scenarios/star.sh" 1 | "$PSRSIM" run /dev/stdin --set duration=50ms --set phy.rate=24 \
            --set phy.fidelity=table --set "phy.table=$table" --set "links=[{between: [s0, ap], loss: $loss}]" \
            --set phy.receiver=legacy
    done
    [ "$("$PSRSIM" query results.sqlite 'SELECT group_concat(fer > 0.5) FROM run_summary' --csv | tail -n 1)" = '"0,1"' ]
done
