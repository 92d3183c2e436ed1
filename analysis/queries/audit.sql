-- The table against the symbol fidelity, on the receptions that phy.audit sampled.
-- The seeds of a setting and receiver are pooled; the view audit_summary has each run. Shares are of
-- MAC frames. The difference is the table's share minus the other, and the agreement is the share with
-- the same fate in both. Intervals are 95 % ones.
SELECT setting, receiver, kind, runs, receptions, table_percent, symbol_percent, difference_points, ci95,
       agreement_percent, agreement_low, agreement_high
FROM audit_pools
WHERE run_id IS NULL
ORDER BY setting_id, receiver, kind = 'all', kind;
