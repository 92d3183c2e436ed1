-- Published network gains beside ours, in per cent, from the latest office scenarios.
-- Ozan, Darwazeh and Jamieson (2022) compare with 802.11n, so `ours` is over the legacy receiver with
-- the same Block Acks; `over_ack` is over ordinary ACKs, and `over_best` over the ordinary
-- baseline with the most throughput. The floor plan is our own.
WITH claims(scenario, modulation, receiver, throughput, retransmissions) AS (VALUES
    ('office-udp', 'BPSK', 'sic', 5.2, 25.5), ('office-udp', 'QPSK', 'sic', 1.2, 7.2),
    ('office-udp', 'BPSK', 'psr', 13.6, 49.3), ('office-udp', 'QPSK', 'psr', 4.7, 27.6),
    ('office-tcp', 'BPSK', 'psr', 21.3, 81), ('office-tcp', 'QPSK', 'psr', 9.7, 63),
    ('office-video', 'BPSK', 'psr', 21.3, 80.8), ('office-video', 'QPSK', 'psr', 7.7, 57)),
metrics(metric, quantity, sign) AS (VALUES
    ('throughput_mbps', 'throughput gain', 1), ('retransmissions', 'retransmissions cut', -1)),
rates(modulation, line) AS (VALUES
    ('BPSK', char(10) || '  rate: 6Mbps'), ('QPSK', char(10) || '  rate: 12Mbps')),
latest AS (
    SELECT scenario, modulation, setting_id, max(run_id)
    FROM compared_runs JOIN runs USING (run_id) JOIN rates ON instr(config, line)
    WHERE scenario IN (SELECT scenario FROM claims)
    GROUP BY scenario, modulation)
SELECT quantity, substr(scenario, 8) AS traffic, modulation, receiver,
       CASE sign WHEN 1 THEN throughput ELSE retransmissions END AS published,
       round(max(CASE baseline WHEN 'legacy' THEN sign * change_percent END), 1) AS ours,
       round(max(CASE baseline WHEN 'legacy' THEN ci95 END), 1) AS ci95,
       round(max(CASE baseline WHEN 'legacy-ack' THEN sign * change_percent END), 1) AS over_ack,
       max(g.seeds) AS seeds,
       round(max(CASE place WHEN 1 THEN sign * change_percent END), 1) AS over_best,
       max(CASE place WHEN 1 THEN baseline END) AS best_baseline
FROM latest CROSS JOIN receiver_gains AS g USING (setting_id, scenario) JOIN metrics USING (metric)
LEFT JOIN ordinary_baselines USING (setting_id, baseline)
LEFT JOIN claims USING (scenario, modulation, receiver)
WHERE receiver NOT LIKE 'legacy%' AND receiver NOT LIKE 'capture-%'
GROUP BY metric, setting_id, receiver
ORDER BY sign DESC, setting_id, receiver DESC;
