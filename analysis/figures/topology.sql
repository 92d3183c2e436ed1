-- Topology
-- Arrows are flows, each with its SNR on its right where there is room. Grey lines join nodes that sense
-- each other, in networks of up to 32 nodes. Nodes that move are drawn where they start. Those without
-- positions are placed by these links, not to scale.
-- @draw topology
-- @choose setting
-- @panel level
WITH shown AS (SELECT setting, min(run_id) AS run_id FROM recent_runs GROUP BY setting_id),
placed AS (
    SELECT *, CASE WHEN min(floor) OVER own < max(floor) OVER own THEN 'Floor ' || floor END AS level
    FROM shown CROSS JOIN node_summary USING (run_id)
    WINDOW own AS (PARTITION BY run_id))
SELECT setting, run_id, 'node' AS item, node, NULL AS peer, role, network, x_m, y_m, NULL AS snr_db, level
FROM placed
UNION ALL
SELECT setting, run_id, 'sensed', node, peer, NULL, NULL, NULL, NULL, peer_snr_db, level
FROM shown JOIN path_summary USING (run_id) JOIN placed USING (setting, run_id, node)
WHERE node_senses OR peer_senses
UNION ALL
SELECT DISTINCT shown.setting, f.run_id, 'flow', source, destination, NULL, NULL, NULL, NULL,
       coalesce(up.peer_snr_db, down.node_snr_db), level
FROM shown JOIN flow_summary AS f USING (run_id)
JOIN placed ON (placed.run_id, placed.node) = (f.run_id, source)
LEFT JOIN path_summary AS up ON (up.run_id, up.node, up.peer) = (f.run_id, source, destination)
LEFT JOIN path_summary AS down ON (down.run_id, down.peer, down.node) = (f.run_id, source, destination)
ORDER BY run_id DESC;
