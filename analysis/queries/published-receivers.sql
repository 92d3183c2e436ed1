-- Published shares of collided frames decoded beside ours, from the latest receiver-table.yaml.
-- Ozan, Darwazeh and Jamieson (2022) measured with radios, and ours come from a model, which is
-- easier. Their SIC is taken to be the textbook one, our sic-blind.
WITH claims(place, case_name, receiver, published) AS (VALUES
    (1, 'bpsk', 'legacy', 0), (2, 'bpsk', 'sic-blind', 37), (3, 'bpsk', 'psr', 59), (4, 'bpsk', 'joint', NULL),
    (5, 'qpsk', 'legacy', 0), (6, 'qpsk', 'sic-blind', 9), (7, 'qpsk', 'psr', 25), (8, 'qpsk', 'joint', NULL))
SELECT upper(case_name) AS modulation, receiver, published, round(percent, 1) AS ours,
       round(percent_low, 1) AS low, round(percent_high, 1) AS high, frames
FROM claims JOIN collision_summary USING (case_name, receiver)
WHERE run_id = (SELECT max(run_id) FROM collision_summary WHERE experiment = 'receiver-table')
ORDER BY place;
