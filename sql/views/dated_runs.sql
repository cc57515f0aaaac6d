-- One row per system and date: the highest version for that date. A trend is drawn from these.
create or replace view dated_runs as
select *
from runs
qualify row_number() over (partition by system, as_of order by version desc) = 1;
