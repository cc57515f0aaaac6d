-- One row per run and component that depends on others.
--   set_number: The same for components that are tied together.
--   cause: What ties them.
create or replace view dependent_sets as
select run_id, component, set_number, cause
from _facts.runs
join _facts.run_dependent_sets using (run_id)
join _facts.model_components using (model_key, position);
