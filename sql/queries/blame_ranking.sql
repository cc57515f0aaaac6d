-- The components that have a part in the time that a run lost at one level, the most blamed first.
select component, blamed_time, blamed_time / nullif(sum(blamed_time) over (), 0) as share, saved_time
from (from observed_blame where run_id = $run_id and level = $level and (blamed_time <> 0 or saved_time <> 0))
join (from components where run_id = $run_id) using (component)
order by printf('%.9e', blamed_time)::double desc, position;
