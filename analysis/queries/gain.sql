-- Throughput gain over each baseline, the best ordinary one first, with the paired 95 % interval.
-- The view receiver_gains has every pair of receivers, and more metrics.
SELECT setting, receiver, baseline, seeds, mean AS throughput_mbps, baseline_mean AS baseline_mbps,
       change_percent AS gain_percent, ci95, place = 1 AS best_baseline
FROM baseline_gains
ORDER BY setting_id, place, baseline, receiver;
