-- Rates in use
-- The share of data frames sent at each rate, over all flows and seeds.
-- @draw stacks
-- @choose setting
-- @series receiver
-- @part rate
-- @y share_percent
SELECT setting, receiver, rate,
       100.0 * sum(transmissions) / sum(sum(transmissions)) OVER (PARTITION BY setting_id, receiver)
           AS share_percent
FROM recent_runs CROSS JOIN rates USING (run_id)
GROUP BY setting_id, receiver, rate
ORDER BY setting_id DESC, min(min(rate_mbps)) OVER (PARTITION BY setting_id, rate), rate;
