-- Jain's index of the flows' throughputs: 1 if all are equal, 1/flows if one takes everything.
SELECT run_id, scenario, receiver, count(*) AS flows,
       avg(f.throughput_mbps) * avg(f.throughput_mbps)
           / nullif(avg(f.throughput_mbps * f.throughput_mbps), 0) AS fairness,
       worst_flow_mbps, max(f.throughput_mbps) AS best_flow_mbps
FROM run_summary JOIN flow_summary AS f USING (run_id)
GROUP BY run_id
ORDER BY run_id;
