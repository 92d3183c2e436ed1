-- Timeline
-- The first frames after the warm-up, by sender, as their addressees got them. Low marks are control
-- frames. Beacons are not shown.
-- @draw timeline
-- @choose setting
-- @panel receiver
SELECT setting, receiver, source, node, frame, 1000 * start_s AS start_ms, 1000 * end_s AS end_ms,
       CASE WHEN collided AND decoded THEN 'collided, recovered' WHEN collided THEN 'collided, lost'
            WHEN decoded THEN 'alone, decoded' ELSE 'alone, lost' END AS fate
FROM recent_runs JOIN frame_timeline USING (run_id)
WHERE seed_number = 1
ORDER BY age, run_id, start_s;
