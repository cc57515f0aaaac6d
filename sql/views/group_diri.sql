-- One row per run, group size and event: the integrated index over all groups of that size. Independent components only.
--   value: The sum over groups of its value times the product of 1 - value over the others.
create or replace view group_diri as
select run_id, size, event, _facts.exactly_one(value) as value
from group_cdri
join _facts.runs using (run_id)
where is_independent
group by run_id, size, event;
