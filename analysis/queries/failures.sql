-- Runs of campaigns that failed, and why.
SELECT campaign, point, replication, message
FROM campaign_failures
ORDER BY campaign, point, replication;
