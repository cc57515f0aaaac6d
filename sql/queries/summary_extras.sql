-- A run's number of components, whether it has a demand profile, and whether its top block has a demand.
select
    (select count(*) from _facts.model_components where model_key = runs.model_key),
    exists (from _facts.model_demands where model_key = runs.model_key),
    (select nameplate is not null from _facts.models where model_key = runs.model_key)
from _facts.runs
where run_id = $run_id;
