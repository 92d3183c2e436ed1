-- Sweeps of links
-- The bit error rate over a campaign's parameters, from all replications, with 95 % intervals.
-- @draw lines
-- @choose sweep
-- @panel level
-- @series curve
-- @x value
-- @x-title parameter
-- @y ber
-- @theory theory_ber
-- @log y
SELECT rtrim(campaign || ': ' || parameter || ', ' || others, ', ') AS sweep,
       printf('Eb/N0 = %g dB', ebn0_db) AS level, curve, parameter, value,
       total(bit_errors) / sum(bits) AS ber,
       (sum(bit_errors) - sqrt(sum(pow(bits * (ber - ber_low), 2)))) / sum(bits) AS low,
       (sum(bit_errors) + sqrt(sum(pow(bits * (ber_high - ber), 2)))) / sum(bits) AS high, theory_ber
FROM sweep_runs JOIN link_summary USING (run_id)
WHERE bits > 0 AND parameter <> 'ebn0'
GROUP BY 1, 2, 3, value
ORDER BY sweep, ebn0_db, value;
