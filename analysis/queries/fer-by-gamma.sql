-- Error rate of collided data frames by gamma, their offset within an OFDM symbol.
-- Frames that met their addressee transmitting never reached its receiver, and are left out.
SELECT run_id, receiver, round(gamma, 2) AS gamma, count(*) AS frames, 1 - avg(decoded) AS fer
FROM collision_log JOIN run_summary USING (run_id)
WHERE reason IS NOT 'transmitting'
GROUP BY 1, 3
ORDER BY 1, 3;
