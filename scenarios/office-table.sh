#!/bin/sh
# Prints the network table of the PSR paper for the office scenarios, as Markdown: the mean over ten
# seeds and its 95 % interval. Arguments go to `psrsim run`; PSRSIM names the program.
#
#     scenarios/office-table.sh [--set mac.block_ack_policy=published]
set -eu
here=$(dirname "$0")
psrsim=${PSRSIM:-$here/../build/psrsim}
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

for traffic in udp tcp video; do
    for rate in 6 12; do
        for seed in 1 2 3 4 5 6 7 8 9 10; do
            "$psrsim" run "$here/office-$traffic.yaml" --set phy.rate=${rate}Mbps --set seed=$seed \
                --db "$work/db" "$@" >/dev/null 2>"$work/log" || { cat "$work/log" >&2; exit 1; }
            "$psrsim" query "$work/db" --csv "SELECT '$traffic', $rate, seed, receiver,
                throughput_mbps, retransmissions, out_of_range_frames, transmissions
                FROM run_summary" | sed 1d >>"$work/rows"
            rm "$work/db"
        done
    done
done

awk -F, '
# Each seed is compared with its own baseline. 2.262 is the t of nine degrees of freedom.
function change(values, sign, row, receiver, baseline,    seed, x, sum, squares) {
    for (seed = 1; seed <= 10; seed++) {
        x = sign * 100 * (values[row, receiver, seed] / values[row, baseline, seed] - 1)
        sum += x
        squares += x * x
    }
    return sprintf("%.1f ± %.1f", sum / 10, 2.262 * sqrt((squares - sum * sum / 10) / 90))
}
function throughput(row, receiver,    seed, squares) {
    for (seed = 1; seed <= 10; seed++)
        squares += (mbps[row, receiver, seed] - mean_mbps[row, receiver]) ^ 2
    return sprintf("%.2f ± %.2f", mean_mbps[row, receiver], 2.262 * sqrt(squares / 90))
}
function table(title, values, sign, baseline, sic, psr,    i, row, theirs_sic, theirs_psr) {
    split(sic, theirs_sic, ",")
    split(psr, theirs_psr, ",")
    printf "\n| %s `%s`, %% | `sic` | published | `psr` | published | `joint` |\n", title, baseline
    print "|---|---|---|---|---|---|"
    for (i = 1; i <= n_rows; i++) {
        row = rows[i]
        printf "| %s | %s | %s | %s | %s | %s |\n", row, change(values, sign, row, "sic", baseline),
            theirs_sic[i], change(values, sign, row, "psr", baseline), theirs_psr[i],
            change(values, sign, row, "joint", baseline)
    }
}
{
    row = ($1 == "video" ? $1 : toupper($1)) ", " ($2 == 6 ? "BPSK" : "QPSK")
    if (row != rows[n_rows])
        rows[++n_rows] = row
    mbps[row, $4, $3] = $5
    repeats[row, $4, $3] = $6
    mean_mbps[row, $4] += $5 / 10
    outside += $7
    sent += $8
}
END {
    n = split("legacy-ack legacy-rts capture-ack capture-rts legacy sic psr joint", receivers, " ")
    printf "| Mb/s |"
    for (k = 1; k <= n; k++)
        printf " `%s` |", receivers[k]
    print "\n|---|---|---|---|---|---|---|---|---|"
    for (i = 1; i <= n_rows; i++) {
        printf "| %s |", rows[i]
        for (k = 1; k <= n; k++)
            printf " %s |", throughput(rows[i], receivers[k])
        print ""
    }
    print "\n| throughput gain, % | over the best ordinary baseline | `sic` | `psr` | `joint` |"
    print "|---|---|---|---|---|"
    for (i = 1; i <= n_rows; i++) {
        best = receivers[1]
        for (k = 2; k <= 4; k++)
            if (mean_mbps[rows[i], receivers[k]] > mean_mbps[rows[i], best])
                best = receivers[k]
        printf "| %s | `%s` |", rows[i], best
        for (k = 6; k <= n; k++)
            printf " %s |", change(mbps, 1, rows[i], receivers[k], best)
        print ""
    }
    split("legacy-ack legacy", baselines, " ")
    for (k = 1; k <= 2; k++) {
        table("throughput gain over", mbps, 1, baselines[k], "5.2,1.2", "13.6,4.7,21.3,9.7,21.3,7.7")
        table("retransmissions cut from", repeats, -1, baselines[k], "25.5,7.2", "49.3,27.6,81,63,80.8,57")
    }
    printf "\nFrames outside the range of the table: %.2f for every 100 data frames.\n", 100 * outside / sent
}' "$work/rows"
