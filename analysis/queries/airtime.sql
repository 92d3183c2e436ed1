-- What each node's time went on, in per cent.
SELECT run_id, receiver, node,
       round(100 * total(CASE cause WHEN 'data' THEN share END), 1) AS data,
       round(100 * total(CASE cause WHEN 'repeats' THEN share END), 1) AS repeats,
       round(100 * total(CASE cause WHEN 'rts_cts' THEN share END), 1) AS rts_cts,
       round(100 * total(CASE cause WHEN 'acks' THEN share END), 1) AS acks,
       round(100 * total(CASE cause WHEN 'management' THEN share END), 1) AS management,
       round(100 * total(CASE cause WHEN 'receiving' THEN share END), 1) AS receiving,
       round(100 * total(CASE cause WHEN 'waiting' THEN share END), 1) AS waiting,
       round(100 * total(CASE cause WHEN 'reserved' THEN share END), 1) AS reserved,
       round(100 * total(CASE cause WHEN 'backoff' THEN share END), 1) AS backoff,
       round(100 * total(CASE cause WHEN 'idle' THEN share END), 1) AS idle
FROM air_time JOIN network_runs USING (run_id)
GROUP BY run_id, node
ORDER BY run_id, node;
