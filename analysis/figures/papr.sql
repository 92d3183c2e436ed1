-- Peak-to-average power
-- The share of symbols whose peaks exceed a ratio.
-- @draw curves
-- @choose link
-- @series curve
-- @x papr_db
-- @y exceedance
-- @log y
SELECT title AS link, trim(curve || ' ' || swept) AS curve, x AS papr_db, avg(value) AS exceedance
FROM current_experiments JOIN link_series USING (run_id)
WHERE series = 'papr_exceedance'
GROUP BY 1, 2, x
ORDER BY 1, min(curve_id), 2, x;
