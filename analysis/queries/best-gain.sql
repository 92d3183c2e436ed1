-- Gains over the best baseline, in throughput and in its 5th percentile over stations.
-- The view best_gains has more metrics.
SELECT setting, receiver, metric, baseline, seeds, mean, baseline_mean,
       change_percent AS gain_percent, ci95
FROM best_gains
WHERE metric IN ('throughput_mbps', 'station_p5_mbps')
ORDER BY setting_id, metric DESC, receiver;
