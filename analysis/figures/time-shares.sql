-- Air time by cause
-- What the mean node's time went on. The first five causes are its own sending.
-- @draw stacks
-- @choose setting
-- @panel nodes
-- @series receiver
-- @part cause
-- @y time_percent
SELECT setting, CASE role WHEN 'ap' THEN 'Access points' ELSE 'Stations' END AS nodes, r.receiver, cause,
       100 * sum(time_s) / sum(sum(time_s)) OVER (PARTITION BY setting_id, role, r.receiver)
           AS time_percent
FROM recent_runs AS r CROSS JOIN times USING (run_id) CROSS JOIN nodes USING (run_id, node_id)
GROUP BY setting_id, role, r.receiver, cause
ORDER BY setting_id DESC, role;
