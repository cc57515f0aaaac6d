-- A run's longest incidents of one level.
select started_at, ended_at, duration, worst_level, components
from incidents
where run_id = $run_id and level = $level
order by duration desc, started_at
limit $limit;
