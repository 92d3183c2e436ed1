-- Trends in collision experiments
-- Frames decoded over each number that an experiment sweeps, with 95 % intervals.
-- @draw lines
-- @choose sweep
-- @panel others
-- @series receiver
-- @x value
-- @x-title parameter
-- @y percent
WITH RECURSIVE points AS (
    SELECT *, trim(sweep || ' ' || swept) AS words
    FROM current_experiments JOIN collision_summary USING (run_id)),
-- Takes text such as "snr=10 gamma=0.5" apart.
split(words, word, rest) AS (
    SELECT DISTINCT words, '', words || ' ' FROM points
    UNION ALL
    SELECT words, substr(rest, 1, instr(rest, ' ') - 1), substr(rest, instr(rest, ' ') + 1)
    FROM split WHERE rest <> ''),
axes AS (
    SELECT words, substr(word, 1, instr(word, '=') - 1) AS parameter,
           CAST(substr(word, instr(word, '=') + 1) AS REAL) AS value,
           trim(replace(' ' || words || ' ', ' ' || word || ' ', ' ')) AS others
    FROM split WHERE word GLOB '*=[-0-9]*' AND word NOT LIKE '%..%')
SELECT title || ': ' || parameter AS sweep, trim(case_name || ' ' || others) AS others, receiver,
       parameter, value, avg(percent) AS percent,
       avg(percent) - sqrt(sum(pow(percent - percent_low, 2))) / count(*) AS low,
       avg(percent) + sqrt(sum(pow(percent_high - percent, 2))) / count(*) AS high
FROM points JOIN axes USING (words)
GROUP BY 1, 2, 3, value
ORDER BY 1, 2, value, min(point_id);
