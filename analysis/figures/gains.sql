-- Throughput gain
-- Over each baseline, the best ordinary one first, with the 95 % interval of runs paired by seed.
-- @draw bars
-- @choose setting
-- @panel baseline
-- @series receiver
-- @y gain_percent
SELECT setting, 'over ' || baseline || CASE place WHEN 1 THEN ' (best)' ELSE '' END AS baseline,
       receiver, seeds, change_percent AS gain_percent,
       change_percent - ci95 AS low, change_percent + ci95 AS high
FROM baseline_gains
WHERE change_percent IS NOT NULL
ORDER BY setting_id DESC, place, baseline;
