-- Repeated data frames of each run, and the packets given up after too many of them.
SELECT run_id, scenario, receiver, r.transmissions, r.retransmissions,
       1.0 * r.retransmissions / nullif(r.transmissions, 0) AS share_repeated,
       1.0 * r.retransmissions / nullif(sum(delivered_packets), 0) AS per_delivered_packet,
       sum(retry_drops) AS retry_drops
FROM run_summary AS r JOIN flow_summary USING (run_id)
GROUP BY run_id
ORDER BY run_id;
