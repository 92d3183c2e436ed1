-- Gain over the best baseline, by each swept key
-- At each point the baseline is the one with the best mean there. Error bars are 95 % intervals of
-- runs paired by seed. Swept values are in their base units.
-- @draw lines
-- @choose study
-- @panel sweep
-- @series receiver
-- @x value
-- @x-title parameter
-- @y change_percent
WITH points AS (
    SELECT campaign || CASE metric WHEN 'throughput_mbps' THEN ': throughput'
                                   ELSE ': 5th percentile of stations' END AS study,
           rtrim('By ' || parameter || ', ' || others, ', ') AS sweep, g.*, campaign, parameter, value,
           min(setting_id) OVER trend AS first_id, min(value) OVER trend < max(value) OVER trend AS varies
    FROM best_gains AS g JOIN swept_settings USING (setting_id)
    WHERE metric IN ('throughput_mbps', 'station_p5_mbps') AND change_percent IS NOT NULL
    WINDOW trend AS (PARTITION BY campaign, metric, parameter, others))
SELECT study, sweep, receiver, parameter, value, baseline, seeds, mean, baseline_mean, change_percent,
       change_percent - ci95 AS low, change_percent + ci95 AS high
FROM points
WHERE varies
ORDER BY campaign, metric DESC,
         dense_rank() OVER (PARTITION BY study, parameter ORDER BY first_id), parameter,
         CASE typeof(value) WHEN 'text' THEN setting_id ELSE value END;
