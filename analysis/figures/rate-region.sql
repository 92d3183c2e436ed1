-- Rate region
-- Two senders and one addressee. Marks are measured throughputs, and lines what sharing time between
-- them gives. The bound is the capacity region of the Gaussian multiple-access channel in 20 MHz at
-- the same SNRs, which no receiver can pass.
-- @draw region
-- @choose channel
-- @series receiver
-- @x first_mbps
-- @y second_mbps
WITH pairs AS (
    SELECT setting_id, scenario, receiver, run_id, a.source AS a, b.source AS b, destination,
           avg(a.throughput_mbps) AS first_mbps, avg(b.throughput_mbps) AS second_mbps
    FROM compared_runs AS r
    CROSS JOIN flow_summary AS a USING (run_id) CROSS JOIN flow_summary AS b USING (run_id, destination)
    WHERE a.source < b.source AND (SELECT count(*) FROM flows WHERE flows.run_id = r.run_id) = 2
    GROUP BY setting_id, receiver),
levels AS (
    SELECT pairs.*, max(CASE a WHEN node THEN peer_snr_db WHEN peer THEN node_snr_db END) AS a_db,
           max(CASE b WHEN node THEN peer_snr_db WHEN peer THEN node_snr_db END) AS b_db
    FROM pairs CROSS JOIN path_summary USING (run_id)
    WHERE destination IN (node, peer)
    GROUP BY run_id),
measured AS (
    SELECT printf('%s: %s at %.1f dB, %s at %.1f dB', scenario, a, a_db, b, b_db) AS channel,
           receiver, first_mbps, second_mbps, pow(10, a_db / 10) AS p, pow(10, b_db / 10) AS q
    FROM levels WHERE a_db + b_db IS NOT NULL)
SELECT channel, receiver, first_mbps, second_mbps FROM measured
UNION SELECT channel, 'bound', 20 * log2(1 + p), 20 * log2(1 + q / (1 + p)) FROM measured
UNION SELECT channel, 'bound', 20 * log2(1 + p / (1 + q)), 20 * log2(1 + q) FROM measured
ORDER BY channel;
