-- Collided frames
-- Their error rate by gamma, the offset within a symbol, and by their power over the interference.
-- Each point has at least 20 frames, from up to three seeds.
-- @draw lines
-- @choose setting
-- @panel quantity
-- @series receiver
-- @x value
-- @x-title quantity
-- @y fer
WITH quantities(quantity) AS (VALUES ('gamma'), ('power_ratio_db'))
SELECT setting, quantity, receiver,
       CASE quantity WHEN 'gamma' THEN round(gamma * 8) / 8 ELSE 2 * round(sir_db / 2) END AS value,
       count(*) AS frames, 1 - avg(decoded) AS fer
FROM recent_runs CROSS JOIN collision_log USING (run_id) CROSS JOIN quantities
WHERE seed_number <= 3 AND reason IS NOT 'transmitting' AND abs(sir_db) < 25
GROUP BY age, quantity, receiver, value
HAVING frames >= 20
ORDER BY age, quantity, receiver, value;
