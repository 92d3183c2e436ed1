-- Each receiver's throughput in one setting over that in each earlier one, paired by seed.
-- The view setting_gains has every pair of settings and receivers, and more metrics.
SELECT setting, baseline_setting, receiver, seeds, mean AS throughput_mbps,
       baseline_mean AS baseline_mbps, change_percent AS gain_percent, ci95
FROM setting_gains
WHERE metric = 'throughput_mbps' AND receiver = baseline AND setting_id > baseline_setting_id
ORDER BY baseline_setting_id, setting_id, receiver;
