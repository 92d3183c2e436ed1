-- Throughput gain
-- Over each legacy baseline, with the 95 % interval of runs paired by seed.
-- @draw bars
-- @choose setting
-- @panel baseline
-- @series receiver
-- @y gain_percent
SELECT setting, 'over ' || baseline AS baseline, receiver, seeds, change_percent AS gain_percent,
       change_percent - ci95 AS low, change_percent + ci95 AS high
FROM receiver_gains
WHERE metric = 'throughput_mbps' AND baseline LIKE 'legacy%' AND receiver NOT LIKE 'legacy%'
  AND change_percent IS NOT NULL
ORDER BY setting_id DESC, baseline;
