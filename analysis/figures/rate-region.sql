-- Rate region
-- Two senders and one addressee. Marks are measured throughputs, and lines what sharing time between
-- them gives. The bound is the capacity region of the Gaussian multiple-access channel in 20 MHz at
-- the same SNRs, which no receiver can pass.
-- @draw region
-- @choose channel
-- @series receiver
-- @x first_mbps
-- @y second_mbps
WITH senders AS (
    SELECT f.run_id, source, destination, throughput_mbps,
           coalesce((SELECT peer_snr_db FROM path_summary AS p
                     WHERE (p.run_id, node, peer) = (f.run_id, source, destination)),
                    (SELECT node_snr_db FROM path_summary AS p
                     WHERE (p.run_id, peer, node) = (f.run_id, source, destination))) AS snr_db
    FROM flow_summary AS f
    WHERE f.run_id IN (SELECT run_id FROM flow_summary GROUP BY 1 HAVING count(*) = 2)),
measured AS (
    SELECT printf('%s: %s at %.1f dB, %s at %.1f dB', scenario, a.source, a.snr_db, b.source, b.snr_db)
               AS channel,
           receiver, avg(a.throughput_mbps) AS first_mbps, avg(b.throughput_mbps) AS second_mbps,
           pow(10, a.snr_db / 10) AS p, pow(10, b.snr_db / 10) AS q
    FROM senders AS a JOIN senders AS b USING (run_id, destination) JOIN compared_runs USING (run_id)
    WHERE a.source < b.source AND a.snr_db + b.snr_db IS NOT NULL
    GROUP BY setting_id, receiver)
SELECT channel, receiver, first_mbps, second_mbps FROM measured
UNION SELECT channel, 'bound', 20 * log2(1 + p), 20 * log2(1 + q / (1 + p)) FROM measured
UNION SELECT channel, 'bound', 20 * log2(1 + p / (1 + q)), 20 * log2(1 + q) FROM measured
ORDER BY channel;
