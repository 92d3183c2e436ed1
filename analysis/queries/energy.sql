-- Energy of all radios, in total and for each megabit delivered.
SELECT run_id, scenario, receiver, energy_j,
       energy_j / nullif(throughput_mbps * duration_s, 0) AS j_per_mbit
FROM run_summary
ORDER BY run_id;
