-- What became of overlapped frames, control frames included.
SELECT run_id, receiver, frame, kind, coalesce(reason, 'decoded') AS outcome, count(*) AS frames
FROM overlap_log JOIN run_summary USING (run_id)
GROUP BY run_id, frame, kind, outcome
ORDER BY run_id, frame, kind, outcome;
