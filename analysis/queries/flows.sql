-- Throughput, losses and delay of each flow.
SELECT run_id, receiver, flow, f.throughput_mbps, f.fer, f.retransmissions, queue_drops,
       retry_drops, lifetime_drops, delay_mean_ms, delay_p99_ms
FROM flow_summary AS f JOIN run_summary USING (run_id)
ORDER BY run_id, flow;
