#!/bin/sh
# Makes a folder of synthetic recordings with the impairments of WARP boards, indexes it, and
# replays it. Arguments go to `psrsim run`; PSRSIM names the program.
set -eu
here=$(dirname "$0")
psrsim=${PSRSIM:-$here/../../build/psrsim}
folder=synthetic-recordings

mkdir -p $folder
# Each seed is another channel. The short frames stand in for control frames.
seed=0
for length in 566 566 566 566 566 566 566 566 28 32; do
    seed=$((seed + 1))
    "$psrsim" trace synth "$folder/$seed.sigmf-meta" --seed $seed --length $length --count 2 \
        --snr 30 --fading exponential --impair warp >/dev/null
done
"$psrsim" trace index $folder
"$psrsim" run "$here/synthetic.yaml" "$@"
