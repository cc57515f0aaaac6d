-- For each system's latest run, the newest run of each of the last dates that has a like window and the same mission.
with dated as (
    select latest.run_id as latest_id, runs.run_id, runs.as_of
    from (from _facts.runs where run_id in (select unnest($run_ids::bigint[]))) as latest
    join _facts.runs using (system, is_average)
    where (runs.window_group = latest.window_group) is not false and runs.mission_time is not distinct from latest.mission_time
    qualify row_number() over (partition by system, runs.as_of order by runs.version desc) = 1
)

select latest_id, run_id
from dated
qualify row_number() over (partition by latest_id order by as_of desc) <= $dates
order by latest_id, as_of;
