#!/bin/sh
# Every released format of the database opens whole: as it is, once written to, and merged. A line of
# a .views file is a view, its columns and the checksum of its sorted rows when it was released.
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
    done
    "$PSRSIM" report read.sqlite -o report.html
    cmp "$stored" read.sqlite
    "$PSRSIM" link link.yaml --db written.sqlite
done
