-- One row per system: its run with the newest as_of, and of those the highest version.
create or replace view latest_runs as
select *
from runs
qualify row_number() over (partition by system order by as_of desc, version desc) = 1;
