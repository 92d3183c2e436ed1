-- Mean, median and tail of each flow's delay.
SELECT run_id, receiver, flow, delivered_packets, delay_mean_ms,
       min(CASE WHEN share >= 0.5 THEN delay_ms END) AS delay_median_ms,
       min(CASE WHEN share >= 0.9 THEN delay_ms END) AS delay_p90_ms,
       delay_p99_ms, max(delay_ms) AS delay_max_ms
FROM flow_summary JOIN run_summary USING (run_id) LEFT JOIN delay_quantiles USING (run_id, flow)
GROUP BY run_id, flow
ORDER BY run_id, flow;
