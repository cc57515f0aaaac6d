-- One row per level and component that either run blames, the largest change first.
select level, component, before.blamed_time as blamed_time_before, after.blamed_time as blamed_time_after
from (from observed_blame where run_id = $before) as before
full join (from observed_blame where run_id = $after) as after using (level, component)
where before.blamed_time <> 0 or after.blamed_time <> 0
order by level, round(abs(coalesce(after.blamed_time, 0) - coalesce(before.blamed_time, 0)), 9) desc, component;
