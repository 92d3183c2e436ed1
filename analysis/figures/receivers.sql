-- Receivers compared
-- Means over seeds. Error bars are 95 % intervals, and need two seeds or more.
-- @draw bars
-- @choose setting
-- @panel metric
-- @series receiver
-- @y mean
SELECT setting, metric, receiver, seeds, mean, mean - ci95 AS low, mean + ci95 AS high
FROM receiver_means
ORDER BY setting_id DESC, metric DESC;
