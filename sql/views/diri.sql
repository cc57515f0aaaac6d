-- One row per run, event and level change: the dynamic integrated reliability indices. They weigh the other
-- components' states equally, whatever their probabilities. Independent components only.
--   value: The sum over components of its CDRI times the product of 1 - CDRI over the others.
--   tabulated_value: The same from cdri.tabulated_value.
create or replace view diri as
select
    run_id,
    event,
    from_level,
    to_level,
    _facts.exactly_one(value, 1 - value) as value,
    _facts.exactly_one(tabulated_value, 1 - tabulated_value) as tabulated_value
from cdri
join _facts.runs using (run_id)
where is_independent
group by run_id, event, from_level, to_level;
