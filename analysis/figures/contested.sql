-- Contested frames
-- Data frames whose overlap would have cost them, and the share of those decoded all the same.
-- @draw bars
-- @choose setting
-- @panel quantity
-- @series receiver
-- @y share_percent
WITH quantities(quantity) AS (VALUES ('contested, of all'), ('rescued, of contested'))
SELECT setting, quantity, receiver,
       100.0 * CASE WHEN quantity LIKE 'contested%'
                    THEN total(contested_frames) / sum(transmissions)
                    ELSE total(rescued_frames) / sum(contested_frames) END AS share_percent
FROM compared_runs CROSS JOIN flows USING (run_id) CROSS JOIN quantities
WHERE contested_frames IS NOT NULL
GROUP BY setting_id, quantity, receiver
HAVING share_percent IS NOT NULL
ORDER BY setting_id DESC, quantity;
