-- Throughput gain over each legacy baseline, with the 95 % interval of runs paired by seed.
-- The view receiver_gains has every pair of receivers, and more metrics.
SELECT setting, receiver, baseline, seeds, mean AS throughput_mbps, baseline_mean AS baseline_mbps,
       change_percent AS gain_percent, ci95
FROM receiver_gains
WHERE metric = 'throughput_mbps' AND baseline LIKE 'legacy%' AND receiver NOT LIKE 'legacy%'
ORDER BY setting_id, baseline, receiver;
