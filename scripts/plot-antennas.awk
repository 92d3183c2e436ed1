# Prints the rows of plot-antennas as a Markdown table, and draws them in the file $OUT.
function x(snr_db) { return left + (snr_db - lowest) / (highest - lowest) * (right - left) }
function y(mbps) { return bottom - mbps / ceiling * (bottom - top) }
function put(text) { print text > ENVIRON["OUT"] }
function label(at_x, at_y, anchor, text) {
    put(sprintf("<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">%s</text>", at_x, at_y, anchor, text))
}
function stroke(path, colour, width, dashes) {
    put(sprintf("<path d=\"%s\" fill=\"none\" stroke=\"%s\" stroke-width=\"%s\" stroke-dasharray=\"%s\"/>",
        path, colour, width, dashes))
}
function with_interval(format, mean, ci95) {
    return sprintf(format, mean) (ci95 == "" ? "" : " ± " sprintf(format, ci95))
}
function curve(group, mean, ci95, dashes,    i, line, bars, low) {
    for (i = 1; i <= n; i++) {
        if (groups[i] != group)
            continue
        low = mean[i] > ci95[i] ? mean[i] - ci95[i] : 0
        line = line sprintf("%s%.1f %.1f", line ? "L" : "M", x(snr[i]), y(mean[i]))
        bars = bars sprintf("M%.1f %.1fh6m-3 0V%.1fm-3 0h6", x(snr[i]) - 3, y(low), y(mean[i] + ci95[i]))
    }
    stroke(line, colours[group], 2, dashes)
    stroke(bars, colours[group], 1, "none")
}
function axes(    mbps, i) {
    for (mbps = 0; mbps <= ceiling; mbps += step) {
        stroke(sprintf("M%d %.1fH%d", left, y(mbps), right), mbps ? "#ddd" : "#444", 1, "none")
        label(left - 8, y(mbps) + 4, "end", mbps)
    }
    for (i = 1; i <= n; i++)
        if (!ticked[snr[i]]++)
            label(x(snr[i]), bottom + 18, "middle", snr[i])
    label((left + right) / 2, bottom + 38, "middle", "SNR at each antenna, dB")
    label(12, top - 14, "start", "Mb/s of all hidden 802.11n senders, with 95 % intervals")
}
function key(row, colour, dashes, text) {
    stroke(sprintf("M%d %dh26", right + 18, top + 22 * row), colour, 2, dashes)
    label(right + 52, top + 22 * row + 4, "start", text)
}

BEGIN {
    left = 48; right = 520; top = 40; bottom = 340
    n_colours = split("#0072b2 #d55e00 #009e73 #cc79a7", palette, " ")
    print "| antennas | SNR, dB | `joint`, Mb/s | its worst flow | best ordinary baseline | Mb/s | ratio |"
    print "|---|---|---|---|---|---|---|"
}
NR > 1 {
    sub(/\r$/, "")
    if ($1 != antennas[n_groups]) {
        antennas[++n_groups] = $1
        colours[n_groups] = palette[(n_groups - 1) % n_colours + 1]
    }
    groups[++n] = n_groups
    snr[n] = $2 + 0; own[n] = $3 + 0; own_ci95[n] = $4 + 0; best[n] = $5 + 0; best_ci95[n] = $6 + 0
    if (n == 1 || snr[n] - 1 < lowest) lowest = snr[n] - 1
    if (n == 1 || snr[n] + 1 > highest) highest = snr[n] + 1
    if ($3 + $4 > most) most = $3 + $4
    if ($5 + $6 > most) most = $5 + $6
    # A baseline without a rate in its label is `adaptive`, which sends RTS by itself.
    all_use_rts = (n == 1 || all_use_rts) && $7 ~ /-rts|-ack$/
    printf "| %d | %d | %s | %.1f | `%s` | %s | %s |\n", $1, $2, with_interval("%.1f", $3, $4), $10, $7,
        with_interval("%.1f", $5, $6), with_interval("%.2f", $8, $9)
}
END {
    step = most > 120 ? 50 : 20
    ceiling = step * (int(most / step) + 1)
    put("<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 760 390\" width=\"760\" font-family=\"sans-serif\" font-size=\"13\">")
    put("<rect width=\"760\" height=\"390\" fill=\"white\"/>")
    axes()
    for (group = 1; group <= n_groups; group++) {
        curve(group, own, own_ci95, "none")
        curve(group, best, best_ci95, "5 4")
        key(n_groups - group, colours[group], "none", antennas[group] " antenna" \
            (antennas[group] > 1 ? "s" : "") ", " (antennas[group] > 2 ? antennas[group] : 2) " senders")
    }
    key(n_groups + 1, "#444", "none", "joint, adaptive")
    key(n_groups + 2, "#444", "5 4", all_use_rts ? "RTS/CTS at its best" : "best ordinary baseline")
    put("</svg>")
}
