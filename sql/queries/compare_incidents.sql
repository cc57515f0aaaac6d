-- The longest incidents of each level in the later run.
select level, started_at, ended_at, duration, worst_level, components
from incidents
where run_id = $after
qualify row_number() over (partition by level order by duration desc, started_at) <= 5
order by level, duration desc, started_at;
