-- Format 1. A released step is never edited: a change is a new step that upgrades the last.
-- The views are the stable interface; the tables may change.

CREATE TABLE runs (
    run_id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,            -- which of the tables below hold its results
    name TEXT NOT NULL,
    seed INTEGER NOT NULL,
    program_version TEXT NOT NULL,
    config TEXT NOT NULL,          -- the resolved YAML
    identity TEXT                  -- a campaign's; or, once merged, 'rows' and a digest of them
);

CREATE INDEX runs_by_identity ON runs (identity);

-- A point is one combination of a campaign's swept values. It gives one run a replication, or one
-- for each receiver that its scenario lists.
CREATE TABLE members (
    campaign TEXT NOT NULL,
    point TEXT NOT NULL,
    replication INTEGER NOT NULL,
    place INTEGER NOT NULL,
    identity TEXT NOT NULL,
    PRIMARY KEY (campaign, point, replication, place)
) WITHOUT ROWID;

CREATE INDEX members_by_identity ON members (identity);

CREATE TABLE parameters (
    campaign TEXT NOT NULL,
    point TEXT NOT NULL,
    parameter TEXT NOT NULL,
    value,                         -- a number in its base unit, or else the text
    text TEXT NOT NULL,
    PRIMARY KEY (campaign, point, parameter)
) WITHOUT ROWID;

CREATE TABLE failures (
    campaign TEXT NOT NULL,
    point TEXT NOT NULL,
    replication INTEGER NOT NULL,
    place INTEGER NOT NULL,
    message TEXT NOT NULL,
    PRIMARY KEY (campaign, point, replication, place)
) WITHOUT ROWID;

CREATE TABLE network_runs (
    run_id INTEGER PRIMARY KEY REFERENCES runs ON DELETE CASCADE,
    receiver TEXT NOT NULL,
    fidelity TEXT NOT NULL,
    block_ack TEXT NOT NULL,
    duration_s REAL NOT NULL,
    out_of_range_frames INTEGER NOT NULL,
    setting INTEGER NOT NULL       -- a hash of the scenario without its seed and receiver, or 0
);

CREATE TABLE nodes (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    node_id INTEGER NOT NULL,
    name TEXT NOT NULL,
    role TEXT NOT NULL,
    network TEXT,
    receiver TEXT NOT NULL,
    x_m REAL,
    y_m REAL,
    transmit_s REAL NOT NULL,
    receive_s REAL NOT NULL,
    idle_s REAL NOT NULL,
    energy_j REAL NOT NULL,
    PRIMARY KEY (run_id, node_id)
) WITHOUT ROWID;

CREATE TABLE flows (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    flow_id INTEGER NOT NULL,
    name TEXT NOT NULL,
    type TEXT NOT NULL,
    source_id INTEGER NOT NULL,
    destination_id INTEGER NOT NULL,
    offered_packets INTEGER NOT NULL,
    queue_drops INTEGER NOT NULL,
    retry_drops INTEGER NOT NULL,
    lifetime_drops INTEGER NOT NULL,
    delivered_packets INTEGER NOT NULL,
    delivered_bytes INTEGER NOT NULL,
    transmissions INTEGER NOT NULL,
    retransmissions INTEGER NOT NULL,
    lost_frames INTEGER NOT NULL,
    collided_frames INTEGER NOT NULL,
    recovered_frames INTEGER NOT NULL,
    delay_mean_ms REAL,
    delay_p99_ms REAL,
    stall_s REAL NOT NULL,
    stalls INTEGER NOT NULL,
    PRIMARY KEY (run_id, flow_id)
) WITHOUT ROWID;

CREATE TABLE overlaps (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    overlap_id INTEGER NOT NULL,
    time_ns INTEGER NOT NULL,
    frame TEXT NOT NULL,
    node_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,
    interferer_id INTEGER NOT NULL,
    same_network INTEGER NOT NULL,
    offset_samples INTEGER NOT NULL,
    gamma REAL NOT NULL,
    snr_db REAL NOT NULL,
    sir_db REAL,
    reason TEXT,                   -- NULL if the frame was decoded
    recording TEXT,                -- that decided it, at trace fidelity
    out_of_range INTEGER NOT NULL,
    PRIMARY KEY (run_id, overlap_id)
) WITHOUT ROWID;

-- The SNR and the carrier sense are those at each end, of the other's frames.
CREATE TABLE paths (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    low_id INTEGER NOT NULL,
    low_snr_db REAL,
    low_senses INTEGER NOT NULL,
    high_id INTEGER NOT NULL,
    high_snr_db REAL,
    high_senses INTEGER NOT NULL,
    PRIMARY KEY (run_id, low_id, high_id)
) WITHOUT ROWID;

CREATE TABLE frames (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    frame_id INTEGER NOT NULL,
    start_ns INTEGER NOT NULL,
    length_ns INTEGER NOT NULL,
    frame TEXT NOT NULL,
    source_id INTEGER NOT NULL,
    node_id INTEGER NOT NULL,
    collided INTEGER NOT NULL,
    decoded INTEGER NOT NULL,
    PRIMARY KEY (run_id, frame_id)
) WITHOUT ROWID;

CREATE TABLE delays (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    flow_id INTEGER NOT NULL,
    share REAL NOT NULL,
    delay_ms REAL NOT NULL,
    PRIMARY KEY (run_id, flow_id, share)
) WITHOUT ROWID;

CREATE TABLE link_curves (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    curve_id INTEGER NOT NULL,
    curve TEXT NOT NULL,
    measure TEXT NOT NULL,
    waveform TEXT NOT NULL,
    carriers INTEGER NOT NULL,
    samples INTEGER NOT NULL,
    alpha REAL NOT NULL,
    modulation TEXT NOT NULL,
    code TEXT NOT NULL,
    interleaver TEXT,
    guard TEXT NOT NULL,
    channel TEXT NOT NULL,
    estimator TEXT NOT NULL,
    equaliser TEXT NOT NULL,
    detector TEXT NOT NULL,
    PRIMARY KEY (run_id, curve_id)
) WITHOUT ROWID;

CREATE TABLE link_points (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    point_id INTEGER NOT NULL,
    curve_id INTEGER NOT NULL,
    ebn0_db REAL NOT NULL,
    gross_ebn0_db REAL,
    snr_db REAL,
    bits INTEGER NOT NULL,
    bit_errors INTEGER NOT NULL,
    ber_low REAL,
    ber_high REAL,
    theory_ber REAL,
    penalty_db REAL,
    frames INTEGER NOT NULL,
    frame_errors INTEGER NOT NULL,
    missed_frames INTEGER NOT NULL,
    mse REAL,
    symbols INTEGER NOT NULL,
    nodes INTEGER NOT NULL,
    budget_hits INTEGER NOT NULL,
    iterations INTEGER NOT NULL,
    cpu_s REAL NOT NULL,
    PRIMARY KEY (run_id, point_id)
) WITHOUT ROWID;

CREATE TABLE link_findings (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    finding_id INTEGER NOT NULL,
    curve_id INTEGER NOT NULL,
    name TEXT NOT NULL,
    x REAL,                        -- NULL for a single figure
    value REAL,
    PRIMARY KEY (run_id, finding_id)
) WITHOUT ROWID;

CREATE TABLE collision_points (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    point_id INTEGER NOT NULL,
    case_name TEXT NOT NULL,
    source TEXT NOT NULL,
    sweep TEXT NOT NULL,
    rate TEXT,
    snr_low_db REAL,
    snr_high_db REAL,
    power_ratio_db REAL,
    gamma REAL,
    receiver TEXT NOT NULL,
    receiver_type TEXT NOT NULL,
    psr_window INTEGER NOT NULL,
    collisions INTEGER NOT NULL,
    frames INTEGER NOT NULL,
    decoded INTEGER NOT NULL,
    false_frames INTEGER NOT NULL,
    share_low REAL NOT NULL,
    share_high REAL NOT NULL,
    cpu_s REAL NOT NULL,
    air_s REAL NOT NULL,
    PRIMARY KEY (run_id, point_id)
) WITHOUT ROWID;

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
       out_of_range_frames
FROM runs JOIN network_runs USING (run_id) JOIN flows USING (run_id)
GROUP BY run_id;

CREATE VIEW flow_summary AS
SELECT f.run_id, f.name AS flow, s.name AS source, d.name AS destination, type,
       delivered_bytes * 8e-6 / duration_s AS throughput_mbps,
       1.0 * lost_frames / nullif(transmissions, 0) AS fer,
       transmissions, retransmissions, collided_frames, recovered_frames,
       offered_packets, delivered_packets, queue_drops, retry_drops, lifetime_drops,
       delay_mean_ms, delay_p99_ms, stall_s, stalls
FROM flows AS f
JOIN network_runs AS r ON r.run_id = f.run_id
JOIN nodes AS s ON s.run_id = f.run_id AND s.node_id = f.source_id
JOIN nodes AS d ON d.run_id = f.run_id AND d.node_id = f.destination_id;

CREATE VIEW node_summary AS
SELECT run_id, name AS node, role, network, receiver, x_m, y_m,
       transmit_s, receive_s, idle_s, energy_j
FROM nodes;

CREATE VIEW overlap_log AS
SELECT o.run_id, time_ns / 1e9 AS time_s, frame, n.name AS node, s.name AS source,
       i.name AS interferer,
       CASE WHEN same_network THEN 'intra' ELSE 'inter' END AS kind,
       offset_samples, gamma, snr_db, sir_db, reason IS NULL AS decoded, reason,
       recording, out_of_range
FROM overlaps AS o
JOIN nodes AS n ON n.run_id = o.run_id AND n.node_id = o.node_id
JOIN nodes AS s ON s.run_id = o.run_id AND s.node_id = o.source_id
JOIN nodes AS i ON i.run_id = o.run_id AND i.node_id = o.interferer_id;

CREATE VIEW collision_log AS
SELECT run_id, time_s, node, source, interferer, kind, offset_samples, gamma, snr_db, sir_db,
       decoded, reason, recording, out_of_range
FROM overlap_log
WHERE frame = 'data';

CREATE VIEW path_summary AS
SELECT p.run_id, a.name AS node, b.name AS peer, low_snr_db AS node_snr_db,
       high_snr_db AS peer_snr_db, low_senses AS node_senses, high_senses AS peer_senses
FROM paths AS p
JOIN nodes AS a ON a.run_id = p.run_id AND a.node_id = p.low_id
JOIN nodes AS b ON b.run_id = p.run_id AND b.node_id = p.high_id;

CREATE VIEW frame_timeline AS
SELECT f.run_id, start_ns / 1e9 AS start_s, (start_ns + length_ns) / 1e9 AS end_s, frame,
       s.name AS source, n.name AS node, collided, decoded
FROM frames AS f
JOIN nodes AS s ON s.run_id = f.run_id AND s.node_id = f.source_id
JOIN nodes AS n ON n.run_id = f.run_id AND n.node_id = f.node_id;

CREATE VIEW delay_quantiles AS
SELECT run_id, name AS flow, share, delay_ms FROM delays JOIN flows USING (run_id, flow_id);

CREATE VIEW link_setup AS
SELECT run_id, curve_id, runs.name AS link, seed, curve, measure, waveform, carriers, samples, alpha,
       modulation, code, interleaver, guard, channel, estimator, equaliser, detector
FROM runs JOIN link_curves USING (run_id);

CREATE VIEW link_summary AS
SELECT link_setup.*, point_id, ebn0_db, gross_ebn0_db, snr_db, bits, bit_errors,
       1.0 * bit_errors / nullif(bits, 0) AS ber, ber_low, ber_high, theory_ber, penalty_db,
       frames, 1.0 * frame_errors / nullif(frames, 0) AS fer, missed_frames, mse,
       1.0 * nodes / nullif(symbols, 0) AS nodes_per_symbol, budget_hits,
       1.0 * iterations / nullif(frames - missed_frames, 0) AS iterations
FROM link_setup JOIN link_points USING (run_id, curve_id);

-- Apart from the summary, as collision_speed is.
CREATE VIEW link_speed AS
SELECT run_id, point_id, cpu_s, 1e6 * cpu_s / nullif(symbols, 0) AS symbol_time_us
FROM link_points;

CREATE VIEW link_figures AS
SELECT link_setup.*, name AS figure, value
FROM link_setup JOIN link_findings USING (run_id, curve_id)
WHERE x IS NULL;

CREATE VIEW link_series AS
SELECT link_setup.*, name AS series, x, value
FROM link_setup JOIN link_findings USING (run_id, curve_id)
WHERE x IS NOT NULL;

CREATE VIEW collision_summary AS
SELECT run_id, point_id, runs.name AS experiment, seed, case_name, source, sweep, rate,
       snr_low_db, snr_high_db, power_ratio_db, gamma, receiver, receiver_type,
       CASE receiver_type WHEN 'psr' THEN psr_window END AS psr_window,
       collisions, frames, decoded, 100.0 * decoded / frames AS percent,
       100 * share_low AS percent_low, 100 * share_high AS percent_high,
       CASE WHEN source <> 'recorded' THEN false_frames END AS false_frames
FROM runs JOIN collision_points USING (run_id);

-- Apart from the summary, because times alone differ between runs with one seed.
CREATE VIEW collision_speed AS
SELECT run_id, point_id, cpu_s, air_s, cpu_s / air_s AS time_over_air
FROM collision_points;

CREATE VIEW campaign_runs AS
SELECT run_id, campaign, point, replication FROM members JOIN runs USING (identity);

CREATE VIEW run_parameters AS
SELECT run_id, campaign, point, replication, parameter, value, text
FROM campaign_runs JOIN parameters USING (campaign, point);

CREATE VIEW campaign_failures AS SELECT campaign, point, replication, message FROM failures;

-- These three are made again, with a column for each swept parameter, whenever a new one comes.
CREATE VIEW campaign_summary AS SELECT * FROM campaign_runs JOIN run_summary USING (run_id);
CREATE VIEW campaign_links AS SELECT * FROM campaign_runs JOIN link_summary USING (run_id);
CREATE VIEW campaign_collisions AS SELECT * FROM campaign_runs JOIN collision_summary USING (run_id);

-- Runs that differ only in their seed and receiver share a setting, which is named after its
-- scenario and swept values. Of runs that repeat each other, the last stands for all.
CREATE VIEW compared_runs AS
WITH distinct_runs AS (
    SELECT max(run_id) AS run_id, name AS scenario, receiver, seed,
           min(min(run_id)) OVER same AS setting_id, max(max(run_id)) OVER same AS last_id
    FROM runs JOIN network_runs USING (run_id)
    GROUP BY name, setting, fidelity, duration_s, program_version, receiver, seed
    WINDOW same AS (PARTITION BY name, setting, fidelity, duration_s, program_version)),
labelled AS (
    SELECT *, scenario || coalesce(' ' || max(CASE WHEN run_id = last_id THEN (
        SELECT group_concat(parameter || '=' || text, ' ') FROM parameters
        WHERE (campaign, point) = (SELECT campaign, point FROM campaign_runs WHERE run_id = last_id)
          AND parameter NOT IN ('phy.receiver', 'seed')) END) OVER (PARTITION BY setting_id), '') AS label
    FROM distinct_runs)
SELECT run_id, setting_id,
       label || CASE WHEN min(setting_id) OVER namesakes < max(setting_id) OVER namesakes
                     THEN ' (from run ' || setting_id || ')' ELSE '' END AS setting,
       scenario, receiver, seed
FROM labelled
WINDOW namesakes AS (PARTITION BY label);

-- The runs that a report draws in detail: those of its 24 newest settings, with the seeds numbered.
CREATE VIEW recent_runs AS
SELECT * FROM (
    SELECT *, dense_rank() OVER (PARTITION BY setting_id ORDER BY seed) AS seed_number,
           dense_rank() OVER (ORDER BY setting_id DESC) AS age
    FROM compared_runs)
WHERE age <= 24;

CREATE VIEW run_metrics AS
WITH metrics(metric) AS (VALUES ('throughput_mbps'), ('fer'), ('retransmissions'), ('fairness'),
                                ('delay_mean_ms'), ('j_per_mbit')),
totals AS (
    SELECT compared_runs.*, total(delivered_bytes) * 8e-6 AS megabits, duration_s,
           total(lost_frames) / nullif(sum(transmissions), 0) AS fer,
           total(retransmissions) AS retransmissions,
           avg(delivered_bytes) * avg(delivered_bytes)
               / nullif(avg(1.0 * delivered_bytes * delivered_bytes), 0) AS fairness,
           total(delay_mean_ms * delivered_packets)
               / nullif(sum(delivered_packets * (delay_mean_ms IS NOT NULL)), 0) AS delay_mean_ms,
           (SELECT sum(energy_j) FROM nodes WHERE nodes.run_id = flows.run_id) AS energy_j
    FROM compared_runs CROSS JOIN network_runs USING (run_id) CROSS JOIN flows USING (run_id)
    GROUP BY run_id)
SELECT run_id, setting_id, setting, scenario, receiver, seed, metric,
       CASE metric WHEN 'throughput_mbps' THEN megabits / duration_s
                   WHEN 'fer' THEN fer
                   WHEN 'retransmissions' THEN retransmissions
                   WHEN 'fairness' THEN fairness
                   WHEN 'delay_mean_ms' THEN delay_mean_ms
                   ELSE energy_j / nullif(megabits, 0) END AS value
FROM totals CROSS JOIN metrics;

-- Student's t for a 95 % interval. A count that is not listed takes the row before it.
CREATE VIEW student_t AS
SELECT column1 AS samples, column2 AS t FROM (VALUES
    (2, 12.706), (3, 4.303), (4, 3.182), (5, 2.776), (6, 2.571), (7, 2.447), (8, 2.365), (9, 2.306),
    (10, 2.262), (11, 2.228), (12, 2.201), (13, 2.179), (14, 2.160), (15, 2.145), (17, 2.120),
    (20, 2.093), (25, 2.064), (30, 2.045), (40, 2.023), (60, 2.001), (100, 1.984), (500, 1.965));

-- Many builds of SQLite have no sqrt, so the next two views take roots by Newton's method.
CREATE VIEW receiver_means AS
SELECT setting_id, setting, scenario, receiver, metric, seeds, mean,
       (SELECT min(t) FROM student_t WHERE samples <= seeds) * (
           WITH RECURSIVE root(x) AS (
               SELECT (variance > 0) * (1 + variance)
               UNION ALL SELECT (x + variance / x) / 2 FROM root WHERE x * x > variance * 1.000001)
           SELECT min(x) FROM root) AS ci95
FROM (SELECT setting_id, setting, scenario, receiver, metric, count(*) AS seeds, avg(value) AS mean,
             max(avg(value * value) - avg(value) * avg(value), 0) / (count(*) - 1) AS variance
      FROM run_metrics
      WHERE value IS NOT NULL
      GROUP BY setting_id, receiver, metric);

-- The change is the ratio r of two means over the same seeds. Its variance is that of the mean of
-- y - r x, over the baseline's mean squared.
CREATE VIEW receiver_gains AS
WITH rows_by_seed AS (
    -- Grouping makes SQLite store and index the rows; joined as they are, they take quadratic time.
    SELECT setting_id, setting, scenario, receiver, seed, metric, value FROM run_metrics
    GROUP BY setting_id, seed, metric, receiver),
sums AS (
    SELECT y.setting_id, y.setting, y.scenario, y.receiver, x.receiver AS baseline, y.metric,
           count(*) AS seeds, avg(y.value) AS mean, avg(x.value) AS baseline_mean,
           avg(y.value) / avg(x.value) AS r, avg(y.value * y.value) AS yy,
           avg(x.value * y.value) AS xy, avg(x.value * x.value) AS xx
    FROM rows_by_seed AS y JOIN rows_by_seed AS x USING (setting_id, seed, metric)
    WHERE x.receiver <> y.receiver AND x.value + y.value IS NOT NULL
    GROUP BY y.setting_id, y.receiver, x.receiver, y.metric)
SELECT setting_id, setting, scenario, receiver, baseline, metric, seeds, mean, baseline_mean,
       100 * (r - 1) AS change_percent,
       100 * (SELECT min(t) FROM student_t WHERE samples <= seeds) * (
           WITH RECURSIVE root(x) AS (
               SELECT (variance > 0) * (1 + variance)
               UNION ALL SELECT (x + variance / x) / 2 FROM root WHERE x * x > variance * 1.000001)
           SELECT min(x) FROM root) AS ci95
FROM (SELECT *, max(yy - 2 * r * xy + r * r * xx, 0) / (seeds - 1) / baseline_mean / baseline_mean
                AS variance
      FROM sums);

-- A run once for each numeric parameter that its campaign sweeps. `others` has the remaining values,
-- without the receiver and without those that are paired with this parameter.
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
       coalesce((SELECT group_concat(b.parameter || '=' || b.text, ' ') FROM parameters AS b
                 WHERE b.campaign = a.campaign AND b.point = a.point
                   AND a.campaign || char(10) || a.parameter || char(10) || b.parameter IN crossed),
                '') AS others
FROM runs CROSS JOIN members USING (identity) CROSS JOIN parameters AS a USING (campaign, point)
WHERE typeof(value) <> 'text' AND campaign || char(10) || parameter IN axes;

-- The link and collision runs that a report draws: every campaign's, and the last of each other name.
CREATE VIEW current_experiments AS
SELECT run_id, campaign AS title,
       coalesce((SELECT group_concat(parameter || '=' || text, ' ') FROM parameters AS p
                 WHERE p.campaign = c.campaign AND p.point = c.point
                   AND parameter NOT IN ('ebn0', 'receivers', 'seed')), '') AS swept
FROM campaign_runs AS c JOIN runs USING (run_id)
WHERE kind <> 'network'
UNION ALL
SELECT max(run_id), name, '' FROM runs
WHERE kind <> 'network' AND (identity IS NULL OR identity LIKE 'rows %') GROUP BY kind, name;
