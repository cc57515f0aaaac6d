-- One row per run, component and number that is neither a probability nor a rate, such as a test_interval.
--   key: Its name, as a column of a table of figures has it.
--   value: The number.
create or replace view component_figures as
select run_id, component, key, value
from _facts.runs
join _facts.run_figures using (run_id)
join _facts.model_components using (model_key, position);
