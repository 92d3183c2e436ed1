-- The rates of each flow's data frames, with what became of them, in per cent.
SELECT run_id, receiver, flow, sender, rate, rate_use.transmissions,
       round(100 * share, 1) AS percent, round(100 * rate_use.fer, 1) AS lost,
       round(100.0 * rate_use.contested_frames / rate_use.transmissions, 1) AS contested,
       round(100.0 * protected_frames / rate_use.transmissions, 1) AS after_cts,
       round(100.0 * delayed_frames / rate_use.transmissions, 1) AS delayed_ack
FROM rate_use JOIN network_runs USING (run_id)
ORDER BY run_id, flow, sender, rate_mbps;
