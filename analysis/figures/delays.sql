-- Delay distributions
-- The share of a flow's delivered packets that took no longer, in the run of the first seed. The
-- first six flows by name are shown.
-- @draw curves
-- @choose setting
-- @panel flow
-- @series receiver
-- @x delay_ms
-- @y share
-- @log x
SELECT setting, flow, receiver, delay_ms, share
FROM (SELECT *, dense_rank() OVER (PARTITION BY setting_id ORDER BY flow) AS place
      FROM recent_runs JOIN delay_quantiles USING (run_id)
      WHERE seed_number = 1)
WHERE place <= 6
ORDER BY age, flow, run_id, share;
