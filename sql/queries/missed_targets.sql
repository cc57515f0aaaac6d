select run_id, level_name, at_least, below, observed_at_least, missed_by, target, allowed_below
from target_results
where run_id in (select unnest($run_ids::bigint[])) and not is_met
order by run_id, level;
