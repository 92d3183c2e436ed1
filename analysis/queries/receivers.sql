-- Per cent of frames decoded in collision experiments, with 95 % confidence intervals.
SELECT run_id, experiment, case_name, sweep, receiver, frames, percent, percent_low, percent_high
FROM collision_summary
ORDER BY run_id, point_id;
