-- Spectrum
-- Power density, against its peak.
-- @draw curves
-- @choose link
-- @series curve
-- @x frequency_mhz
-- @y density_db
SELECT title AS link, trim(curve || ' ' || swept) AS curve, x / 1e6 AS frequency_mhz, avg(value) AS density_db
FROM current_experiments JOIN link_series USING (run_id)
WHERE series = 'spectrum_db'
GROUP BY 1, 2, x
ORDER BY 1, min(curve_id), 2, x;
