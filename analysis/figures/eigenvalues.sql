-- Eigenvalues
-- Of the carriers' correlation matrix, from the largest.
-- @draw curves
-- @choose link
-- @series curve
-- @x place
-- @y eigenvalue
-- @log y
SELECT title AS link, trim(curve || ' ' || swept) AS curve, x AS place, avg(value) AS eigenvalue
FROM current_experiments JOIN link_series USING (run_id)
WHERE series = 'eigenvalue'
GROUP BY 1, 2, x
ORDER BY 1, min(curve_id), 2, x;
