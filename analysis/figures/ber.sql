-- Bit error rate
-- With 95 % intervals. Dashed lines are the closed form of OFDM, for uncoded links in white noise. A
-- triangle marks the upper limit of a point without errors.
-- @draw lines
-- @choose link
-- @panel part
-- @series curve
-- @x ebn0_db
-- @y ber
-- @theory theory_ber
-- @log y
WITH points AS (
    SELECT title AS link, trim(curve || ' ' || swept) AS curve, ebn0_db, sum(bits) AS bits,
           total(bit_errors) / sum(bits) AS ber, theory_ber, min(curve_id) AS place,
           sqrt(sum(pow(bits * (ber - ber_low), 2))) / sum(bits) AS below,
           sqrt(sum(pow(bits * (ber_high - ber), 2))) / sum(bits) AS above
    FROM current_experiments JOIN link_summary USING (run_id)
    WHERE bits > 0
    GROUP BY 1, 2, 3),
curves AS (
    SELECT link, curve, count(*) OVER (PARTITION BY link) AS n_curves
    FROM points GROUP BY 1, 2 HAVING count(*) > 1)
-- A link of many curves is split by their first word.
SELECT link, CASE WHEN n_curves > 8 THEN substr(curve, 1, instr(curve || ' ', ' ') - 1) END AS part,
       curve, ebn0_db, bits, ber, ber - below AS low, ber + above AS high, theory_ber
FROM points JOIN curves USING (link, curve)
ORDER BY link, place, curve, ebn0_db;
