-- Where collision decoding does not pay
-- Each setting in which a receiver that cancels does not beat the best baseline's throughput beyond
-- the 95 % interval, or leaves the 5th percentile of stations clearly worse off. The worst come first.
WITH pairs AS (
    SELECT setting, receiver,
           max(CASE metric WHEN 'throughput_mbps' THEN baseline END) AS baseline, min(seeds) AS seeds,
           max(CASE metric WHEN 'throughput_mbps' THEN mean - baseline_mean END) AS lead,
           max(CASE metric WHEN 'throughput_mbps' THEN change_percent END) AS gain,
           max(CASE metric WHEN 'throughput_mbps' THEN ci95 END) AS ci,
           max(CASE metric WHEN 'station_p5_mbps' THEN change_percent END) AS p5_gain,
           max(CASE metric WHEN 'station_p5_mbps' THEN ci95 END) AS p5_ci
    FROM best_gains
    WHERE decodes
    GROUP BY setting_id, receiver),
judged AS (
    SELECT *, CASE WHEN gain + ci < 0 THEN 'loses'
                   WHEN p5_gain + p5_ci < 0 THEN 'the weakest stations lose'
                   WHEN gain - ci <= 0 THEN 'no clear gain'
                   WHEN ci IS NULL AND lead <= 0 THEN 'no gain, and no interval' END AS verdict
    FROM pairs)
SELECT setting, receiver, verdict, baseline, seeds, round(gain, 1) AS gain_percent, round(ci, 1) AS ci95,
       round(p5_gain, 1) AS p5_percent, round(p5_ci, 1) AS p5_ci95
FROM judged
WHERE verdict IS NOT NULL
ORDER BY gain, setting, receiver;
