-- Sweeps
-- Means over replications, with 95 % intervals. Swept values are in their base units.
-- @draw lines
-- @choose sweep
-- @panel metric
-- @series receiver
-- @x value
-- @x-title parameter
-- @y mean
WITH points AS (
    SELECT DISTINCT campaign, parameter, others, value, setting_id, receiver
    FROM sweep_runs JOIN compared_runs USING (run_id))
SELECT rtrim(campaign || ': ' || parameter || ', ' || others, ', ') AS sweep, metric, receiver,
       parameter, value, seeds, mean, mean - ci95 AS low, mean + ci95 AS high
FROM points JOIN receiver_means USING (setting_id, receiver)
ORDER BY sweep, metric DESC, value;
