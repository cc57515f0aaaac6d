-- One row per run with uncertain inputs or a log, and level from 1: how sure below is.
--   below_mean: The mean of below over the samples.
--   below_p05: Its 5th percentile. From this to below_p95 is a 90% interval.
--   below_p50: Its median.
--   below_p95: Its 95th percentile.
--   target_confidence: The share of samples that meet the level's target, if it has one.
--   sample_count: How many samples were taken.
create or replace view level_uncertainty as
select run_id, level, below_mean, below_p05, below_p50, below_p95, target_confidence, sample_count
from _facts.run_uncertainty;
