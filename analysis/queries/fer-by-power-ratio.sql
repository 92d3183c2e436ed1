-- Error rate of collided data frames by their power over the interference, in steps of 2 dB.
-- Frames that met their addressee transmitting never reached its receiver, and are left out.
SELECT run_id, receiver, 2 * CAST(round(sir_db / 2) AS INTEGER) AS power_ratio_db,
       count(*) AS frames, 1 - avg(decoded) AS fer
FROM collision_log JOIN run_summary USING (run_id)
WHERE reason IS NOT 'transmitting' AND sir_db IS NOT NULL
GROUP BY 1, 3
ORDER BY 1, 3;
