-- One row per run and level from 1, by date. first and last bound the run_ids: unlike a list, a range reaches the scans.
with chosen as (
    select run_id, as_of from _facts.runs where run_id in (select unnest($run_ids::bigint[]))
)

select as_of, level, level_name, at_least, below, allowed_below, is_met, observed_at_least, observed_below, below_p05, below_p95
from chosen
join (from level_probabilities where run_id between $first and $last and level > 0) using (run_id)
left join (
    select run_id, level, allowed_below, is_met from target_results where run_id between $first and $last
) using (run_id, level)
left join (
    select run_id, level, at_least as observed_at_least, below as observed_below
    from observed_levels
    where run_id between $first and $last
) using (run_id, level)
left join (
    select run_id, level, below_p05, below_p95, target_confidence from level_uncertainty where run_id between $first and $last
) using (run_id, level)
order by as_of, level;
