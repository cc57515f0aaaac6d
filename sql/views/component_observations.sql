-- One row per run, component and state, where the figures were estimated from a log or history.
--   observed_time: The time spent in the state, in the run's time unit.
--   event_count: How many times the state was entered.
create or replace view component_observations as
select run_id, component, state, observed_time, event_count
from _facts.runs
join _facts.run_observations using (run_id)
join _facts.model_components using (model_key, position);
