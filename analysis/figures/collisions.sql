-- Collision experiments
-- The same samples put to every receiver, with 95 % intervals.
-- @draw bars
-- @choose experiment
-- @panel point
-- @series receiver
-- @y percent
SELECT title AS experiment, trim(trim(case_name || ' ' || sweep) || ' ' || swept) AS point, receiver,
       sum(frames) AS frames, avg(percent) AS percent,
       avg(percent) - sqrt(sum(pow(percent - percent_low, 2))) / count(*) AS low,
       avg(percent) + sqrt(sum(pow(percent_high - percent, 2))) / count(*) AS high
FROM current_experiments JOIN collision_summary USING (run_id)
GROUP BY 1, 2, 3
ORDER BY count(*) OVER (PARTITION BY title), title, min(run_id), min(point_id);
