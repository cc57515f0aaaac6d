-- One row per run and level, the best first. first and last bound the run_ids: unlike a list, a range reaches the scans.
-- other is the probability of any other level, for printing one that is nearly 1. is_final is for a level that is lost
-- for good in the long run, but not in a run from a log, which leads with what happened.
select
    run_id,
    level,
    level_name,
    probability,
    below + coalesce(lead(at_least) over (partition by run_id order by level), 0) as other,
    at_least,
    below,
    structural_share > 0 or at_least > 0 as is_reachable,
    is_final is true and observed_below is null as is_final,
    target,
    allowed_below,
    is_met,
    missed_by,
    observed_at_least,
    observed_below,
    observed_time,
    time_below,
    incident_count,
    below_p05,
    below_p95,
    target_confidence
from (from level_probabilities where run_id between $first and $last)
left join (
    select run_id, level, target, allowed_below, is_met, missed_by from target_results where run_id between $first and $last
) using (run_id, level)
left join (
    select run_id, level, at_least as observed_at_least, below as observed_below, observed_time, time_below, incident_count
    from observed_levels
    where run_id between $first and $last
) using (run_id, level)
left join (
    select run_id, level, below_p05, below_p95, target_confidence from level_uncertainty where run_id between $first and $last
) using (run_id, level)
left join (select run_id, level, is_final from _facts.run_repair where run_id between $first and $last) using (run_id, level)
where run_id in (select unnest($run_ids::bigint[]))
order by run_id, level desc;
