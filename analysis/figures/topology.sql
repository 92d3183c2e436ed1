-- Topology
-- Arrows are flows, with their SNR. Grey lines join nodes that sense each other, in networks of up to
-- 32 nodes. Nodes without positions are placed by these links, not to scale.
-- @draw topology
-- @choose setting
WITH shown AS (SELECT setting, min(run_id) AS run_id FROM recent_runs GROUP BY setting_id)
SELECT setting, run_id, 'node' AS item, node, NULL AS peer, role, network, x_m, y_m, NULL AS snr_db
FROM shown JOIN node_summary USING (run_id)
UNION ALL
SELECT setting, run_id, 'sensed', node, peer, NULL, NULL, NULL, NULL, peer_snr_db
FROM shown JOIN path_summary USING (run_id)
WHERE node_senses OR peer_senses
UNION ALL
SELECT DISTINCT setting, f.run_id, 'flow', source, destination, NULL, NULL, NULL, NULL,
       coalesce(up.peer_snr_db, down.node_snr_db)
FROM shown JOIN flow_summary AS f USING (run_id)
LEFT JOIN path_summary AS up ON (up.run_id, up.node, up.peer) = (f.run_id, source, destination)
LEFT JOIN path_summary AS down ON (down.run_id, down.peer, down.node) = (f.run_id, source, destination)
ORDER BY run_id DESC;
