-- One row per run from a log, component and level from 1: whose hours the lost ones were.
--   blamed_time: The component's share (Shapley value) of the time below the level. The shares add up to that time.
--   saved_time: How much less that time would have been, had this component alone stayed at its best.
create or replace view observed_blame as
select run_id, component, level, blamed_time, saved_time
from _facts.runs
join _facts.run_blame using (run_id)
join _facts.model_components using (model_key, position);
