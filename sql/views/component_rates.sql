-- One row per run and rate of a repairable system.
--   system_level: The level at which this row replaces the plain one, or null for the plain one.
--   rate: Transitions per time unit.
create or replace view component_rates as
select run_id, component, from_state, to_state, system_level, rate
from _facts.runs
join _facts.run_rates using (run_id)
join _facts.model_components using (model_key, position);
