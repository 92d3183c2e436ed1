-- Each flow's use of RTS/CTS and of delayed Block Acks, in per cent of its data frames.
SELECT run_id, receiver, flow, round(mean_rate_mbps, 1) AS mean_rate_mbps, rts_frames,
       round(100 * protected_share, 1) AS after_cts, round(100 * delayed_share, 1) AS delayed_ack
FROM protection_use JOIN network_runs USING (run_id)
ORDER BY run_id, flow;
