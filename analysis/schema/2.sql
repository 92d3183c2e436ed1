-- Format 2. An added column has a DEFAULT, by which merging tells it from those of format 1.

ALTER TABLE nodes ADD COLUMN nav_s REAL DEFAULT NULL;
ALTER TABLE flows ADD COLUMN startup_s REAL DEFAULT NULL;
ALTER TABLE flows ADD COLUMN contested_frames INTEGER DEFAULT NULL;
ALTER TABLE flows ADD COLUMN rescued_frames INTEGER DEFAULT NULL;
ALTER TABLE overlaps ADD COLUMN contested INTEGER DEFAULT NULL;
ALTER TABLE overlaps ADD COLUMN simulated_paths INTEGER DEFAULT 0;
ALTER TABLE collision_points ADD COLUMN antennas INTEGER DEFAULT 1;
ALTER TABLE flows ADD COLUMN rts_frames INTEGER DEFAULT NULL;

CREATE TABLE rates (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    flow_id INTEGER NOT NULL,
    sender_id INTEGER NOT NULL,
    rate TEXT NOT NULL,
    rate_mbps REAL NOT NULL,
    transmissions INTEGER NOT NULL,
    lost_frames INTEGER NOT NULL,
    contested_frames INTEGER NOT NULL,
    protected_frames INTEGER NOT NULL,
    delayed_frames INTEGER NOT NULL,
    air_s REAL NOT NULL,
    PRIMARY KEY (run_id, flow_id, sender_id, rate)
) WITHOUT ROWID;

CREATE TABLE times (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    node_id INTEGER NOT NULL,
    cause TEXT NOT NULL,
    time_s REAL NOT NULL,
    PRIMARY KEY (run_id, node_id, cause)
) WITHOUT ROWID;

-- Format 1 guessed each swept value's unit from its text: the m of a distance was mega, the g of
-- 802.11g was giga, and a rate without a unit stayed in Mb/s.
UPDATE parameters SET value = value / 1e6
WHERE typeof(value) <> 'text' AND rtrim(text) LIKE '%m' AND rtrim(text) GLOB '*[0-9. ]?'
  AND (parameter LIKE '%spacing' OR parameter LIKE '%position%' OR parameter LIKE 'walls%');
UPDATE parameters SET value = text
WHERE '.' || parameter LIKE '%.standard' OR '.' || parameter LIKE '%.name';
UPDATE parameters SET value = value * 1e6
WHERE '.' || parameter LIKE '%.rate' AND parameter NOT LIKE 'flows%'
  AND value IN (6, 9, 12, 18, 24, 36, 48, 54);

DROP VIEW run_summary;
CREATE VIEW run_summary AS
SELECT run_id, runs.name AS scenario, receiver, fidelity, block_ack, seed, program_version,
       duration_s,
       sum(delivered_bytes) * 8e-6 / duration_s AS throughput_mbps,
       min(delivered_bytes) * 8e-6 / duration_s AS worst_flow_mbps,
       1.0 * sum(lost_frames) / nullif(sum(transmissions), 0) AS fer,
       sum(transmissions) AS transmissions,
       sum(retransmissions) AS retransmissions,
       sum(collided_frames) AS collided_frames,
       sum(recovered_frames) AS recovered_frames,
       (SELECT sum(energy_j) FROM nodes WHERE nodes.run_id = runs.run_id) AS energy_j,
       out_of_range_frames,
       sum(contested_frames) AS contested_frames,
       sum(rescued_frames) AS rescued_frames
FROM runs JOIN network_runs USING (run_id) JOIN flows USING (run_id)
GROUP BY run_id;

DROP VIEW flow_summary;
CREATE VIEW flow_summary AS
SELECT f.run_id, f.name AS flow, s.name AS source, d.name AS destination, type,
       delivered_bytes * 8e-6 / duration_s AS throughput_mbps,
       1.0 * lost_frames / nullif(transmissions, 0) AS fer,
       transmissions, retransmissions, collided_frames, recovered_frames,
       offered_packets, delivered_packets, queue_drops, retry_drops, lifetime_drops,
       delay_mean_ms, delay_p99_ms, stall_s, stalls, startup_s, contested_frames, rescued_frames
FROM flows AS f
JOIN network_runs AS r ON r.run_id = f.run_id
JOIN nodes AS s ON s.run_id = f.run_id AND s.node_id = f.source_id
JOIN nodes AS d ON d.run_id = f.run_id AND d.node_id = f.destination_id;

DROP VIEW node_summary;
CREATE VIEW node_summary AS
SELECT run_id, name AS node, role, network, receiver, x_m, y_m,
       transmit_s, receive_s, idle_s, energy_j, nav_s
FROM nodes;

CREATE VIEW rate_use AS
SELECT r.run_id, f.name AS flow, n.name AS sender, rate, rate_mbps, r.transmissions,
       1.0 * r.transmissions / (SELECT sum(o.transmissions) FROM rates AS o
                                WHERE o.run_id = r.run_id AND o.flow_id = r.flow_id
                                  AND o.sender_id = r.sender_id) AS share,
       1.0 * r.lost_frames / r.transmissions AS fer,
       r.contested_frames, protected_frames, delayed_frames, air_s
FROM rates AS r
JOIN flows AS f ON f.run_id = r.run_id AND f.flow_id = r.flow_id
JOIN nodes AS n ON n.run_id = r.run_id AND n.node_id = r.sender_id;

CREATE VIEW protection_use AS
SELECT f.run_id, name AS flow, rts_frames,
       1.0 * sum(protected_frames) / sum(r.transmissions) AS protected_share,
       1.0 * sum(delayed_frames) / sum(r.transmissions) AS delayed_share,
       sum(rate_mbps * air_s) / sum(air_s) AS mean_rate_mbps
FROM flows AS f
LEFT JOIN rates AS r ON r.run_id = f.run_id AND r.flow_id = f.flow_id AND sender_id = source_id
WHERE rts_frames IS NOT NULL
GROUP BY f.run_id, f.flow_id;

CREATE VIEW air_time AS
SELECT run_id, name AS node, cause, time_s, time_s / duration_s AS share
FROM times JOIN nodes USING (run_id, node_id) JOIN network_runs USING (run_id);

DROP VIEW overlap_log;
CREATE VIEW overlap_log AS
SELECT o.run_id, time_ns / 1e9 AS time_s, frame, n.name AS node, s.name AS source,
       i.name AS interferer,
       CASE WHEN same_network THEN 'intra' ELSE 'inter' END AS kind,
       offset_samples, gamma, snr_db, sir_db, reason IS NULL AS decoded, reason,
       recording, out_of_range, contested, simulated_paths
FROM overlaps AS o
JOIN nodes AS n ON n.run_id = o.run_id AND n.node_id = o.node_id
JOIN nodes AS s ON s.run_id = o.run_id AND s.node_id = o.source_id
JOIN nodes AS i ON i.run_id = o.run_id AND i.node_id = o.interferer_id;

DROP VIEW collision_log;
CREATE VIEW collision_log AS
SELECT run_id, time_s, node, source, interferer, kind, offset_samples, gamma, snr_db, sir_db,
       decoded, reason, recording, out_of_range, contested, simulated_paths
FROM overlap_log
WHERE frame = 'data';

DROP VIEW collision_summary;
CREATE VIEW collision_summary AS
SELECT run_id, point_id, runs.name AS experiment, seed, case_name, source, sweep, rate,
       snr_low_db, snr_high_db, power_ratio_db, gamma, receiver, receiver_type,
       CASE receiver_type WHEN 'psr' THEN psr_window END AS psr_window,
       collisions, frames, decoded, 100.0 * decoded / frames AS percent,
       100 * share_low AS percent_low, 100 * share_high AS percent_high,
       CASE WHEN source <> 'recorded' THEN false_frames END AS false_frames, antennas
FROM runs JOIN collision_points USING (run_id);

-- What is on sale today: no receiver that cancels, and no delayed Block Ack. A listed `legacy` or
-- `capture` stands in for the baseline that it repeats. `place` is 1 for the best throughput.
CREATE VIEW ordinary_baselines AS
SELECT setting_id, setting, c.receiver AS baseline, count(*) AS seeds,
       avg(mbps) AS throughput_mbps,
       row_number() OVER (PARTITION BY setting_id ORDER BY avg(mbps) DESC, c.receiver) AS place
FROM (SELECT compared_runs.*, total(delivered_bytes) * 8e-6 / duration_s AS mbps
      FROM compared_runs CROSS JOIN network_runs USING (run_id) CROSS JOIN flows USING (run_id)
      WHERE block_ack <> 'delayed'
      GROUP BY run_id) AS c
WHERE (c.receiver LIKE 'legacy%' OR c.receiver LIKE 'capture%')
  AND NOT EXISTS (SELECT 1 FROM nodes AS n
                  WHERE n.run_id = c.run_id AND n.receiver NOT IN ('legacy', 'capture'))
GROUP BY setting_id, c.receiver;

-- Throughput gains over the ordinary baselines, and then over any other `legacy` run.
CREATE VIEW baseline_gains AS
SELECT g.*, coalesce(place, 1000) AS place
FROM receiver_gains AS g LEFT JOIN ordinary_baselines USING (setting_id, baseline)
WHERE metric = 'throughput_mbps' AND (place OR baseline LIKE 'legacy%')
  AND receiver NOT LIKE 'legacy%' AND receiver NOT LIKE 'capture-%';

CREATE VIEW campaign_versions AS
SELECT campaign, point, program_version, count(*) AS runs
FROM members JOIN runs USING (identity)
GROUP BY campaign, point, program_version;

CREATE VIEW mixed_campaigns AS
SELECT campaign FROM members JOIN runs USING (identity)
GROUP BY campaign HAVING min(program_version) < max(program_version);

-- As before, but the versions of a campaign that has several are kept apart, as a swept value is.
DROP VIEW sweep_runs;
CREATE VIEW sweep_runs AS
WITH crossed AS (
    SELECT campaign || char(10) || a.parameter || char(10) || b.parameter
    FROM parameters AS a JOIN parameters AS b USING (campaign, point)
    WHERE b.parameter NOT IN ('phy.receiver', 'receivers', 'seed')
    GROUP BY 1
    HAVING count(DISTINCT a.text || char(10) || b.text) > count(DISTINCT a.text)),
axes AS (
    SELECT campaign || char(10) || parameter FROM parameters
    WHERE typeof(value) <> 'text' AND parameter <> 'seed'
    GROUP BY 1 HAVING count(DISTINCT value) > 1)
SELECT run_id, campaign, parameter, value,
       ltrim(coalesce((SELECT group_concat(b.parameter || '=' || b.text, ' ') FROM parameters AS b
                       WHERE b.campaign = a.campaign AND b.point = a.point
                         AND a.campaign || char(10) || a.parameter || char(10) || b.parameter
                             IN crossed), '')
             || CASE WHEN campaign IN mixed_campaigns THEN ' version=v' || program_version
                     ELSE '' END) AS others
FROM runs CROSS JOIN members USING (identity) CROSS JOIN parameters AS a USING (campaign, point)
WHERE typeof(value) <> 'text' AND campaign || char(10) || parameter IN axes;

-- Likewise, and a swept number is given in its base unit, since a figure takes its axis from here.
DROP VIEW current_experiments;
CREATE VIEW current_experiments AS
SELECT run_id, campaign AS title,
       ltrim(coalesce((SELECT group_concat(parameter || '=' || CASE typeof(value) WHEN 'text' THEN text
                                           ELSE printf('%.12g', value) END, ' ')
                       FROM parameters AS p
                       WHERE p.campaign = c.campaign AND p.point = c.point
                         AND parameter NOT IN ('ebn0', 'receivers', 'seed')), '')
             || CASE WHEN campaign IN mixed_campaigns THEN ' version=v' || program_version
                     ELSE '' END) AS swept
FROM campaign_runs AS c JOIN runs USING (run_id)
WHERE kind <> 'network'
UNION ALL
SELECT max(run_id), name, '' FROM runs
WHERE kind <> 'network' AND (identity IS NULL OR identity LIKE 'rows %') GROUP BY kind, name;
