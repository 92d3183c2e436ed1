-- Each receiver's metrics as means over seeds, with the half width of the 95 % interval.
SELECT setting, metric, receiver, seeds, mean, ci95
FROM receiver_means
ORDER BY setting_id, metric, receiver;
