#!/bin/sh
# Fills a folder for each fuzz target, in the working directory, with valid inputs and with those
# that once found a fault. Needs PSRSIM and PSRSIM_SOURCE.
set -eu
mkdir -p yaml trace index receiver headers dsss made
for file in "$PSRSIM_SOURCE"/scenarios/*.yaml "$PSRSIM_SOURCE"/scenarios/c*/*.yaml \
    "$PSRSIM_SOURCE"/scenarios/links/first.yaml "$PSRSIM_SOURCE"/scenarios/links/[pt]*.yaml; do
    grep -v '^ *#' "$file" >"yaml/${file##*/}"
done
head -n 30 "$PSRSIM_SOURCE/sim/fidelity/default.yaml" >yaml/table

synth() {
    "$PSRSIM" trace synth "$@" --gap 200 >/dev/null 2>&1
}
synth made/a.cs8 --length 40 --snr 25,22 --delay 430 --gain 6
synth made/b.cs8 --length 60 --rate mcs3 --subframes 2 --gain 6
synth made/c.cs8 --length 40 --rate 12Mbps --snr 25,25,20 --delay 0,85 --cfo 0,40kHz,-30kHz --retries 1 --gain 3
for receiver in 0 1 2 3 4; do
    for name in a b c; do
        { printf "\\00$receiver\\371"; cat made/$name.cs8; } >receiver/$name$receiver
    done
done
for scale in 000 371; do
    { printf "\\000\\$scale"; head -c 400 made/a.cs8; } >dsss/$scale
done
"$PSRSIM" trace index made --output "$PWD/index/made" >/dev/null 2>&1

"$PSRSIM" trace convert made/a.cs8 made/t.sigmf-meta --range 0:32 >/dev/null 2>&1
{ printf '\000'; head -c 2000 made/a.cs8; } >trace/raw
printf '\001# title\nI,Q\n0.5,-1e-3\n"2",3\n' >trace/txt
printf '\0120.5-0.25i,1+2j\n3i,-4\n' >trace/csv
printf '\001XDelta,5E-08\nY1\n0.5,1\n2,3\nY2\n4,5\n6,7\n' >trace/blocks
{
    printf '\000TDSm\016\0\0\0h\022\0\0\071\0\0\0\0\0\0\0\051\0\0\0\0\0\0\0\1\0\0\0\011\0\0\0'
    printf "/'g'/'iq'"
    printf '\024\0\0\0\014\0\010\0\1\0\0\0\2\0\0\0\0\0\0\0\0\0\0\0aaa>bbb>ccc>ddd>'
} >trace/tdms
{ printf '\003'; cat made/t.sigmf-meta; } >trace/meta
{ printf '\005'; cat made/t.sigmf-data; } >trace/cf32
{ printf '\006'; tar -C made -b 1 -cf - t.sigmf-meta t.sigmf-data; } >trace/archive

printf '\000\000\000\013\144\000\127\000\000' >headers/greenfield
printf '\005\377\017\217\144\000\107\000\000' >headers/ht
printf '\012\054\001\366\007\200\165\002\000' >headers/vht
printf '\013\055\001\073\100\060\374\103\001' >headers/he
printf '\003\056\001\000\000\274\374\003\000\140\000\001\000\060\000\000\000' >headers/he-users
{ printf '\044'; head -c 15 /dev/zero; printf '\320\022\020\000\000\000\300\177\001\240\066\000\177\004FCS.'; } >headers/trigger

for file in "$PSRSIM_SOURCE"/tests/fuzz/found/*-*; do
    name=${file##*/}
    [ ! -f "$file" ] || cp "$file" "${name%%-*}/$name"
done
