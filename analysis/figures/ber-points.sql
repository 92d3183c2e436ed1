-- Bit error rate at one Eb/N0
-- Curves of a single point, with 95 % intervals. The dashed mark is the closed form of OFDM, and a
-- triangle the upper limit of a point without errors.
-- @draw bars
-- @choose link
-- @panel level
-- @series curve
-- @y ber
-- @theory theory_ber
-- @log y
SELECT title AS link, printf('Eb/N0 = %g dB', ebn0_db) AS level, trim(curve || ' ' || swept) AS curve,
       sum(bits) AS bits, total(bit_errors) / sum(bits) AS ber,
       (sum(bit_errors) - sqrt(sum(pow(bits * (ber - ber_low), 2)))) / sum(bits) AS low,
       (sum(bit_errors) + sqrt(sum(pow(bits * (ber_high - ber), 2)))) / sum(bits) AS high, theory_ber
FROM current_experiments JOIN link_summary USING (run_id)
WHERE bits > 0
GROUP BY 1, 3
HAVING count(DISTINCT ebn0_db) = 1
ORDER BY link, ebn0_db, min(curve_id), min(run_id);
