-- A run's levels, best first. other is the probability of any other level, for printing one that is nearly 1.
select
    level,
    level_name,
    probability,
    below + coalesce(lead(at_least) over (order by level), 0) as other,
    at_least,
    below,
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
from (from level_probabilities where run_id = $run_id)
left join (
    select level, target, allowed_below, is_met, missed_by from target_results where run_id = $run_id
) using (level)
left join (
    select level, at_least as observed_at_least, below as observed_below, observed_time, time_below, incident_count
    from observed_levels
    where run_id = $run_id
) using (level)
left join (
    select level, below_p05, below_p95, target_confidence from level_uncertainty where run_id = $run_id
) using (level)
order by level desc;
