-- One row per run, group size and event: the integrated index over all groups of that size. Independent components only.
--   value: The sum over groups of its value times the product of 1 - value over the others.
create or replace view group_diri as
select run_id, size, event, _facts.exactly_one(value, rest) as value
from _facts.group_values
where is_independent
group by run_id, size, event;
