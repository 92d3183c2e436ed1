-- Sweeps
-- Means over replications, with 95 % intervals. Swept values are in their base units.
-- @draw lines
-- @choose sweep
-- @panel metric
-- @series receiver
-- @x value
-- @x-title parameter
-- @y mean
WITH points AS (
    SELECT rtrim(campaign || ': ' || parameter || ', ' || others, ', ') AS sweep, metric, receiver,
           parameter, s.value, count(*) AS seeds, avg(m.value) AS mean,
           sqrt(max(avg(m.value * m.value) - pow(avg(m.value), 2), 0) / (count(*) - 1)) AS error
    FROM run_metrics AS m CROSS JOIN sweep_runs AS s USING (run_id)
    WHERE m.value IS NOT NULL
    GROUP BY sweep, metric, s.value, receiver)
SELECT sweep, metric, receiver, parameter, value, seeds, mean,
       mean - error * (SELECT min(t) FROM student_t WHERE samples <= seeds) AS low,
       mean + error * (SELECT min(t) FROM student_t WHERE samples <= seeds) AS high
FROM points
ORDER BY sweep, metric DESC, value;
