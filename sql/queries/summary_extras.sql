-- A run's number of components, and whether it has a demand profile.
select
    (select count(*) from _facts.model_components where model_key = runs.model_key),
    exists (from _facts.model_demands where model_key = runs.model_key)
from _facts.runs
where run_id = $run_id;
