-- The table's audit
-- Sampled receptions were also decoded from samples. A bar is the share of their MAC frames that the
-- table decoded, minus the share that the receiver did, with its 95 % interval. Seeds are pooled.
-- @draw bars
-- @choose setting
-- @panel receptions
-- @series receiver
-- @y difference_points
SELECT setting, CASE kind WHEN 'lone' THEN 'Lone receptions' WHEN 'all' THEN 'All receptions'
                          ELSE 'Overlapped receptions' END AS receptions,
       receiver, receptions AS sampled, table_percent, symbol_percent, difference_points,
       difference_points - ci95 AS low, difference_points + ci95 AS high,
       agreement_percent, agreement_low, agreement_high
FROM audit_pools
WHERE run_id IS NULL
ORDER BY setting_id DESC, kind DESC;
