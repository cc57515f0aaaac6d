-- One row per level from 1 of either run's replay.
select
    level,
    before.time_below as time_below_before,
    after.time_below as time_below_after,
    before.incident_count as incident_count_before,
    after.incident_count as incident_count_after,
    before.at_least as at_least_before,
    after.at_least as at_least_after,
    before.below as below_before,
    after.below as below_after,
    before.below - after.below as change
from (from observed_levels where run_id = $before) as before
full join (from observed_levels where run_id = $after) as after using (level)
where level > 0
order by level;
