-- One row per system and date: the highest version for that date. A trend is drawn from these, so a run from a log is
-- left out where runs of the system's most usual window_group cover the same time.
create or replace view dated_runs as
with usual as (
    select system, window_group as usual_group, min(as_of - window_days::integer) as usual_from, max(as_of) as usual_to
    from _facts.runs
    where window_group is not null
    group by system, window_group
    qualify row_number() over (partition by system order by count(distinct as_of) desc, min(window_days)) = 1
),

unlike as (
    select run_id
    from _facts.runs
    join usual using (system)
    where window_group <> usual_group and as_of > usual_from and as_of - greatest(window_days, 1)::integer < usual_to
)

select *
from runs
anti join unlike using (run_id)
qualify row_number() over (partition by system, as_of order by version desc) = 1;
